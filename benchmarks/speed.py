"""Time per sample on this computer, beside padasip and CMSIS-DSP."""

import ctypes
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import padasip

from benchmarks._cmsis import lms_arguments
from benchmarks._common import BUILD, PROGRAMS, Rows, best_times, table
from benchmarks.plants import sized_plant
from pybinid import GradientEstimator, NewtonEstimator, Sensor, prbs, simulate
from pybinid.hil._targets import compile_program

SENSOR = Sensor(0.3, 0.5)
SAMPLES, PEER_SAMPLES = 256 * 800, 2000
PADASIP = {
    "gradient `run`": "LMS `run`",
    "gradient `step`": "LMS `adapt`",
    "Newton `run`": "RLS `run`",
}
# Our own level, and what CMSIS-DSP's manual advises. The start files of -ffast-math would have this
# whole process flush subnormal numbers.
CMSIS_BUILDS = {
    "-O2": ("-O2",),
    "fast math": ("-O3", "-ffast-math", "-march=native", "-nostartfiles"),
}


class Case:
    """A plant with p = q = n / 2, its record, and estimators for it."""

    def __init__(self, n: int, samples: int = SAMPLES) -> None:
        (self.model, box), half = sized_plant(n), n // 2
        self.u = prbs(samples)
        self.bits = simulate(self.model, SENSOR, self.u)
        self.gradient = GradientEstimator(half, half, SENSOR, gain=4, bounds=box)
        self.newton = NewtonEstimator(half, half, SENSOR, block=n)
        self.n = n

    def run(self, estimator: GradientEstimator | NewtonEstimator) -> Callable[[], object]:
        return partial(estimator.run, self.u, self.bits)

    def regressors(self) -> tuple[Any, Any]:
        """What padasip takes: the analog output, and a row of past inputs per sample."""
        rows = np.lib.stride_tricks.sliding_window_view(self.u, self.n)[:PEER_SAMPLES].copy()
        return self.model.respond(self.u[:PEER_SAMPLES]), rows


def nanoseconds(*jobs: tuple[Callable[[], object], int]) -> list[float]:
    times = best_times(*(job for job, _ in jobs), rounds=25, clock=time.process_time)
    return [1e9 * best / samples for best, (_, samples) in zip(times, jobs, strict=True)]


def against_padasip(n: int) -> Rows:
    case = Case(n)
    wanted, rows = case.regressors()
    lms, rls = padasip.filters.FilterLMS(n, mu=0.01), padasip.filters.FilterRLS(n, mu=0.999)
    pairs = list(zip(case.u.tolist(), case.bits.tolist(), strict=True))[: 4 * PEER_SAMPLES]

    def steps() -> None:
        for u, bit in pairs:
            case.gradient.step(u, bit)

    def adapts() -> None:
        for y, row in zip(wanted, rows, strict=True):
            lms.adapt(y, row)

    ours = (case.run(case.gradient), SAMPLES), (steps, len(pairs)), (case.run(case.newton), SAMPLES)
    peers: list[Callable[[], object]]
    peers = [partial(lms.run, wanted, rows), adapts, partial(rls.run, wanted, rows)]
    for (name, peer_name), job, peer in zip(PADASIP.items(), ours, peers, strict=True):
        mine, theirs = nanoseconds(job, (peer, PEER_SAMPLES))
        yield name, n, mine, peer_name, theirs, theirs / mine


def cmsis_loop(name: str) -> Callable[..., object]:
    library, source = BUILD / f"lms {name}.so", str(PROGRAMS / "lms_loop.c")
    compile_program(
        ["cc", *CMSIS_BUILDS[name], "-shared", "-fPIC", source, *lms_arguments("f32")], library
    )
    lms_run = ctypes.CDLL(str(library)).lms_run
    lms_run.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_uint16]
    return lms_run


def against_cmsis() -> Rows:
    loops = [cmsis_loop(name) for name in CMSIS_BUILDS]
    for n in (4, 8, 16, 32, 64, 256):
        case = Case(n)
        u, y = case.u.astype(np.float32), case.model.respond(case.u).astype(np.float32)
        peers = [
            (partial(loop, u.ctypes.data, y.ctypes.data, SAMPLES, n), SAMPLES) for loop in loops
        ]
        mine, *theirs = nanoseconds((case.run(case.gradient), SAMPLES), *peers)
        yield n, mine, *(figure for peer in theirs for figure in (peer, peer / mine))


def growth() -> Rows:
    for name, small, large in (
        ("gradient, n from 128 to 256", Case(128), Case(256)),
        ("gradient, samples from 1e5 to 1e6", Case(4, 10**5), Case(4, 10**6)),
        ("Newton, n from 32 to 64", Case(32), Case(64)),
    ):
        jobs = (c.run(c.newton if "Newton" in name else c.gradient) for c in (small, large))
        before, after = best_times(*jobs)
        yield f"time of {name}", after / before
    peaks = []
    for case in (Case(4, 10**5), Case(4, 10**7)):
        tracemalloc.start()
        case.run(case.gradient)()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    name = f"memory of `run` ({peaks[0] // 1000} kB), samples from 1e5 to 1e7"
    yield name, peaks[1] / peaks[0]


def main() -> None:
    header = "float64", "n", "ns a sample", "peer", "its ns", "times faster"
    table("Time beside padasip", header, [*against_padasip(4), *against_padasip(16)])
    peers = [cell for name in CMSIS_BUILDS for cell in (f"`arm_lms_f32`, {name}", "times faster")]
    table("Nanoseconds a sample beside CMSIS-DSP", ["n", "gradient `run`", *peers], against_cmsis())
    table("Growth", ("what", "factor"), growth())


if __name__ == "__main__":
    main()
