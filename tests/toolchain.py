"""Find and run the compilers, emulators and build tools that some tests need."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pytest

#: Bytes of flash beside the boot loader, and of RAM.
ROOM = {
    "uno": (32256, 2048),
    "nano": (30720, 2048),
    "leonardo": (28672, 2560),
    "mega": (253952, 8192),
}


def search_path() -> str:
    """Return PATH, led by this Python's own folder, where pip puts cmake."""
    return os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])


def need(*programs: str) -> None:
    """Skip the test if a program is missing, or fail it if PYBINID_NO_SKIP is set."""
    missing = [name for name in programs if shutil.which(name, path=search_path()) is None]
    if not missing:
        return
    reason = f"{', '.join(missing)} not found; run `make tools`"
    if "PYBINID_NO_SKIP" in os.environ:
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def run(command: Sequence[object], **kwargs: Any) -> subprocess.CompletedProcess[Any]:
    """Run a command and return its result, or fail the test and show what it printed.

    Keyword arguments go to `subprocess.run`. By default the output is captured as text, and the
    command has two minutes.
    """
    words = [str(word) for word in command]
    options = {"text": True, "timeout": 120, "env": {**os.environ, "PATH": search_path()}, **kwargs}
    try:
        result = subprocess.run(words, capture_output=True, check=False, **options)
    except subprocess.TimeoutExpired as late:
        problem, outputs = f"took over {late.timeout} s", (late.stdout, late.stderr)
    else:
        if result.returncode == 0:
            return result
        problem, outputs = f"exited with {result.returncode}", (result.stdout, result.stderr)
    shown = [out.decode(errors="replace") if isinstance(out, bytes) else out for out in outputs]
    pytest.fail("\n".join([f"{shlex.join(words)} {problem}", *filter(None, shown)]), pytrace=False)


def arduino_share():
    return Path(shutil.which("arduino-builder")).resolve().parents[1] / "share"


def build_sketch(library, board="uno"):
    """Build an exported library's example, check that it fits, and return its image."""
    need("arduino-builder", "avr-gcc", "avr-size")
    name, share = f"{library.name}_example", arduino_share()
    build = library.parents[1] / f"build-{library.name}-{board}"
    build.mkdir()
    run(
        [
            *["arduino-builder", "-compile", "-fqbn", f"arduino:avr:{board}"],
            *["-hardware", share / "arduino" / "hardware", "-hardware", share / "arduino-builder"],
            *["-tools", share / "arduino-builder", "-libraries", library.parent],
            # Debian's avr-gcc hides from C++ a macro that Arduino's own core needs.
            *["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"],
            *["-build-path", build, library / "examples" / name / f"{name}.ino"],
        ]
    )
    image = build / f"{name}.ino.elf"
    text, data, bss = map(int, run(["avr-size", image]).stdout.splitlines()[1].split()[:3])
    flash, ram = ROOM[board.split(":")[0]]
    assert text + data <= flash
    assert data + bss <= ram - 240  # Room for the stack.
    return image
