"""Builds firmware_sim for a simulated board, and runs it behind a pseudo-terminal."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pybinid._base._sources import source_folder

CORE, FIRMWARE = source_folder("csrc"), source_folder("firmware_sim")
ROOMY = ("-DMAX_PARAMETERS=256u", "-DMAX_DELAY=4096u", "-DMAX_TABLE=4097u", "-DMAX_ROWS=4096u")


def _program(name: str, package: str) -> str:
    if shutil.which(name) is None:
        raise FileNotFoundError(f"{name} is not installed; on Debian it is in {package}")
    return name


@dataclass(frozen=True)
class Target:
    """A simulated board. Without a QEMU ``machine`` it is a process on this computer."""

    folder: str
    capacity: tuple[str, ...] = ()
    machine: str = ""
    cpu: tuple[str, ...] = ()
    flash: int = 0
    ram: int = 0

    def compiler(self) -> list[str]:
        """The compiler and its flags, for any program on this board."""
        flags = ["-std=c99", "-O2", f"-I{CORE}", f"-I{FIRMWARE}"]
        if not self.machine:
            name, *options = shlex.split(os.environ.get("CC") or "cc")
            return [_program(name, "gcc"), *options, *flags]
        sections = ["-ffunction-sections", "-fdata-sections"]
        return [_program("arm-none-eabi-gcc", "gcc-arm-none-eabi"), *self.cpu, *flags, *sections]

    def support(self) -> list[str]:
        """The board's sources and linker flags. An image gets no C library at all."""
        sources = [str(FIRMWARE / self.folder / "board.c")]
        if not self.machine:
            return sources
        memory = {"flash_start": 0, "flash_size": self.flash, "ram_start": 0x20000000}
        return [
            *sources,
            str(FIRMWARE / "cortex_m" / "startup.c"),
            *(f"-Wl,--defsym={k}={v}" for k, v in (memory | {"ram_size": self.ram}).items()),
            *("-T", str(FIRMWARE / "cortex_m" / "image.ld")),
            *("-nostdlib", "-Wl,--gc-sections", "-lgcc"),
        ]

    def launcher(self, image: Path, serial: str = "pty", shift: int = 4) -> list[str]:
        """The QEMU command for an image. An instruction takes 2^shift nanoseconds."""
        return [
            _program("qemu-system-arm", "qemu-system-arm"),
            *("-M", self.machine, "-display", "none", "-monitor", "none", "-nic", "none"),
            *("-serial", serial),
            *("-icount", f"shift={shift},sleep=off", "-kernel", str(image)),
        ]


_M4F = ("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")
TARGETS = {
    "host": Target("host", ROOMY),
    "m4f": Target("mps2_an386", ROOMY, "mps2-an386", _M4F, 4 << 20, 4 << 20),
    "m0": Target("microbit", (), "microbit", ("-mcpu=cortex-m0", "-mthumb"), 256 << 10, 16 << 10),
}


def compile_program(command: Sequence[str], image: Path) -> None:
    """Run a compiler, so that ``image`` appears whole or not at all."""
    image.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=image.parent) as folder:
        output = Path(folder) / image.name
        result = subprocess.run([*command, "-o", output], capture_output=True, text=True)
        if result.returncode:
            raise OSError(f"{command[0]} could not build the firmware:\n{result.stderr}")
        output.replace(image)


def build(name: str) -> Path:
    """The target's image, compiled unless the user's cache has it."""
    target = TARGETS[name]
    core = [path for path in sorted(CORE.glob("*.c")) if not path.stem.endswith("_f64")]
    sources = map(str, [*core, *sorted(FIRMWARE.glob("*.c"))])
    command = [*target.compiler(), "-DPRETEND_PLANT", *target.capacity, *sources, *target.support()]
    digest = hashlib.sha256(repr(command).encode())
    for path in sorted([*CORE.rglob("*"), *FIRMWARE.rglob("*")]):
        if path.suffix in (".c", ".h", ".ld"):
            digest.update(path.read_bytes())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pybinid"
    image = cache / f"{name}-{digest.hexdigest()[:16]}.elf"
    if not image.exists():
        compile_program(command, image)
    return image


class Simulation:
    """A running simulated board. ``port`` names its serial port."""

    def __init__(self, name: str) -> None:
        if not hasattr(os, "openpty"):
            raise OSError("a simulated board needs pseudo-terminals; on Windows, use WSL")
        target, image = TARGETS[name], build(name)
        self._terminal: int | None = None
        if target.machine:
            self._start(target.launcher(image), subprocess.DEVNULL, subprocess.PIPE)
            assert self.process.stdout is not None
            with self.process.stdout as output:
                line = output.readline().decode()
            if (found := re.search(r"/dev/\S+", line)) is None:
                self.stop()
                raise OSError(f"QEMU did not start {target.machine}")
            self.port = found[0]
        else:
            import tty

            board_end, self._terminal = os.openpty()
            tty.setraw(self._terminal)
            self.port = os.ttyname(self._terminal)
            self._start([str(image)], board_end, board_end)
            os.close(board_end)

    def _start(self, command: list[str], stdin: int, stdout: int) -> None:
        # In its own session, Ctrl-C does not reach it, and its results can still be fetched.
        self.process = subprocess.Popen(
            command, stdin=stdin, stdout=stdout, stderr=subprocess.DEVNULL, start_new_session=True
        )

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        if self._terminal is not None:
            os.close(self._terminal)
