"""Timing, tables and test data for the benchmarks."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "bench"
PROGRAMS = ROOT / "benchmarks" / "c"

Rows = Iterator[Sequence[object]]


def data_folder() -> Path | None:
    """Where other people's recordings are, or None, with a reason printed."""
    if not os.environ.get("PYBINID_DATA"):
        print("The real recordings are skipped: PYBINID_DATA does not name their folder.\n")
        return None
    return Path(os.environ["PYBINID_DATA"]).resolve()


def best_times(
    *jobs: Callable[[], object], rounds: int = 9, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each job's shortest time in seconds. The jobs take turns, so that they meet the same load."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            start = clock()
            job()
            best[i] = min(best[i], clock() - start)
    return best


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it has been measured."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        return str(value)

    print(f"### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
    print(flush=True)
