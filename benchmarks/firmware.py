"""Instructions (not cycles), flash, RAM and stack on emulated Cortex-M, beside CMSIS-DSP."""

import shutil
from collections.abc import Iterator
from dataclasses import replace

from benchmarks._common import table, verdict
from benchmarks._images import Subject, count, footprint

ORDERS = (2, 4, 8, 16, 32)
LONG, SHORT = 100_000, 2000  # Samples. The peer's count does not depend on its data.
Row = tuple[object, ...]


def counts(
    name: str, target: str, samples: int, unrolled: bool = False, block: int = 0
) -> tuple[list[int], list[int]]:
    """The mean and the worst step at each order."""
    found = [count(Subject(name, target, n, unrolled, block, samples)) for n in ORDERS]
    return [c.mean for c in found], [c.worst for c in found]


def held(ours: list[int], factor: float, peer: list[int]) -> str:
    return verdict(all(x <= factor * y for x, y in zip(ours[1:], peer[1:], strict=True)))


def instruction_rows() -> Iterator[Row]:
    lms, _ = counts("LMS_F32", "m4f", SHORT)
    yield "M4F `arm_lms_f32`", *lms, "", ""
    mean, worst = counts("GRADIENT", "m4f", LONG, unrolled=True)
    yield "M4F gradient, orders fixed: mean", *mean, "LMS", held(mean, 1, lms)
    yield "&emsp;worst", *worst, "", ""
    gradient, worst = counts("GRADIENT", "m4f", LONG)
    yield "M4F gradient, orders at run time: mean", *gradient, "1.3 LMS", held(gradient, 1.3, lms)
    yield "&emsp;worst", *worst, "", ""
    _, worst = counts("NEWTON", "m4f", 20_000)
    yield (
        "M4F Newton, block n: worst",
        *worst,
        "4 times the gradient's mean",
        held(worst, 4, gradient),
    )
    growth = worst[-1] / worst[-2]
    yield "&emsp;growth from n = 16", "", "", "", "", growth, "2.2", verdict(growth <= 2.2)
    yield "M4F Newton, block 1: worst", *counts("NEWTON", "m4f", SHORT, block=1)[1], "", ""
    mean, worst = counts("CONTROLLER", "m4f", 40_000)
    yield "M4F controller with Newton, block n: mean", *mean, "", ""
    yield "&emsp;worst", *worst, "", ""
    q31, _ = counts("LMS_Q31", "m0", SHORT)
    yield "M0 `arm_lms_q31`", *q31, "", ""
    yield "M0 `arm_lms_q15`", *counts("LMS_Q15", "m0", SHORT)[0], "", ""
    mean, worst = counts("FIXED", "m0", LONG)
    yield "M0 fixed point: mean", *mean, "0.6 q31", held(mean, 0.6, q31)
    yield "&emsp;worst", *worst, "", ""


def size_rows() -> Iterator[Row]:
    for name, target, most in (
        ("GRADIENT", "m4f", 2048),
        ("NEWTON", "m4f", 6144),
        ("CONTROLLER", "m4f", 0),
        ("FIXED", "m4f", 0),
        ("FIXED", "m0", 0),
        ("GRADIENT", "m0", 0),
        ("NEWTON", "m0", 0),
    ):
        small = Subject(name, target, 4, samples=6000 if name == "CONTROLLER" else SHORT)
        large = replace(small, n=32)
        flash, ram, helpers = footprint(small)
        least = footprint(replace(small, level="-Os"))[0]
        stack = max(count(s).stack for s in (small, large, replace(small, block=1)))
        doubles = [routine for routine in helpers if "_d" in routine or "2d" in routine]
        sizes = flash, least, ram, footprint(large)[1], stack
        checks = verdict(least <= most) if most else "", verdict(stack < 256), verdict(not doubles)
        yield f"{target.upper()} {name.lower()}", *sizes, *checks


def main() -> None:
    if not all(map(shutil.which, ("arm-none-eabi-gcc", "qemu-system-arm"))):
        print("Skipped: the cross tools are missing; run `make tools`.\n")
        return
    header = "", *(f"n = {n}" for n in ORDERS), "at most, for n >= 4", ""
    table("Instructions per step", header, instruction_rows())
    sizes = "flash, -O2", "-Os", "RAM, n = 4", "n = 32", "stack"
    table(
        "Bytes to initialise and step",
        ("", *sizes, "2 or 6 kB", "stack < 256", "no double"),
        size_rows(),
    )


if __name__ == "__main__":
    main()
