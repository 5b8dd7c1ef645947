"""Timing, tables and test data for the benchmarks."""

import importlib.util
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "bench"


@cache
def yardstick() -> Any:
    """The module of test plants, recordings and measures, or None, with a reason printed."""
    if not os.environ.get("PYBINID_DATA"):
        print("Skipped: PYBINID_DATA does not name the folder of test plants and recordings.\n")
        return None
    path = Path(os.environ["PYBINID_DATA"]).resolve() / "yardstick.py"
    spec = importlib.util.spec_from_file_location("yardstick", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules["yardstick"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def best_times(*jobs: Callable[[], object], rounds: int = 9) -> list[float]:
    """Each job's shortest time in seconds. The jobs take turns, so that they meet the same load."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def verdict(met: object) -> str:
    return "met" if met else "MISSED"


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
