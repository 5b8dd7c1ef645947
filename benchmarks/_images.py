"""Builds and measures the small Cortex-M programs of benchmarks/c."""

import re
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks._cmsis import lms_arguments
from benchmarks._common import BUILD, PROGRAMS
from benchmarks._pid import pid_objects
from benchmarks.plants import sized_plant
from pybinid import Sensor, prbs, simulate
from pybinid.hil._targets import CORE, FIRMWARE, TARGETS, compile_program

EVERY_SCENE = 12
CORE_PARTS = {
    "GRADIENT": ("gradient_f32", "noise_f32"),
    "FIXED": ("gradient_fixed", "gradient_step_fixed"),
    "NEWTON": ("newton_f32", "noise_f32"),
    "CONTROLLER": ("controller_f32", "newton_f32", "noise_f32"),
    "PROCESS": ("process_f32",),
    "SWITCH": ("switch",),
}


@dataclass(frozen=True)
class Subject:
    """What to build: a name from subjects.h, with p = q = n / 2."""

    name: str
    target: str
    n: int
    unrolled: bool = False  # The orders are fixed at compile time, or CMSIS-DSP unrolls its loops.
    block: int = 0  # By default n.
    samples: int = 20_000
    level: str = "-O2"
    scenes: int = 0  # How many of scenes.h are played, to find the worst step.
    between: bool = False  # Newton takes readings between thresholds.
    given: bool = False  # The process controller has its model, and no learner.

    def _plant(self) -> Path:
        """Write plant.h: a stable box, and the bits of a plant at its centre."""
        half = self.n // 2
        model, box = sized_plant(self.n)
        u = prbs(self.samples)
        codes = (u > 0) + 2 * simulate(model, Sensor(0.3, 0.5), u)
        counts = np.repeat([2.0**29, 2.0**27], half)
        lines = {"RECORD": codes.reshape(-1, 4) @ [1, 4, 16, 64]}
        for side, corner in zip(("LOWER", "UPPER"), box, strict=True):
            lines |= {side: corner, f"FIXED_{side}": (corner * counts).astype(int)}
        folder = BUILD / f"plant-{self.n}-{self.samples}"
        folder.mkdir(parents=True, exist_ok=True)
        text = "".join(f"#define {k} {', '.join(map(str, v))}\n" for k, v in lines.items())
        (folder / "plant.h").write_text(text)
        return folder

    def definitions(self) -> list[str]:
        """The compiler's arguments that subjects.h needs."""
        half = self.n // 2
        macros = [self.name, f"P={half}", f"Q={half}", f"BLOCK={self.block or self.n}"]
        macros.append(f"SCENES={self.scenes}")
        macros += ["BETWEEN"] * self.between
        macros += ["GIVEN"] * self.given
        if self.unrolled:
            macros += [f"BINID_P={half}", f"BINID_Q={half}", "BINID_DELAY=0"]
        return [f"-I{self._plant()}", *(f"-D{macro}" for macro in macros)]

    def sources(self, compiler: list[str]) -> list[str]:
        """The core's files, or a peer's."""
        if self.name in CORE_PARTS:
            return [str(CORE / f"binid_{part}.c") for part in CORE_PARTS[self.name]]
        if self.name == "PID":
            return pid_objects(compiler)
        kind = self.name.removeprefix("LMS_").lower()
        return lms_arguments(kind, dsp=self.target == "m4f", unrolled=self.unrolled)

    def build(self, program: str, *arguments: str) -> Path:
        command = [*TARGETS[self.target].compiler(), self.level, *self.definitions()]
        command += self.sources(command)
        image = BUILD / f"{program}-{'-'.join(map(str, vars(self).values()))}.elf"
        compile_program([*command, str(PROGRAMS / f"{program}.c"), *arguments], image)
        return image


@dataclass(frozen=True)
class Count:
    mean: int
    worst: int
    stack: int


@cache
def count(subject: Subject) -> Count:
    """Instructions per step, and the deepest stack in bytes, as seen under QEMU."""
    target = TARGETS[subject.target]
    libc = ["-lc", "-lgcc"]  # CMSIS-DSP calls memset, and the scenes copy a configuration.
    image = subject.build("count", str(FIRMWARE / "pretend_plant.c"), *target.support(), *libc)
    command = target.launcher(image, serial="stdio", shift=8)
    quiet = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdout=subprocess.PIPE, **quiet) as qemu:  # type: ignore[call-overload]
        line = qemu.stdout.readline()
        qemu.kill()
    status, *figures = (int(word, 16) for word in line.split())
    if status:
        raise RuntimeError(f"{subject} did not start: status {status}")
    return Count(*figures)


def footprint(subject: Subject) -> tuple[int, int, list[str]]:
    """Flash for init and step, RAM, and the routines that come from the compiler's library."""
    image = subject.build("footprint", "-nostdlib", "-Wl,--gc-sections,-e,entry", "-lgcc")

    def read(tool: str, *options: str) -> str:
        return subprocess.check_output([f"arm-none-eabi-{tool}", *options, image], text=True)

    text, data, bss = map(int, read("size").split("\n")[1].split()[:3])
    symbols = re.findall(r"^\w+ (\w+) \w (\S+)$", read("nm", "--print-size"), re.MULTILINE)
    own = ("entry", "config", "control", "lower", "upper")  # The caller's, not the library's.
    flash = text + data - sum(int(size, 16) for size, name in symbols if name in own)
    return flash, data + bss, re.findall(r" (__aeabi_\w+)", read("nm"))


def mnemonics(subject: Subject) -> set[str]:
    """The kinds of instruction in init and step."""
    image = subject.build("footprint", "-nostdlib", "-Wl,--gc-sections,-e,entry", "-lc", "-lgcc")
    command = ["arm-none-eabi-objdump", "--disassemble", "--no-show-raw-insn", str(image)]
    return set(re.findall(r":\t(\w+)", subprocess.check_output(command, text=True)))


def avr_footprint(subject: Subject, flags: tuple[str, ...]) -> tuple[int, int, int, bool]:
    """Flash for init and step, static RAM, the deepest stack, and whether it links floats."""
    command = ["avr-gcc", "-mmcu=atmega328p", "-std=gnu99", "-Os", *flags, f"-I{CORE}"]
    command += ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
    command += [*subject.sources(command), *subject.definitions(), str(PROGRAMS / "avr.c")]

    def built(role: str) -> tuple[Path, list[int]]:
        image = BUILD / f"avr-{role}{''.join(flags)}.elf"
        compile_program([*command, f"-D{role}"], image)
        sizes = subprocess.check_output(["avr-size", image], text=True).split("\n")[1]
        return image, [int(word) for word in sizes.split()[:3]]

    (image, (text, data, bss)), empty = built("SIZE"), built("EMPTY")[1]
    floats = "sf3" in subprocess.check_output(["avr-nm", image], text=True)
    simulator = ["simavr", "-m", "atmega328p", "-f", "16000000", str(built("STACK")[0])]
    printed = subprocess.run(simulator, capture_output=True, text=True, check=True).stderr
    return text + data - sum(empty[:2]), data + bss, int(re.findall(r"=(\d+)", printed)[0]), floats
