"""The accuracy, honesty and speed of process fits."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks._common import Rows, data_folder, table
from benchmarks.field import RIGS, Bench, Mode, Rig, log, model_error, random_rig
from pybinid import Model, Sensor, fit_process

SEEDS = range(5000, 5100)  # None of these was used to develop the fit.
MODES: tuple[Mode, ...] = "relay", "open"
LOGS: dict[str, tuple[Mode, float]] = {
    "relay, from rest": ("relay", 0.0),
    "open, from rest": ("open", 0.0),
    "relay, warm": ("relay", 0.95),
}
#: Threshold, hysteresis, offset, whether at rest, and an analog fit's gain and response time.
HEATERS = {
    "incubator_relay": (37, 2, 22.2, True, 32.3, 1145),
    "peltier_35": (34.83, 0, 23, True, 36.8, 308),
    "tclab_steps2": (50, 0, 21, True, 0.566, 194),
    "incubator_loaded": (37, 2, 22.9, False, 30, None),
    "espresso": (96.9, 0, 25.25, True, None, None),
}
# The kernel's own count, since getrusage would report this process's peak for a child.
COMMAND = """import sys
from pathlib import Path
from pybinid.cli import main
main(["fit", "--json", "--quiet", *sys.argv[1:]])
status = Path("/proc/self/status")
print(status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan")
"""


class Score(NamedTuple):
    error: float
    warned: bool
    held: bool  # Whether the interval of the response time holds the truth.


class Run(NamedTuple):
    content: Any
    seconds: float
    megabytes: float


def score(seed: int, mode: Mode, start: float) -> Score:
    rig = random_rig(seed)
    facts = rig.facts(seed)
    sensor = Sensor(facts.threshold, None, hysteresis=facts.hysteresis)
    u, bits = log(Bench(rig, seed, start), mode)
    result = fit_process(u, bits, sensor, dt=rig.dt, offset=facts.rest, at_rest=not start)
    response = result.model.step_response(rig.dt * np.arange(1, 3 * rig.T + 1))
    low, high = result.intervals["response_time"]
    error = model_error(rig, response, mode)
    return Score(error, bool(result.warnings), low <= rig.response_time <= high)


def _summary(scores: Sequence[Score]) -> list[float]:
    errors, warned, held = (np.array(x) for x in zip(*scores, strict=True))
    shares = warned, (errors > 25) & ~warned, held
    return [*np.percentile(errors, [50, 90, 100]), *(100 * float(x.mean()) for x in shares)]


def random_rigs() -> Rows:
    everything: list[Score] = []
    with ProcessPoolExecutor() as pool:
        for name, (mode, start) in LOGS.items():
            scores = list(pool.map(score, SEEDS, [mode] * len(SEEDS), [start] * len(SEEDS)))
            everything += scores
            yield [name, *_summary(scores)]
    yield ["all", *_summary(everything)]


def run_fit(path: Path, *flags: str) -> Run:
    start = time.perf_counter()
    words = [sys.executable, "-c", COMMAND, str(path), *flags]
    done = subprocess.run(words, capture_output=True, check=True, text=True)
    if "RuntimeWarning" in done.stderr:
        raise RuntimeError(done.stderr)
    content, peak = done.stdout.rsplit("}", 1)
    return Run(json.loads(content + "}"), time.perf_counter() - start, float(peak) / 1024)


def command(path: Path, threshold: float, hysteresis: float, offset: float, *flags: str) -> Run:
    levels = f"--threshold={threshold}", f"--hysteresis={hysteresis}", f"--offset={offset}"
    return run_fit(path, *levels, *flags)


def heaters(folder: Path, scratch: Path) -> Rows:
    for name, (threshold, band, offset, at_rest, gain, response_time) in HEATERS.items():
        lines = (folder / f"{name}.csv").read_text().splitlines()
        scratch.write_text("".join(line.rsplit(",", 1)[0] + "\n" for line in lines))  # Without y.
        flags = *["--at-rest"] * at_rest, f"--signal={(signal := scratch.with_name('signal.csv'))}"
        content = command(scratch, threshold, band, offset, *flags).content
        y = np.array([float(line.rsplit(",", 1)[1]) for line in lines[1:]])
        low, high = np.loadtxt(signal, delimiter=",", skiprows=1)[:, 2:].T
        found, doubts = content["process"], content["warnings"]
        yield [
            *(name, found["flips"], found["gain"], gain or "none"),
            *(found["response_time"], response_time or "none"),
            *(100 * float(np.mean((low < y) & (y < high))), "yes" if content["trusted"] else "no"),
            "; ".join(re.split("[:,.]", x)[0] for x in doubts),
        ]


def _on_rig(rig: Rig, mode: Mode, scratch: Path, rows: int | None = None) -> Run:
    columns = np.column_stack(log(Bench(rig, 0), mode, rows))
    np.savetxt(scratch, columns, "%.6g", ",", header="u,bit", comments="")
    facts = rig.facts(0)
    flags = f"--dt={rig.dt}", "--at-rest"
    return command(scratch, facts.threshold, facts.hysteresis, facts.rest, *flags)


def named_rigs(scratch: Path) -> Rows:
    for name, rig in RIGS.items():
        runs = {mode: _on_rig(rig, mode, scratch) for mode in MODES}
        row: list[object] = [name, f"{30 * rig.T:,}"]
        for mode, (content, seconds, _) in runs.items():
            model = Model(content["a"], content["b"], content["delay"])
            error = model_error(rig, model.respond(np.ones(3 * rig.T)), mode)
            row += [content["form"], error, seconds]
        yield row


def long_logs(scratch: Path) -> Rows:
    """More rows from a longer log, and from a faster logger."""
    for name in ("tclab", "boiler"):
        for mode in MODES:
            for faster in (False, True):
                runs, rig = [], RIGS[name]
                for rows in (100_000, 1_000_000):
                    sampled = replace(rig, dt=30 * rig.response_time / rows) if faster else rig
                    runs.append(_on_rig(sampled, mode, scratch, rows))
                small, large = runs
                ratio = large.seconds / small.seconds
                yield [
                    *(name, mode, "faster logger" if faster else "longer log"),
                    *(small.seconds, large.seconds, ratio, large.megabytes),
                ]


def main() -> None:
    header = ["log", "median", "90th percentile", "worst", "% warned"]
    header += ["% over 25, unwarned", "% of intervals that hold T"]
    table(f"Step-response error on {len(SEEDS)} random rigs, %", header, random_rigs())
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / "log.csv"
        if data := data_folder():
            header = ["log", "flips", "gain", "analog", "T, s", "analog"]
            header += ["% in the band", "trusted", "warnings"]
            table("Real heaters", header, heaters(data / "thermostats", scratch))
        header = ["rig", "rows", "relay: form", "error, %", "s", "open: form", "error, %", "s"]
        table("The whole command on the named rigs", header, named_rigs(scratch))
        header = ["rig", "log", "more rows from a", "1e5 rows, s", "1e6 rows, s", "ratio", "MB"]
        table("Long logs", header, long_logs(scratch))


if __name__ == "__main__":
    main()
