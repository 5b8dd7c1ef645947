"""The accuracy and speed of `fit`, and the predictions of `design` against simulation."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._common import best_times, table, verdict, yardstick
from pybinid import GradientEstimator, Model, NewtonEstimator, Sensor, design, fit, prbs, simulate

Rows = Iterator[list[object]]

PLANT, SENSOR = Model([1.2, -0.64], [0.5, 0.3]), Sensor(0.0, 0.5)
SWEPT_TARGETS = ("silverbox", "hair_dryer", "cascaded_tanks")
RUNS = 100

# The kernel's own count, since getrusage would report this process's peak for a child.
COMMAND = """import sys
from pathlib import Path
from pybinid.cli import main
main(["fit", sys.argv[1], "--p", "2", "--q", "2", "--delay", "0", "--sigma", "0.5", "--json"])
status = Path("/proc/self/status")
print(status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan")
"""


def _orders(model: Model) -> str:
    return f"{len(model.a)}, {len(model.b)}, {model.delay}"


def recordings(data: Any) -> Rows:
    for name, (p, q, delay) in data.ORDERS.items():
        recording = data.Recording.load(name)
        analog = recording.analog()
        for mode, chosen, allowed in (("fixed", False, 3), ("fixed", True, 5), ("swept", False, 5)):
            u, thresholds, bits = recording.log(mode)
            orders = (None, None) if chosen else (p, q)
            result = fit(u, bits, *orders, delay=None if chosen else delay, thresholds=thresholds)
            score = recording.score(vars(result.model), mode)
            target = [f"{analog - allowed:.1f}", verdict(score >= analog - allowed)]
            if mode == "swept" and name not in SWEPT_TARGETS:
                target = ["none", ""]
            label = _orders(result.model) + (" (chosen)" if chosen else "")
            yield [name, mode, label, score, analog, *target]


def grasshopper(data: Any) -> Rows:
    from scipy.stats import mannwhitneyu

    path = data.HERE / "recordings" / "grasshopper.csv"
    u, spikes = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    half, sensor = len(u) // 2, Sensor(0, None, polarity="above")
    for p, q, delay in ((2, 3, 5), (None, None, None)):
        model = fit(u[:half], spikes[:half], p, q, sensor, delay=delay).model
        output, fired = model.respond(u)[half:], spikes[half:] == 1
        pairs = fired.sum() * (~fired).sum()
        auc = float(mannwhitneyu(output[fired], output[~fired]).statistic / pairs)
        yield [_orders(model) + ("" if p else " (chosen)"), auc, 0.81, verdict(auc >= 0.81)]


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
        yield [q, apart, ratio, *times, verdict(max(apart, ratio) < 0.01 and times[0] < times[1])]


def coverage(data: Any) -> Rows:
    for name, (a, b) in data.plants().items():
        if len(a) + len(b) > 8:
            continue
        model, held, squares = Model(a, b), [], []
        for seed in range(RUNS):
            u = prbs(10_000, seed)
            result = fit(u, simulate(model, SENSOR, u, seed), len(a), len(b), SENSOR)
            error = result.theta - model.theta
            held.append(abs(error) < 1.96 * result.stderr)
            squares.append((error / design.cramer_rao(model, SENSOR, u).stderr) ** 2)
        share = 100 * float(np.mean(held))
        yield [name, share, "90 to 99", verdict(90 <= share <= 99), np.sqrt(np.mean(squares))]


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
    yield ["1e6 rows: the whole command, s", usual[0], "", ""]
    yield ["1e6 rows: loadtxt and NewtonEstimator.run, s", usual[1], "", ""]
    for label, figure, most in (
        ("their ratio", usual[0] / usual[1], 10),
        ("1e6 rows: peak memory, MB", usual[2], 500),
        ("time for 1e6 rows over 1e5", usual[0] / small[0], 10),
        ("time for 1e7 rows over 1e6", large[0] / usual[0], 10),
    ):
        yield [label, figure, f"at most {most}", verdict(figure <= most)]


def predictions() -> Rows:
    """The paper's examples. A mean square over 400 runs is good to about 6 %."""
    sensor, rows = Sensor(0, 2**0.5), 100_000
    odd = np.arange(rows) % 2 == 0
    first = Model([-0.02], [1]), odd * (1 + 0.01 * np.random.default_rng(0).random(rows))
    second = Model([-0.4], [0.4]), odd * 5.0
    eta = design.gradient_rate(first[0], sensor, first[1], 3).eta
    yield ["example 1, gain 3: eta", eta, 0.66, verdict(abs(eta - 0.66) < 0.005)]
    for name, (model, u), gain in (("example 1", first, 9), ("example 2", second, 2)):
        box, squares = design.stable_box(model), []
        for seed in range(4 * RUNS):
            estimator = GradientEstimator(1, 1, sensor, gain=gain, bounds=box)
            estimator.run(u, simulate(model, sensor, u, seed))
            squares.append(np.sum((estimator.theta - model.theta) ** 2))
        predicted = design.gradient_rate(model, sensor, u, gain).mse or np.inf
        measured = rows * float(np.mean(squares))
        label = f"{name}, gain {gain}: k times the mean squared error at k = 1e5"
        yield [label, predicted, measured, verdict(abs(measured / predicted - 1) < 0.2)]


def main() -> None:
    if data := yardstick():
        header = ["recording", "threshold", "p, q, delay", "fit %", "analog %", "target", ""]
        table("Real recordings, scored on the unseen half", header, recordings(data))
        table("A grasshopper's neuron", ["p, q, delay", "AUC", "target", ""], grasshopper(data))
        header = ["plant", "held, %", "target", "", "RMS error over design's bound"]
        table(f"95 % intervals: {RUNS} runs of 1e4 samples, sigma 0.5", header, coverage(data))
    header = ["q", "b apart, in errors", "errors apart, relative", "fit, ms", "Probit, ms", ""]
    table("Against statsmodels on 1e5 rows: within 0.01, and faster", header, probit())
    table("A long log at p = q = 2", ["figure", "measured", "target", ""], long_logs())
    header = ["figure", "design", "expected or simulated", ""]
    table("The gradient estimator's rate: errors within 20 %", header, predictions())


if __name__ == "__main__":
    main()
