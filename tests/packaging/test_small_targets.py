"""The core on an 8-bit AVR, in an Arduino sketch, and under other compilers."""

import os
import re
import shutil
from pathlib import Path

import pytest
from export_cases import (
    ROOT,
    STRICT,
    TABULATED,
    WARNINGS,
    build_driver,
    controller,
    drive,
    gradient,
    newton,
)
from toolchain import need, run

from pybinid.export import export

AVR = ["avr-gcc", "-mmcu=atmega328p"]
RISCV = ["riscv64-unknown-elf-gcc", "-march=rv32imac_zicsr", "-mabi=ilp32", "-ffreestanding"]
CORE = sorted((ROOT / "csrc").glob("*.c"))

# Software floating point is slow to simulate, so by default those runs are short.
FLOAT_SAMPLES = int(os.environ.get("PYBINID_AVR_SAMPLES", "400"))
ON_AVR = {
    "fixed": (lambda: gradient("fixed", q=1), 100_000, False),
    "fixed, any orders": (lambda: gradient("fixed", TABULATED, p=2, delay=2), 2000, True),
    "float32": (lambda: gradient("float32", q=1), FLOAT_SAMPLES, False),
    "newton": (lambda: newton("float32", q=1, block=2), FLOAT_SAMPLES, False),
}


@pytest.mark.parametrize("case", ON_AVR)
def test_an_atmega328p_gives_the_same_bits_as_python(case, tmp_path):
    need("avr-gcc", "simavr")
    make, samples, any_orders = ON_AVR[case]
    export(make(), tmp_path, any_orders=any_orders)
    compiler = [
        *AVR,
        "-O2" if case == "fixed" else "-Os",
        "-ffunction-sections",
        "-fdata-sections",
        "-Wl,--gc-sections",
    ]
    program = build_driver(compiler, make(), tmp_path, samples)
    uart = run(["simavr", "-m", "atmega328p", "-f", "16000000", program], timeout=600).stderr
    # simavr colours each line, and shows its newline as a full stop.
    printed = "".join(re.findall(r"m([0-9a-f]+)\.", uart))
    assert bytes.fromhex(printed) == drive(make(), samples)


@pytest.mark.parametrize(
    "compiler",
    [
        [*AVR, *STRICT, "-fsyntax-only"],
        [*RISCV, *STRICT, "-c"],
        ["clang", *STRICT, "-fsyntax-only"],
        ["g++", "-x", "c++", "-std=c++11", *WARNINGS, "-fsyntax-only"],
    ],
    ids=lambda compiler: compiler[0],
)
def test_the_core_compiles_without_a_warning(compiler, tmp_path):
    need(compiler[0])
    run([*compiler, *CORE], cwd=tmp_path)


def test_orders_that_fill_the_vector_lanes_compile_without_a_warning(tmp_path):
    need("gcc")
    orders = ["-DBINID_P=4", "-DBINID_Q=8", "-DBINID_DELAY=0"]
    run(["gcc", "-O2", *STRICT, *orders, "-c", ROOT / "csrc/binid_gradient_f64.c"], cwd=tmp_path)


def arduino_share():
    return Path(shutil.which("arduino-builder")).resolve().parents[1] / "share"


def test_the_arduino_example_builds_for_the_uno(tmp_path):
    need("arduino-builder", "avr-gcc", "avr-size")
    library, build = tmp_path / "libraries" / "oven", tmp_path / "build"
    export(gradient("fixed", q=1), library, name="oven", arduino=True)
    build.mkdir()
    share = arduino_share()
    run(
        [
            *[
                "arduino-builder",
                "-compile",
                "-fqbn",
                "arduino:avr:uno",
            ],
            *["-hardware", share / "arduino" / "hardware", "-hardware", share / "arduino-builder"],
            *["-tools", share / "arduino-builder", "-libraries", library.parent],
            # Debian's avr-gcc hides from C++ a macro that Arduino's own core needs.
            *["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"],
            *["-build-path", build, library / "examples" / "oven_example" / "oven_example.ino"],
        ]
    )
    sizes = run(["avr-size", build / "oven_example.ino.elf"]).stdout.splitlines()[1]
    text, data, bss = map(int, sizes.split()[:3])
    assert text + data <= 32256  # What the boot loader leaves.
    assert data + bss <= 2048 - 400  # Room for the stack.


SKETCHES = {
    "newton": lambda: newton("float32", input_range=(0, 5)),
    "controller": lambda: controller(gradient("float32")),
    "steered": lambda: controller(newton("float32"), steer=True),
}


@pytest.mark.parametrize("case", SKETCHES)
def test_every_other_kind_of_sketch_compiles(case, tmp_path):
    need("arduino-builder", "avr-g++")
    export(SKETCHES[case](), tmp_path, arduino=True)
    board = arduino_share() / "arduino" / "hardware" / "arduino" / "avr"
    run(
        [
            *["avr-g++", "-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-std=gnu++11"],
            *["-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-I", tmp_path / "src"],
            *["-I", board / "cores" / "arduino", "-I", board / "variants" / "standard"],
            *["-include", "Arduino.h", "-x", "c++", *tmp_path.glob("examples/*/*.ino")],
        ]
    )
