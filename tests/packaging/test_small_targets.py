"""The core on an 8-bit AVR, in an Arduino sketch, and under other compilers."""

import os
import re

import pytest
from export_cases import (
    HERE,
    ROOT,
    STRICT,
    TABULATED,
    WARNINGS,
    build_driver,
    controller,
    drive,
    gradient,
    newton,
    process,
    switch,
)
from toolchain import arduino_share, build_sketch, need, run

from pybinid import ProcessModel
from pybinid.export import export
from pybinid.hil._targets import TARGETS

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
    "process": (process, 500, False),
    "switch": (switch, 20_000, False),
    "switch, with a relay": (lambda: switch(min_on=2, min_off=3), 20_000, False),
}


def printed_on_avr(program):
    """The lines of hexadecimal digits. simavr colours each, and shows its end as a full stop."""
    uart = run(["simavr", "-m", "atmega328p", "-f", "16000000", program], timeout=600).stderr
    return re.findall(r"m([0-9a-f]+)\.", uart)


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
    assert bytes.fromhex("".join(printed_on_avr(program))) == drive(make(), samples)


@pytest.mark.parametrize("options", [["-Os"], ["-Os", "-flto"]], ids=" ".join)
def test_a_step_at_any_cycle_tears_no_value_on_an_avr(options, tmp_path):
    need("avr-gcc", "simavr")
    sections = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections", "-mrelax"]
    sources = [f"-I{ROOT}/csrc", HERE / "avr_interrupts.c", *CORE]
    run([*AVR, "-std=gnu99", *options, *sections, *sources, "-o", tmp_path / "program"])
    torn, early, late = (int(line, 16) for line in printed_on_avr(tmp_path / "program"))
    assert torn == 0
    assert min(early, late) > 100  # The interrupts did fall on both sides of the reads.


@pytest.mark.parametrize(
    ("core", "caller"),
    [
        (["-x", "c++", "-std=c++17", "-fno-exceptions"], []),
        (["-std=gnu11"], []),
        (["-std=c99", "-flto"], ["-O3", "-flto"]),
    ],
    ids=["C++", "GNU C", "inlined into GNU C"],
)
def test_no_multiply_add_is_fused_on_a_cortex_m4f(core, caller, tmp_path):
    need("arm-none-eabi-gcc", "arm-none-eabi-objdump")
    export(controller(newton("float32")), tmp_path, any_orders=True)
    compiler = ["arm-none-eabi-gcc", *TARGETS["m4f"].cpu, "-O2"]
    sources = [path for path in tmp_path.glob("binid_*.c") if "f64" not in path.name]
    run([*compiler, *core, "-c", *sources], cwd=tmp_path)
    (tmp_path / "main.c").write_text(
        '#include "plant.h"\nvolatile float x;\n'
        "void entry(void) { float u; for (plant_init();; x = u) plant_step(x, x > 0, &u); }"
    )
    link = ["-nostdlib", "-Wl,-e,entry", "-lgcc", "-o", "image"]
    run([*compiler, *caller, "main.c", "plant.c", *tmp_path.glob("*.o"), *link], cwd=tmp_path)
    code = run(["arm-none-eabi-objdump", "-d", tmp_path / "image"]).stdout
    assert "vmul.f32" in code
    assert not re.search(r"\bvfn?m[as]", code)


def test_a_compiler_without_gnu_extensions_gets_a_barrier_too(tmp_path):
    need("gcc")
    tests = ROOT / "tests" / "c"
    options = ["-std=c99", "-Os", "-flto", f"-I{ROOT}/csrc"]
    run(["gcc", *options, "-U__GNUC__", "-c", *CORE], cwd=tmp_path)
    sources = ["-D_XOPEN_SOURCE=700", tests / "polling.c", *tmp_path.glob("*.o")]
    run(["gcc", *options, *sources, "-lm", "-o", tmp_path / "polling"])
    run([tmp_path / "polling"])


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


@pytest.mark.parametrize(
    "device",
    [
        gradient("fixed", q=1),
        newton("float32", q=1),
        controller(gradient("float32", q=1)),
        process(),
        switch(),
    ],
    ids=["fixed", "newton", "controller", "process", "switch"],
)
def test_the_arduino_example_builds_for_the_uno(device, tmp_path):
    export(device, tmp_path / "libraries" / "oven", name="oven", arduino=True, dt=1)
    build_sketch(tmp_path / "libraries" / "oven")


SKETCHES = {
    "newton": lambda: newton("float32", input_range=(0, 5)),
    "controller": lambda: controller(gradient("float32")),
    "steered": lambda: controller(newton("float32"), steer=True),
    "process": lambda: process(model=ProcessModel(0.75, 16)),
    "switch": lambda: switch(min_on=5),
}


@pytest.mark.parametrize("case", SKETCHES)
def test_every_other_kind_of_sketch_compiles(case, tmp_path):
    need("arduino-builder", "avr-g++")
    export(SKETCHES[case](), tmp_path, arduino=True, state=case == "process", dt=1)
    board = arduino_share() / "arduino" / "hardware" / "arduino" / "avr"
    run(
        [
            *["avr-g++", "-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-std=gnu++11"],
            *["-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-I", tmp_path / "src"],
            *["-I", board / "libraries" / "EEPROM" / "src", "-Wno-unused-variable"],
            *["-I", board / "cores" / "arduino", "-I", board / "variants" / "standard"],
            *["-include", "Arduino.h", "-x", "c++", *tmp_path.glob("examples/*/*.ino")],
        ]
    )
