"""Instructions (not cycles), flash, RAM and stack on emulated Cortex-M, beside CMSIS-DSP."""

import shutil
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from benchmarks._common import Rows, table
from benchmarks._images import (
    EVERY_SCENE,
    Count,
    Subject,
    avr_footprint,
    count,
    footprint,
    mnemonics,
)
from benchmarks._pid import pid_folder

ORDERS = (2, 4, 8, 16, 32)
LONG, SHORT = 100_000, 2000  # Samples for the mean. The peer's count does not depend on its data.
DSP_PEER = Subject("LMS_Q15", "m4f", 0, True, samples=SHORT)
STEPS = {
    "M4F `arm_lms_f32`": Subject("LMS_F32", "m4f", 0, samples=SHORT),
    "M4F `arm_lms_f32`, unrolled": Subject("LMS_F32", "m4f", 0, True, samples=SHORT),
    "M4F gradient": Subject("GRADIENT", "m4f", 0, samples=LONG, scenes=EVERY_SCENE),
    "M4F gradient, orders fixed": Subject("GRADIENT", "m4f", 0, True, 0, LONG, scenes=EVERY_SCENE),
    "M4F Newton, block n": Subject("NEWTON", "m4f", 0, scenes=EVERY_SCENE),
    "M4F Newton, block 1": Subject("NEWTON", "m4f", 0, block=1, samples=SHORT, scenes=EVERY_SCENE),
    "M4F `step_between`, block n": Subject("NEWTON", "m4f", 0, scenes=EVERY_SCENE, between=True),
    "M4F controller, block n": Subject("CONTROLLER", "m4f", 0, samples=40_000, scenes=EVERY_SCENE),
    "M4F `arm_lms_q15`, unrolled": DSP_PEER,
    "M4F fixed point": Subject("FIXED", "m4f", 0, samples=LONG, scenes=EVERY_SCENE),
    "M0 `arm_lms_q31`": Subject("LMS_Q31", "m0", 0, samples=SHORT),
    "M0 `arm_lms_q15`": Subject("LMS_Q15", "m0", 0, samples=SHORT),
    "M0 fixed point": Subject("FIXED", "m0", 0, samples=LONG, scenes=EVERY_SCENE),
}
SIZES = {
    "m4f": ("GRADIENT", "NEWTON", "CONTROLLER", "FIXED"),
    "m0": ("FIXED", "GRADIENT", "NEWTON"),
}


def counts(subject: Subject, orders: Iterable[int]) -> list[Count]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(count, (replace(subject, n=n) for n in orders)))


def instruction_rows() -> Rows:
    if missing := {"smlald", "ssat"} - mnemonics(replace(DSP_PEER, n=2)):
        raise RuntimeError(f"arm_lms_q15 was built without {sorted(missing)}; see cmsis_compiler.h")
    for name, subject in STEPS.items():
        if subject.scenes:
            yield name, *(f"{c.mean:,} ({c.worst:,})" for c in counts(subject, ORDERS))
        else:  # One at a time, since the first downloads the peer's sources.
            yield name, *(f"{count(replace(subject, n=n)).mean:,}" for n in ORDERS)


def growth_rows() -> Rows:
    for name in ("M4F Newton, block n", "M4F controller, block n"):
        small, large = (c.worst for c in counts(replace(STEPS[name], samples=4), (64, 128)))
        yield name, f"{small:,}", f"{large:,}", large / small


def size_rows() -> Rows:
    for target, name in ((target, name) for target, names in SIZES.items() for name in names):
        small = Subject(name, target, 4, samples=6000 if name == "CONTROLLER" else SHORT)
        large = replace(small, n=32)
        flash, ram, helpers = footprint(small)
        if doubles := [routine for routine in helpers if "_d" in routine or "2d" in routine]:
            raise RuntimeError(f"{name} links double-precision routines: {doubles}")
        least = footprint(replace(small, level="-Os"))[0]
        stack = max(count(s).stack for s in (small, large, replace(small, block=1)))
        sizes = flash, least, ram, footprint(large)[1], stack
        yield f"{target.upper()} {name.lower()}", *(f"{size:,}" for size in sizes)


def process_rows() -> Rows:
    subject = Subject("PROCESS", "m4f", 2, scenes=EVERY_SCENE)
    counted = count(subject)
    flash, ram, _ = footprint(subject)
    yield "M4F, -O2", *(f"{x:,}" for x in (flash, ram, counted.stack, counted.mean, counted.worst))
    given = footprint(replace(subject, given=True))[:2]
    yield "the same, with a given model", *(f"{x:,}" for x in given), "", "", ""
    yield "M4F, -Os", f"{footprint(replace(subject, level='-Os'))[0]:,}", "", "", "", ""
    if all(map(shutil.which, ("avr-gcc", "simavr"))):
        for flags in ((), ("-flto",), ("-flto", "-mcall-prologues", "-mrelax")):
            sizes = avr_footprint(subject, flags)[:3]
            yield " ".join(["ATmega328P, -Os", *flags]), *(f"{x:,}" for x in sizes), "", ""


def switch_rows() -> Rows:
    subjects = {"`SwitchController`": Subject("SWITCH", "m0", 2, scenes=EVERY_SCENE)}
    if pid_folder():
        subjects["Arduino PID"] = Subject("PID", "m0", 2)
    else:
        print("The PID baseline is skipped: PYBINID_PID does not name its folder.", file=sys.stderr)
    for name, subject in subjects.items():
        flash, ram, stack, floats = avr_footprint(subject, ("-flto",))
        counted = count(subject)
        counts = (f"{x:,}" for x in (counted.mean, counted.worst))
        yield name, f"{flash:,}", ram, stack, "yes" if floats else "no", *counts


def main() -> None:
    if not all(map(shutil.which, ("arm-none-eabi-gcc", "qemu-system-arm"))):
        print("Skipped: the cross tools are missing; run `make tools`.\n")
        return
    header = ["", *(f"n = {n}" for n in ORDERS)]
    table("Instructions in the mean step (and in the worst)", header, instruction_rows())
    table("The worst step at high orders", ["", "n = 64", "n = 128", "ratio"], growth_rows())
    header = ["", "flash, -O2", "-Os", "RAM, n = 4", "n = 32", "stack"]
    table("Bytes to initialise and step", header, size_rows())
    header = ["", "flash", "RAM", "stack", "instructions, holding", "in the worst step"]
    table("The process controller", header, process_rows())
    if all(map(shutil.which, ("avr-gcc", "simavr"))):
        header = ["", "AVR: flash", "RAM", "stack", "floats", "M0: mean step", "worst step"]
        table("The switch controller", header, switch_rows())


if __name__ == "__main__":
    main()
