"""Writes a set of files: all of them or none."""

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

from pybinid._base import _files


def _holds(path: Path, content: bytes) -> bool:
    if not path.is_file():
        return False
    # Git on Windows may have changed the line ends, which is no edit of the user's.
    held = path.read_bytes()
    return content in (held, held.replace(b"\r\n", b"\n"))


def in_the_way(files: dict[Path, bytes]) -> list[Path]:
    """The files that writing would replace. Raises if something other than a file is there."""
    for path in files:
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder; move it, or export to another place")
        for parent in path.parents:
            if os.path.lexists(parent) and not parent.is_dir():
                raise NotADirectoryError(f"{parent} is not a folder; export to another place")
    return sorted(p for p in files if os.path.lexists(p) and not _holds(p, files[p]))


def _make(folder: Path, undo: ExitStack) -> None:
    for level in reversed([folder, *folder.parents]):
        if not level.is_dir():
            level.mkdir()
            undo.callback(level.rmdir)


def write(root: Path, files: dict[Path, bytes]) -> None:
    """Write the files that differ, so that a build system rebuilds no more than it must."""
    changed = [path for path, content in files.items() if not _holds(path, content)]
    if not changed:
        return
    with ExitStack() as undo:
        _make(root, undo)
        # Inside the root, so that each move is a rename. Removed only once it is empty: if even
        # undoing fails, the user's old files are still there.
        stage = Path(tempfile.mkdtemp(prefix=".pybinid-", dir=root))
        undo.callback(stage.rmdir)
        for i, path in enumerate(changed):
            undo.callback((stage / f"{i}.new").unlink, missing_ok=True)
            _files.write(path, files[path], staged=stage / f"{i}.new")
        for i, path in enumerate(changed):
            _make(path.parent, undo)
            if os.path.lexists(path):
                old = path.replace(stage / f"{i}.{path.name}.old")
                undo.callback(old.replace, path)
            (stage / f"{i}.new").replace(path)
            undo.callback(path.unlink)
        undo.pop_all()
    for old in stage.iterdir():
        old.unlink()
    stage.rmdir()
