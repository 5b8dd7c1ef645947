"""Runs a script, with pybinid.mpy and other files beside it, in the real MicroPython."""

from __future__ import annotations

import ast
import functools
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest
from toolchain import need, run

import pybinid
from pybinid.export import export

SOURCE = Path(__file__).parents[2] / "build" / "micropython"
SCRIPTS = Path(__file__).with_name("micropython_scripts")
PROGRAMS = {
    "x64": SOURCE / "ports/unix/build-standard/micropython",
    "armv6m": SOURCE / "ports/qemu/build-MICROBIT/firmware.elf",
}
FREE_FLASH = 0x80000  # An address past the firmware.
START, END, RESULT = "<start>\n", "<end>\n", "<result> "


@functools.cache
def _exported() -> tempfile.TemporaryDirectory[str]:
    """One folder for every build, where the linker keeps its slow index of libgcc."""
    folder = tempfile.TemporaryDirectory()
    export(pybinid.SwitchController(timeout=None), folder.name, micropython=True)
    return folder


@functools.cache
def module(arch: str, *settings: str) -> bytes:
    """pybinid.mpy, built as a user builds it."""
    need("make", "gcc", *(["arm-none-eabi-gcc", "qemu-system-arm"] if arch == "armv6m" else []))
    if not PROGRAMS[arch].exists():
        stop = pytest.fail if "PYBINID_NO_SKIP" in os.environ else pytest.skip
        stop(f"{PROGRAMS[arch]} not found; run `make hosts`")
    folder = Path(_exported().name)
    choice = settings if arch == "armv6m" else [f"ARCH={arch}", *settings]
    run(["make", f"MPY_DIR={SOURCE}", f"PYTHON={sys.executable}", *choice], cwd=folder)
    return (folder / "pybinid.mpy").read_bytes()


def script(name: str) -> str:
    return (SCRIPTS / f"{name}.py").read_text("utf-8")


def _emulated(files: dict[str, bytes], folder: Path) -> str:
    places, flash = {}, b""
    for name, content in files.items():
        places[name] = FREE_FLASH + len(flash), len(content)
        flash += content
    boot = f"PLACES = {places}\n{script('boot')}".encode()
    (folder / "flash").write_bytes(flash + boot)
    command = [
        *["qemu-system-arm", "-M", "microbit", "-display", "none", "-monitor", "none"],
        *["-global", "nrf51-soc.flash-size=1048576", "-global", "nrf51-soc.sram-size=262144"],
        *["-serial", "stdio", "-semihosting", "-kernel", PROGRAMS["armv6m"]],
        *["-device", f"loader,file={folder / 'flash'},addr={FREE_FLASH},force-raw=on"],
    ]
    typed = f"import uctypes; exec(uctypes.bytes_at({FREE_FLASH + len(flash)}, {len(boot)}))\r"
    return run(command, input=typed).stdout


@dataclass(frozen=True)
class Port:
    arch: str

    def run(self, code: str, files: dict[str, bytes] | None = None) -> tuple[Any, str]:
        """The value that the script leaves in `result`, and what it printed."""
        top = f"result = None\nprint(end={START!r})\n"
        whole = f"{top}{code}\nprint({RESULT!r} + repr(result))\nprint(end={END!r})\n"
        files = {"pybinid.mpy": module(self.arch), "script.py": whole.encode(), **(files or {})}
        with tempfile.TemporaryDirectory() as folder:
            if self.arch == "armv6m":
                output = _emulated(files, Path(folder))
            else:
                for name, content in files.items():
                    Path(folder, name).write_bytes(content)
                output = run([PROGRAMS[self.arch], "script.py"], cwd=folder).stdout
        assert END in output, output[-2000:]
        printed, _, result = output.partition(START)[2].partition(END)[0].rpartition(RESULT)
        return ast.literal_eval(result), printed

    def result(self, code: str, files: dict[str, bytes] | None = None) -> Any:
        return self.run(code, files)[0]


on_each_port = pytest.mark.parametrize("port", [*map(Port, PROGRAMS)], ids=list(PROGRAMS))
