"""The Newton estimator against the Cramér-Rao bound, on the test plants."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks._common import table, verdict, yardstick
from pybinid import GradientEstimator, Model, NewtonEstimator, Plant, Sensor, prbs, simulate

SAMPLES, RUNS, THRESHOLD = 100_000, 50, 0.3
GAINS = (0.3, 1, 3, 10, 30, 100)
VARIANTS = [(spread, dtype) for spread in (False, True) for dtype in ("float64", "float32")]
Row = tuple[object, ...]


def each_run(job: Callable[[int], Any], runs: int = RUNS) -> Any:
    with ThreadPoolExecutor(2) as pool:  # `run` releases the GIL.
        return np.array(list(pool.map(job, range(runs))))


class Case:
    """A plant and its sensor."""

    def __init__(self, name: str, sigma: float, false_rate: float = 0.0) -> None:
        self.name, self.model = name, Model(*yardstick().plants()[name])
        self.sensor = Sensor(THRESHOLD, sigma, false_rate=false_rate)
        self.orders, self.n = (len(self.model.a), len(self.model.b)), len(self.model.theta)
        # For a white input this long, one record's information stands for all of them.
        self.fisher = self.information(prbs(SAMPLES), THRESHOLD)

    def information(self, u: Any, threshold: float | None) -> Any:
        return yardstick().information(self.model.a, self.model.b, u, threshold, self.sensor.sigma)

    def excess(self, theta: Any, fisher: Any = None) -> float:
        fisher = self.fisher if fisher is None else fisher
        return float(yardstick().excess(theta, self.model.a, self.model.b, fisher))

    def learn(self, estimator: Any, seed: int) -> Any:
        u = prbs(SAMPLES, seed)
        estimator.run(u, simulate(self.model, self.sensor, u, seed))
        return estimator

    def newton(self, spread: bool, dtype: str) -> tuple[Any, float]:
        """Each run's excess, and how often the 95 % intervals hold the truth."""

        def job(seed: int) -> tuple[float, float]:
            block = self.n if spread else 1
            e = self.learn(
                NewtonEstimator(*self.orders, self.sensor, block=block, dtype=dtype), seed
            )
            return self.excess(e.theta), np.mean(abs(e.theta - self.model.theta) <= 1.96 * e.stderr)

        excess, held = each_run(job).T
        return excess, float(held.mean())

    def gradient(self) -> float:
        """The median excess with the best of six gains, and a box of +-30 % around the truth."""
        theta = self.model.theta
        box = theta - 0.3 * abs(theta), theta + 0.3 * abs(theta)

        def median(gain: float, runs: int) -> float:
            def job(seed: int) -> float:
                e = GradientEstimator(*self.orders, self.sensor, gain=gain, bounds=box)
                return self.excess(self.learn(e, seed).theta)

            return float(np.median(each_run(job, runs)))

        return median(min(GAINS, key=lambda gain: median(gain, 6)), RUNS)


@cache
def measured(name: str, sigma: float, false_rate: float = 0.0) -> list[tuple[Any, float]]:
    case = Case(name, sigma, false_rate)
    return [case.newton(*variant) for variant in VARIANTS]


def small_plants() -> list[str]:
    return [name for name, (a, b) in yardstick().plants().items() if len(a) + len(b) <= 8]


def accuracy_rows() -> Iterator[Row]:
    everything = []
    for name in yardstick().plants():
        for sigma in (0.5, 0.1):
            case, runs = Case(name, sigma), [excess for excess, _ in measured(name, sigma)]
            medians, most = np.median(runs, axis=1).tolist(), 2 if case.n <= 16 else 3
            everything.append(runs)
            yield (
                name,
                case.n,
                sigma,
                *medians,
                case.gradient(),
                most,
                verdict(max(medians) <= most),
            )
    shares = (100 * (np.array(everything) > 10).mean(axis=(0, 2))).tolist()
    yield "% of runs above 10", "", "", *shares, "", 5, verdict(max(shares) <= 5)


def interval_rows() -> Iterator[Row]:
    """Pooled over both noise levels and all four variants."""
    for name in small_plants():
        clean, noisy = (
            [m for s in (0.5, 0.1) for m in measured(name, s, rate)] for rate in (0, 0.01)
        )
        held = 100 * float(np.mean([share for _, share in clean]))
        cost = max(np.median(b[0]) / np.median(a[0]) for a, b in zip(clean, noisy, strict=True))
        yield name, held, verdict(90 <= held <= 99), float(cost), verdict(cost <= 3)


def steered(case: Case, seed: int) -> float:
    u, plant = prbs(SAMPLES, seed), Plant(case.model, case.sensor, seed)
    estimator = NewtonEstimator(*case.orders, case.sensor)
    for x in u.tolist():
        level = estimator.next_threshold(x)
        estimator.step(x, plant.step(x, level), level)
    return case.excess(estimator.theta, case.information(u, None))


def steered_rows(runs: int = 20) -> Iterator[Row]:
    for name in small_plants():
        with ProcessPoolExecutor(2) as pool:
            error = float(np.median(list(pool.map(partial(steered, Case(name, 0.1)), range(runs)))))
        yield name, error, verdict(error <= 2.5)


def drift_rows(before: int = 20_000, after: int = 5000) -> Iterator[Row]:
    case = Case("rc", 0.5)
    later = replace(case.model, b=1.5 * case.model.b)

    def back(seed: int, block: int) -> bool:
        estimator = NewtonEstimator(1, 1, case.sensor, forgetting=0.999, block=block)
        u = prbs(before + after, seed)
        bits = [simulate(model, case.sensor, u, seed) for model in (case.model, later)]
        estimator.run(u, np.r_[bits[0][:before], bits[1][before:]])
        return bool((abs(estimator.theta / later.theta - 1) <= 0.1).all())

    for block in (1, 2):
        share = 100 * float(np.mean([back(seed, block) for seed in range(200)]))
        yield block, share, verdict(share >= 90)


def main() -> None:
    if not yardstick():
        return
    variants = "block 1, f64", "f32", "block n, f64", "f32"
    header = "plant", "n", "sigma", *variants, "gradient", "at most", ""
    table("Median error over the Cramér-Rao bound", header, accuracy_rows())
    header2 = "plant", "% held", "90 to 99", "worst cost of 1 % false bits", "at most 3"
    table("95 % intervals, and false bits", header2, interval_rows())
    header3 = "plant", "median error over an analog sensor's bound", "at most 2.5"
    table("A steered threshold, sigma 0.1", header3, steered_rows())
    header4 = "block", "% of runs back within 10 %", "at least 90"
    table("5,000 samples after rc's gain jumps by half", header4, drift_rows())


if __name__ == "__main__":
    main()
