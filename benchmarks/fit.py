"""The accuracy and speed of `fit`, and the predictions of `design` against simulation."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._common import Rows, best_times, table
from benchmarks.plants import SMALL_PLANTS
from pybinid import GradientEstimator, Model, NewtonEstimator, Sensor, design, fit, prbs, simulate

PLANT, SENSOR = Model([1.2, -0.64], [0.5, 0.3]), Sensor(0.0, 0.5)
RUNS = 100

# The kernel's own count, since getrusage would report this process's peak for a child.
COMMAND = """import sys
from pathlib import Path
from pybinid.cli import main
main(["fit", sys.argv[1], "--p", "2", "--q", "2", "--delay", "0", "--sigma", "0.5", "--json"])
status = Path("/proc/self/status")
print(status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan")
"""


def probit() -> Rows:
    from statsmodels.api import Probit

    for q in (1, 4, 32):
        u = np.random.default_rng(100 + q).standard_normal(100_000)
        bits = simulate(Model([], 0.7 ** np.arange(q)), Sensor(0.3, 1.0), u)
        lags = np.lib.stride_tricks.sliding_window_view(u, q)[:, ::-1]
        columns = np.c_[-lags, np.ones(len(lags))]

        def ours(u: Any = u, bits: Any = bits, q: int = q) -> Any:
            return fit(u, bits, 0, q, Sensor(0.3, 1.0))

        def theirs(columns: Any = columns, seen: Any = bits[q - 1 :]) -> Any:
            other = Probit(seen, columns).fit(disp=0)
            return other.params[:-1], other.bse[:-1]

        result, (b, errors) = ours(), theirs()
        apart = float(np.max(abs(result.theta - b) / errors))
        ratio = float(np.max(abs(result.stderr / errors - 1)))
        times = [1000 * time for time in best_times(ours, theirs, rounds=5)]
        yield [q, apart, ratio, *times]


def coverage() -> Rows:
    for name, model in SMALL_PLANTS.items():
        held, squares = [], []
        for seed in range(RUNS):
            u = prbs(10_000, seed)
            result = fit(u, simulate(model, SENSOR, u, seed), len(model.a), len(model.b), SENSOR)
            error = result.theta - model.theta
            held.append(abs(error) < 1.96 * result.stderr)
            squares.append((error / design.cramer_rao(model, SENSOR, u).stderr) ** 2)
        share = 100 * float(np.mean(held))
        yield [name, share, np.sqrt(np.mean(squares))]


def _scale(path: Path, rows: int) -> list[float]:
    """The command's time, the baseline's time, and the command's peak memory in MB."""
    u = prbs(rows)
    bits = simulate(PLANT, SENSOR, u)
    np.savetxt(path, np.c_[u, bits], "%.8g", ",", header="u,bit", comments="")
    peaks = []

    def command() -> None:
        done = subprocess.run(
            [sys.executable, "-c", COMMAND, path], capture_output=True, check=True
        )
        peaks.append(float(done.stdout.split()[-1]) / 1024)

    def baseline() -> None:
        columns = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        NewtonEstimator(2, 2, SENSOR).run(*columns)

    return [*best_times(command, baseline, rounds=3), max(peaks)]


def long_logs() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        small, usual, large = (_scale(Path(folder) / "log.csv", 10**k) for k in (5, 6, 7))
    for rows, figures in zip(("1e5", "1e6", "1e7"), (small, usual, large), strict=True):
        yield [rows, *figures]


def predictions() -> Rows:
    """The paper's examples. A mean square over 400 runs is good to about 6 %."""
    sensor, rows = Sensor(0, 2**0.5), 100_000
    odd = np.arange(rows) % 2 == 0
    first = Model([-0.02], [1]), odd * (1 + 0.01 * np.random.default_rng(0).random(rows))
    second = Model([-0.4], [0.4]), odd * 5.0
    for name, (model, u), gain in (("example 1", first, 9), ("example 2", second, 2)):
        box, squares = design.stable_box(model), []
        for seed in range(4 * RUNS):
            estimator = GradientEstimator(1, 1, sensor, gain=gain, bounds=box)
            estimator.run(u, simulate(model, sensor, u, seed))
            squares.append(np.sum((estimator.theta - model.theta) ** 2))
        predicted = design.gradient_rate(model, sensor, u, gain).mse or np.inf
        measured = rows * float(np.mean(squares))
        yield [f"{name}, gain {gain}", predicted, measured]


def main() -> None:
    header = ["plant", "% of 95 % intervals that hold", "RMS error over design's bound"]
    table(f"Intervals: {RUNS} runs of 1e4 samples, sigma 0.5", header, coverage())
    header = ["q", "b apart, in errors", "errors apart, relative", "fit, ms", "Probit, ms"]
    table("Beside statsmodels, on 1e5 rows with p = 0", header, probit())
    header = ["rows", "the whole command, s", "loadtxt and Newton's `run`, s", "the command's MB"]
    table("Long logs at p = q = 2", header, long_logs())
    header = ["k times the mean squared error at k = 1e5", "design", "simulated"]
    table("The gradient estimator's rate, as planned", header, predictions())


if __name__ == "__main__":
    main()
