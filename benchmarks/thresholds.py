"""What further thresholds buy, and whether the estimators get it."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm

from benchmarks._common import BUILD, Rows, table
from benchmarks.measures import excess, information, lag
from benchmarks.plants import PLANTS, SMALL_PLANTS
from pybinid import Ladder, Model, NewtonEstimator, Sensor, design, fit, prbs, simulate
from pybinid._base._checks import Floats
from pybinid.plots import BLUE, ORANGE, new_figure

SAMPLES, RUNS, SIGMA = 100_000, 30, 0.2
THREE = Ladder((-0.8, 0, 0.8), SIGMA)
COUNTS, SWEPT, SWEEP_SAMPLES, SWEEP_RUNS = (1, 2, 3, 4, 7, 15, 63, 255), "third", 20_000, 100


def newton(model: Model, sensor: Sensor | Ladder, u: Floats, seed: int, **options: Any) -> Model:
    readings, orders = simulate(model, sensor, u, seed), (len(model.a), len(model.b))
    if isinstance(sensor, Sensor):
        estimator = NewtonEstimator(*orders, sensor, dtype="float32", **options)
        estimator.run(u, readings)
    else:
        estimator = NewtonEstimator(*orders, sensor.sensor, dtype="float32", **options)
        estimator.run_between(u, *sensor.intervals(readings))
    return estimator.model


def three_row(name: str) -> list[object]:
    model = PLANTS[name]
    fisher, errors = information(model, prbs(SAMPLES), THREE.thresholds, SIGMA), []
    for seed in range(RUNS):
        u = prbs(SAMPLES, seed)
        found = [newton(model, THREE, u, seed, block=block) for block in (1, len(model.theta))]
        levels, orders = simulate(model, THREE, u, seed), (len(model.a), len(model.b))
        found.append(fit(u, levels, *orders, THREE, learn_offset=False).model)
        errors.append([excess(x.theta, model, fisher) for x in found])
    pairs = zip(np.median(errors, axis=0), np.max(errors, axis=0), strict=True)
    return [name, *(f"{median:.2f} ({worst:.1f})" for median, worst in pairs)]


def sweep_row(count: int) -> tuple[float, ...]:
    """The bound's and Newton's RMS error of the output, in % of its size."""
    model, u = PLANTS[SWEPT], prbs(SWEEP_SAMPLES)
    if count <= 7:
        places = design.best_thresholds(model, Sensor(0, SIGMA), u, count) or ()
    else:
        places = tuple(np.linspace(-2.5, 2.5, count))
    sensor = Ladder(places, SIGMA) if count > 1 else Sensor(places[0], SIGMA)
    output = model.respond(u)
    misses = [
        np.mean((newton(model, sensor, u, seed, block=len(model.theta)).respond(u) - output) ** 2)
        for seed in range(SWEEP_RUNS)
    ]
    bound = design.cramer_rao(model, sensor, u).output_error
    return count, 100 * bound, 100 * float(np.sqrt(np.mean(misses) / output.var()))


def plot_sweep(rows: list[tuple[float, ...]], ideal: float) -> None:
    counts, bounds, errors = np.transpose(rows)
    figure = new_figure(figsize=(6, 3.4), dpi=100)
    axes = figure.subplots()
    axes.plot(counts, bounds, color=BLUE, label="Cramér-Rao bound")
    axes.plot(counts, errors, "o", color=ORANGE, label="Newton, block n, float32")
    axes.axhline(ideal, color="0.4", linestyle="--", linewidth=1, label="an ideal ADC's bound")
    axes.set(xscale="log", xlabel="thresholds", ylabel="RMS error of the output, %", ylim=(0, None))
    axes.set_xticks(counts, [f"{x:g}" for x in counts])
    axes.minorticks_off()
    axes.grid(alpha=0.25)
    axes.legend()
    BUILD.mkdir(parents=True, exist_ok=True)
    figure.savefig(BUILD / "thresholds.png")


def censored_regression(u: Floats, low: Floats, high: Floats, q: int) -> tuple[Floats, Floats]:
    """(b, offset, sigma) and their errors, from SciPy's optimiser on the likelihood as written."""
    lags = np.column_stack([*(lag(u, j) for j in range(q)), np.ones(len(u))])[q - 1 :]
    ends = np.array([low, high])[:, q - 1 :]

    def loss(x: Floats) -> float:
        below, above = norm.cdf((ends - lags @ x[:-1]) / x[-1])
        return float(-np.log(np.maximum(above - below, 1e-300)).sum())

    found = minimize(loss, np.r_[np.zeros(q + 1), 1.0], method="Powell", tol=1e-10)
    steps = 1e-3 * np.eye(q + 2)
    hessian = [
        [
            sum(s * t * loss(found.x + s * i + t * j) for s in (1, -1) for t in (1, -1))
            for j in steps
        ]
        for i in steps
    ]
    return found.x, np.sqrt(np.linalg.inv(np.array(hessian) / 4e-6).diagonal())


def censored_rows() -> Rows:
    u = prbs(20_000)
    for q in (1, 4):
        levels = simulate(Model([], PLANTS["fir32"].b[:q], offset=0.1), THREE, u)
        x, errors = censored_regression(u, *THREE.intervals(levels), q)
        result = fit(u, levels, 0, q, Ladder(THREE.thresholds, None))
        ours = np.r_[result.theta, result.model.offset, result.sensor.sigma or np.nan]
        spread = np.r_[result.stderr, result.offset_stderr] / errors[:-1]
        yield q, float(max(abs(ours - x) / errors)), float(max(abs(spread - 1)))


def main() -> None:
    with ProcessPoolExecutor(2) as pool:
        header = ["plant", "Newton, `block=1`", "Newton, `block=n`", "`fit`"]
        table("Three thresholds: median excess (worst)", header, pool.map(three_row, SMALL_PLANTS))
        rows = list(pool.map(sweep_row, COUNTS))
    model = PLANTS[SWEPT]
    ideal = 100 * SIGMA * float(np.sqrt(len(model.theta) / SWEEP_SAMPLES))
    ideal /= float(model.respond(prbs(SWEEP_SAMPLES)).std())
    header = ["thresholds", "bound, %", "Newton, %"]
    table(
        "The error against the number of thresholds", header, [*rows, ("an ideal ADC", ideal, "")]
    )
    plot_sweep(rows, ideal)
    header = ["q", "estimates apart, in errors", "errors apart, relative"]
    table("`fit` beside an interval-censored regression, with p = 0", header, censored_rows())


if __name__ == "__main__":
    main()
