"""Process fits of houses and fridges, told the room: simulated ones, and real exports."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import appliances
from benchmarks._common import Rows, data_folder, table
from benchmarks.appliances import DAY, HOUR, Appliance, Bench, Series
from benchmarks.process import Run, run_fit
from pybinid import ProcessFitResult, ProcessModel, Sensor, fit_process

NAMES = "house", "floor", "fridge", "incubator"
VARIANTS = range(801, 821)  # None of these was used to develop the fit.
#: An analog fit's gain, its slow lag in hours, and its rise in an hour.
MONTHS = {"furnace_1": (68, 28, 5.0), "furnace_2": (83, 45, 4.4), "cooling": (-39, 12, -7.0)}
FLAGS = "--ambient=outdoor", "--hysteresis=1"
ROW = 300  # Seconds, as in a thermostat's export.


class Log(NamedTuple):
    """Each row has the bit, and the input that answers it."""

    u: Series
    bits: Series
    thresholds: Series
    room: Series
    y: Series


def true_gain(a: Appliance) -> float:
    names = list(a.masses)
    flows = np.diag([a.leaks.get(name, 0.0) for name in names])
    for ends, link in a.links.items():
        pair = [names.index(name) for name in ends]
        flows[np.ix_(pair, pair)] += link * np.array([[1, -1], [-1, 1]])
    return float(a.power * np.linalg.inv(flows)[-1, 0])


def log_of(a: Appliance, seed: int) -> Log:
    """In use under a thermostat, which is set back by a tenth of the span for 8 hours a day."""
    bench = Bench(a, seed, busy=True)
    night = np.arange(bench.steps) * a.dt % DAY >= 16 * HOUR
    levels = a.threshold - 0.1 * (a.threshold - a.room) * night
    found = appliances.run(bench, appliances.thermostat(a), levels, steered=True)
    return Log(found["u"][1:], found["bits"][:-1], levels[:-1], bench.room[1:], found["y"][:-1])


def fitted(a: Appliance, log: Log) -> ProcessFitResult:
    sensor = Sensor(a.threshold, None, hysteresis=a.hysteresis)
    return fit_process(
        log.u, log.bits, sensor, dt=a.dt, thresholds=log.thresholds, ambient=log.room
    )


def score(name: str, seed: int) -> tuple[float, bool, bool]:
    """The gain's error in %, whether the fit is trusted, and whether its interval holds."""
    a = appliances.variant(name, seed)
    result, gain = fitted(a, log_of(a, seed)), true_gain(a)
    low, high = result.intervals["gain"]
    return 100 * abs(result.model.gain / gain - 1), result.trusted, low <= gain <= high


def _summary(name: str, scores: list[tuple[float, bool, bool]]) -> list[object]:
    errors, trusted, held = (np.array(x) for x in zip(*scores, strict=True))
    shares = (100 * float(x.mean()) for x in (trusted, trusted & (errors > 30), held))
    return [name, float(np.median(errors)), float(errors.max()), *shares]


def simulated() -> Rows:
    everything = []
    with ProcessPoolExecutor(2) as pool:
        for name in NAMES:
            everything += (scores := list(pool.map(partial(score, name), VARIANTS)))
            yield _summary(name, scores)
    yield _summary("all", everything)


def month(folder: Path, name: str, scratch: Path) -> tuple[Run, Series]:
    """The command's fit of a real month without its last column, and the signal's error."""
    lines = (folder / f"{name}.csv").read_text().splitlines()
    path, signal = scratch / "log.csv", scratch / "signal.csv"
    path.write_text("".join(line.rsplit(",", 1)[0] + "\n" for line in lines))
    run = run_fit(path, *FLAGS, "--valid=in_control", f"--signal={signal}")
    y = np.array([float(line.rsplit(",", 1)[1] or "nan") for line in lines[1:]])
    return run, np.loadtxt(signal, delimiter=",", skiprows=1)[:, 1:].T - y


def figures(run: Run) -> tuple[float, float, float]:
    """As in `MONTHS`."""
    x = run.content["process"]
    model = ProcessModel(x["gain"], x["lags"], x["dead_time"], lead=x["lead"])
    return model.gain, model.lags[0] / HOUR, float(model.step_response(HOUR))


def real(folder: Path, scratch: Path) -> Rows:
    for name, theirs in MONTHS.items():
        run, errors = month(folder, name, scratch)
        error, low, high = errors[:, ~np.isnan(errors[0])]
        pairs = (f"{x:.3g} ({y:g})" for x, y in zip(figures(run), theirs, strict=True))
        held = 100 * float(np.mean((low < 0) & (high > 0)))
        daily = run.content["process"]["weather"]["daily_gain"]
        yield name, *pairs, daily, float(np.sqrt(np.mean(error**2))), held, run.seconds


def write_export(path: Path, days: int, seed: int = 0) -> Appliance:
    """A simulated house's log, as a smart thermostat would export it."""
    a = replace(appliances.variant("house", seed), duration=days * DAY + 30, hysteresis=1)
    u, _, levels, room, _ = (x.reshape(-1, round(ROW / a.dt)) for x in log_of(a, seed))
    columns = ROW * np.arange(len(u)), a.dt * u.sum(axis=1), levels.mean(axis=1), room.mean(axis=1)
    header = "time (s),run (s),set_point,outdoor"
    np.savetxt(path, np.column_stack(columns), "%.10g", ",", header=header, comments="")
    return a


def long_logs(path: Path) -> Rows:
    for days in (30, 365):
        gain = true_gain(write_export(path, days))
        run = run_fit(path, *FLAGS)
        yield days, 100 * abs(figures(run)[0] / gain - 1), run.seconds, run.megabytes


def main() -> None:
    header = [
        "",
        "median",
        "worst",
        "% trusted",
        "% trusted, yet 30 off",
        "% of intervals that hold",
    ]
    table("The gain's error on simulated appliances, %", header, simulated())
    with tempfile.TemporaryDirectory() as folder:
        if data := data_folder():
            header = ["", "gain", "slow lag, h", "rise in an hour", "daily gain"]
            header += ["signal, °F RMS", "% in its band", "s"]
            table("Real months (an analog fit's)", header, real(data / "houses", Path(folder)))
        header = ["days", "the gain's error, %", "s", "MB"]
        table("A long export, by the whole command", header, long_logs(Path(folder) / "log.csv"))


if __name__ == "__main__":
    main()
