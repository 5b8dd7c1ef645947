"""Compiles an FMU's shared library, for the system that Python runs on."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pybinid._base import _files


class System(NamedTuple):
    folder: str  # As FMI 2.0 names it, less the pointer's bits.
    suffix: str
    compilers: tuple[str, ...]
    flags: tuple[str, ...]  # For gcc and clang.
    advice: str


SYSTEMS = {
    "linux": System(
        "linux",
        ".so",
        ("cc", "gcc", "clang"),
        ("-shared", "-fPIC", "-Wl,--no-undefined"),
        "install gcc or clang",
    ),
    "darwin": System(
        "darwin", ".dylib", ("cc",), ("-dynamiclib",), "install it with `xcode-select --install`"
    ),
    "win32": System(
        "win",
        ".dll",
        ("cl", "gcc"),
        ("-shared", "-static-libgcc", "-Wl,--no-insert-timestamp"),
        "install MinGW-w64, or Visual Studio's Build Tools and use their command prompt",
    ),
}
GNU = ("-std=c99", "-O2", "-ffp-contract=off", "-fvisibility=hidden")
MICROSOFT = ("/nologo", "/O2", "/fp:precise", "/MT", "/LD", "/Brepro")
BITS = 64 if sys.maxsize > 2**32 else 32


def _compiler(system: System) -> list[str]:
    given = os.environ.get("CC", "").strip()
    try:
        # A path on Windows has backslashes, and often spaces.
        words = [given] if shutil.which(given) else shlex.split(given, posix=os.name != "nt")
    except ValueError as error:
        raise ValueError(f"CC is {given!r}, which is no command: {error}") from None
    for name in words[:1] or system.compilers:
        if path := shutil.which(name.strip('"')):
            return [os.path.abspath(path), *words[1:]]
    problem = f"CC is {given!r}, which was not found" if given else "none was found"
    raise FileNotFoundError(f"an FMU needs a C compiler, but {problem}; {system.advice}, or set CC")


def _flags(compiler: str, system: System, library: str) -> list[str]:
    if Path(compiler).stem.lower() in ("cl", "clang-cl"):
        return [*MICROSOFT, f"/Fe{library}"]
    is_x87 = BITS == 32 and platform.machine().lower() in ("i386", "i686", "x86", "x86_64", "amd64")
    rounding = ("-msse2", "-mfpmath=sse") if is_x87 else ()  # An x87 would give other bits.
    return [*GNU, *rounding, *system.flags, "-o", library]


def build(name: str, sources: Mapping[str, str], compiled: Sequence[str]) -> dict[str, bytes]:
    """The library, by its path in the FMU."""
    if (system := SYSTEMS.get(sys.platform)) is None:
        raise ValueError(f"FMI 2.0 has binaries for Linux, macOS and Windows, not {sys.platform}")
    compiler, library = _compiler(system), name + system.suffix
    # Relative names keep the temporary folder's own out of the binary.
    command = [*compiler, "-DFMU_OWN_TYPES", *_flags(compiler[0], system, library), *compiled]
    with tempfile.TemporaryDirectory(prefix="pybinid-") as temporary:
        folder = Path(temporary)
        for path, text in sources.items():
            (folder / path).parent.mkdir(exist_ok=True)
            _files.write(folder / path, text.encode())
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode or not (folder / library).is_file():
            said = (done.stdout + done.stderr).strip() or "it gave no reason"
            raise OSError(f"{compiler[0]} did not build the FMU; set CC to another one:\n{said}")
        return {f"binaries/{system.folder}{BITS}/{library}": (folder / library).read_bytes()}
