"""How the package writes a file. Each one goes through `writing`, which loses no old one.

It is written under a temporary name in its folder, flushed to the disk, and then renamed.

- An old file keeps its permissions, and its other hard links keep the old content. A read-only one
  is refused.
- A symbolic link stays, and its target is replaced.
- A pipe or a device, such as /dev/stdout, is written to directly.
- A file that cannot be renamed over, such as one mounted into a container, is overwritten in place
  once a trial has shown that there is room. A power cut at that moment can damage it.
"""

import errno
import os
import secrets
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from io import FileIO
from pathlib import Path

Name = str | os.PathLike[str]
Identity = tuple[int, int] | str
Put = Callable[[bytes], None]

SYNC_EVERY = 1.0  # Seconds between two flushes of a live file to the disk.
MOST_LINKS = 40  # In one chain, as in Linux.
# The file can be written but not replaced: it is a mount point, or its folder is another's.
IN_PLACE_ONLY = (errno.EBUSY, errno.EXDEV, errno.EACCES, errno.EPERM)
KEPT = "this file is left as it was"

_inputs: ContextVar[Mapping[Identity, str]] = ContextVar("inputs")


def descriptor(path: Name) -> int | None:
    """The open file that a name such as /dev/stdout stands for."""
    link, table = Path(path), os.path.realpath("/dev/fd")
    for _ in range(MOST_LINKS):
        if link.name.isdecimal() and os.path.realpath(link.parent) == table:
            return int(link.name)
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    return None


def is_stream(path: Name) -> bool:
    """A device, a pipe or an open file is written to, and never replaced."""
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or descriptor(path) is not None


def identity(file: Name | int) -> Identity | None:
    """What all the names of a file share. None for a device or a pipe, which holds nothing."""
    with suppress(OSError):
        status = os.stat(file)
        if not stat.S_ISREG(status.st_mode):
            return None
        if status.st_ino:  # Some network drives give 0 for every file.
            return status.st_dev, status.st_ino
    return None if isinstance(file, int) else os.path.normcase(os.path.realpath(file))


@contextmanager
def sparing(inputs: Mapping[Identity, str]) -> Iterator[None]:
    """Meanwhile `writing` refuses these files. Each comes with the words that name it."""
    token = _inputs.set(inputs)
    try:
        yield
    finally:
        _inputs.reset(token)


def check(path: Name, live: bool = False) -> None:
    """Raise now what would stop `writing`, as far as that can be foreseen."""
    if is_stream(path):
        return
    with _explained(path, "cannot write"):
        with suppress(FileNotFoundError):
            os.stat(path)  # It finds a loop of links.
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if not target.parent.is_dir():
            raise OSError(errno.ENOENT, "its folder does not exist")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise OSError(errno.EACCES, "there is no permission")
    if live and target.exists():
        raise FileExistsError(f"{os.fspath(path)} exists; move it away, or name another file")


@contextmanager
def writing(path: Name, *, live: bool = False, staged: Path | None = None) -> Iterator[Put]:
    """Gives a function that adds bytes to a file. An old file is replaced once the block has ended.

    A ``live`` file must be new. It grows as it is written, and keeps its whole lines after an
    error; but its first piece is a heading, which is not kept alone. With ``staged`` the file is
    made under that name, and the caller moves it to ``path``.
    """
    if (file := identity(path)) and (owner := _inputs.get({}).get(file)):
        raise ValueError(f"{os.fspath(path)!r} is to be written, but is {owner}; move that file")
    if staged:
        way = _new(path, staged, Path(path))
    else:
        check(path, live)
        way = _streamed(path) if is_stream(path) else _growing(path) if live else _replaced(path)
    with way as put:
        yield put


def write(path: Name, content: bytes, *, staged: Path | None = None) -> None:
    """`writing`, in one piece."""
    with writing(path, staged=staged) as put:
        put(content)


@contextmanager
def _explained(path: Name, outcome: str) -> Iterator[None]:
    """An error names the user's file and says what became of it. It keeps its class."""
    try:
        yield
    except OSError as error:
        reason = f"{error.strerror or error}; {outcome}"
        raise OSError(error.errno or errno.EIO, reason, os.fspath(path)) from None


def _put_all(file: FileIO, content: bytes) -> None:
    rest = memoryview(content)
    while rest:
        rest = rest[os.write(file.fileno(), rest) :]


def _sync(file: FileIO) -> None:
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems cannot.
            raise


@contextmanager
def _streamed(path: Name) -> Iterator[Put]:
    # Opened anew, a redirected stdout would be emptied of what has been printed.
    number = descriptor(path)
    with _explained(path, "cannot write"):
        file = FileIO(path if number is None else os.dup(number), "w")

    def put(content: bytes) -> None:
        with _explained(path, "cannot write"):
            if number == 1 and sys.stdout:
                sys.stdout.flush()
            _put_all(file, content)

    with file:
        yield put


@contextmanager
def _growing(path: Name) -> Iterator[Put]:
    target, synced, pieces = Path(os.path.realpath(path)), time.monotonic(), 0
    with _explained(path, "cannot write"):
        file = FileIO(target, "x")

    def put(content: bytes) -> None:
        nonlocal synced, pieces
        start, pieces = file.tell(), pieces + 1
        with _explained(path, "the lines so far are kept" if start else "cannot write"):
            try:
                _put_all(file, content)
            except OSError:  # Half a line could be read as other numbers.
                file.seek(file.truncate(start + content.rfind(b"\n", 0, file.tell() - start) + 1))
                raise
            if time.monotonic() - synced > SYNC_EVERY:
                _sync(file)
                synced = time.monotonic()

    try:
        with file:
            yield put
            with _explained(path, "the last lines may be lost"):
                _sync(file)
    except BaseException:
        if pieces < 2:  # It would only be in the way of the next try.
            target.unlink(missing_ok=True)
        raise


def _copy_rights(old: Path, new: Path) -> None:
    """As far as the user and the file system allow it."""
    if old.is_file() and not old.is_symlink():
        status = old.stat()
        for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
        with suppress(OSError):
            new.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def _new(path: Name, new: Path, old: Path) -> Iterator[Put]:
    """Make ``new``, to take the place of ``old``, which the user calls ``path``."""
    with _explained(path, KEPT):
        file = FileIO(new, "x")

    def put(content: bytes) -> None:
        with _explained(path, KEPT):
            _put_all(file, content)

    with file:
        _copy_rights(old, new)
        yield put
        with _explained(path, KEPT):
            _sync(file)


def _overwrite(target: Path, content: bytes) -> None:
    """In place. A trial copy after the old content shows first that there is room."""
    with FileIO(target, "r+") as file:
        size = file.seek(0, os.SEEK_END)
        try:
            _put_all(file, content)
            _sync(file)
        except BaseException:
            file.truncate(size)
            raise
        file.seek(0)
        _put_all(file, content)
        file.truncate()
        _sync(file)


@contextmanager
def _replaced(path: Name) -> Iterator[Put]:
    target = Path(os.path.realpath(path))
    folder = target.parent if os.access(target.parent, os.W_OK) else Path(tempfile.gettempdir())
    new = folder / f".pybinid-{secrets.token_hex(8)}"
    try:
        with _new(path, new, target) as put:
            yield put
        with _explained(path, KEPT):
            try:
                os.replace(new, target)
            except OSError as error:
                if error.errno not in IN_PLACE_ONLY or not target.exists():
                    raise
                _overwrite(target, new.read_bytes())
    finally:
        with suppress(OSError):
            new.unlink()
