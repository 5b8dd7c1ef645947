"""The Newton estimator against the Cramér-Rao bound, on random and on named plants."""

import itertools
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks._common import Rows, table
from benchmarks.measures import excess, information, regret
from benchmarks.plants import PLANTS, SMALL_PLANTS, random_plant
from pybinid import GradientEstimator, NewtonEstimator, Plant, Sensor, fit, prbs, simulate
from pybinid.signals import record_in_parts

SAMPLES, RUNS, THRESHOLD = 100_000, 50, 0.3
UNSEEN = range(8000, 8300)  # Seeds of plants that no constant was chosen on.
LONG, LONG_RUNS = 50_000_000, 6
METHODS = "Newton, `block=1`", "Newton, `block=n`", "`fit`"
GAINS = (0.3, 1, 3, 10, 30, 100)
VARIANTS = [(spread, dtype) for spread in (False, True) for dtype in ("float64", "float32")]


def each_run(job: Callable[[int], Any], runs: int = RUNS) -> Any:
    with ThreadPoolExecutor(2) as pool:  # `run` releases the GIL.
        return np.array(list(pool.map(job, range(runs))))


class Case:
    """A plant and its sensor."""

    def __init__(self, name: str, sigma: float, false_rate: float = 0.0) -> None:
        self.name, self.model = name, PLANTS[name]
        self.sigma, self.sensor = sigma, Sensor(THRESHOLD, sigma, false_rate=false_rate)
        self.orders, self.n = (len(self.model.a), len(self.model.b)), len(self.model.theta)
        # For a white input this long, one record's information stands for all of them.
        self.fisher = self.information(prbs(SAMPLES), THRESHOLD)

    def information(self, u: Any, threshold: float | None) -> Any:
        return information(self.model, u, threshold, self.sigma)

    def excess(self, theta: Any, fisher: Any = None) -> float:
        fisher = self.fisher if fisher is None else fisher
        return excess(theta, self.model, fisher)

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

        errors, held = each_run(job).T
        return errors, float(held.mean())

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


def unseen(seed: int, samples: int) -> list[tuple[float, bool, bool]]:
    """For each of `METHODS`: the regret, whether it raised no doubt, and whether it is far off."""
    model, sigma = random_plant(seed)
    sensor, u, p, q = Sensor(THRESHOLD, sigma), prbs(samples, seed), len(model.a), len(model.b)
    bits, found = simulate(model, sensor, u, seed), []
    for block in (1, p + q):
        estimator = NewtonEstimator(p, q, sensor, block=block, dtype="float32")
        estimator.run(u, bits)
        found.append((estimator.model, estimator.stderr, not estimator.health))
    result = fit(u, bits, p, q, sensor, learn_offset=False)
    found.append((result.model, result.stderr, not result.warnings))
    return [
        (regret(x, model, u, THRESHOLD, sigma), clear, any(abs(x.theta - model.theta) > 5 * error))
        for x, error, clear in found
    ]


def unseen_rows() -> Rows:
    for samples, shown in ((SAMPLES, "1e5"), (SAMPLES // 10, "1e4")):
        with ProcessPoolExecutor(2) as pool:
            runs = np.array(list(pool.map(partial(unseen, samples=samples), UNSEEN)))
        for name, (regrets, clear, far) in zip(METHODS, runs.transpose(1, 2, 0), strict=True):
            shares = (100 * float(np.mean(x)) for x in (regrets > 10, clear, clear * far))
            yield shown, name, *np.percentile(regrets, [50, 90, 100]), *shares


def long_run(name: str, seed: int) -> Any:
    """Each parameter's error in standard errors, for the two block sizes."""
    model, sensor = PLANTS[name], Sensor(THRESHOLD, 0.5)
    orders = len(model.a), len(model.b)
    both = [NewtonEstimator(*orders, sensor, block=m, dtype="float32") for m in (1, sum(orders))]
    for part in record_in_parts(model, sensor, [LONG], seed):
        for estimator in both:
            estimator.run(*part)
    return [(x.theta - model.theta) / x.stderr for x in both]


def bias_rows() -> Rows:
    for name in ("rc", "two_lag"):
        with ProcessPoolExecutor(2) as pool:
            errors = np.array(list(pool.map(partial(long_run, name), range(LONG_RUNS))))
        bias, worst = abs(errors.mean(axis=0)).max(axis=1), abs(errors).max(axis=(0, 2))
        yield name, bias[0], worst[0], bias[1], worst[1]


def burst_rows(start: int = 5000, length: int = 2000) -> Rows:
    """One bit in 20 is false for a while, and the estimator is not told."""
    for name in SMALL_PLANTS:
        case = Case(name, 0.1)

        def job(seed: int, case: Case = case) -> list[float]:
            u = prbs(SAMPLES, seed)
            bits, errors = simulate(case.model, case.sensor, u, seed), []
            bits[start : start + length] ^= np.random.default_rng(seed).random(length) < 0.05
            for block in (1, case.n):
                estimator = NewtonEstimator(*case.orders, case.sensor, block=block, dtype="float32")
                estimator.run(u, bits)
                errors.append(case.excess(estimator.theta))
            return errors

        errors = each_run(job, 20)
        yield name, *(x for block in errors.T for x in np.percentile(block, [50, 100]))


def accuracy_rows() -> Rows:
    everything = []
    for name, sigma in itertools.product(PLANTS, (0.5, 0.1)):
        case, runs = Case(name, sigma), [errors for errors, _ in measured(name, sigma)]
        everything.append(runs)
        yield name, case.n, sigma, *np.median(runs, axis=1).tolist(), case.gradient()
    shares = (100 * (np.array(everything) > 10).mean(axis=(0, 2))).tolist()
    yield "% of runs above 10", "", "", *shares, ""


def interval_rows() -> Rows:
    """Pooled over both noise levels and all four variants."""
    for name in SMALL_PLANTS:
        clean, noisy = (
            [m for s in (0.5, 0.1) for m in measured(name, s, rate)] for rate in (0, 0.01)
        )
        held = 100 * float(np.mean([share for _, share in clean]))
        cost = max(np.median(b[0]) / np.median(a[0]) for a, b in zip(clean, noisy, strict=True))
        yield name, held, float(cost)


def steered(case: Case, seed: int) -> float:
    u, plant = prbs(SAMPLES, seed), Plant(case.model, case.sensor, seed)
    estimator = NewtonEstimator(*case.orders, case.sensor)
    for x in u.tolist():
        level = estimator.next_threshold(x)
        estimator.step(x, plant.step(x, level), level)
    return case.excess(estimator.theta, case.information(u, None))


def steered_rows(runs: int = 20) -> Rows:
    for name in SMALL_PLANTS:
        with ProcessPoolExecutor(2) as pool:
            error = float(np.median(list(pool.map(partial(steered, Case(name, 0.1)), range(runs)))))
        yield name, error


def drift_rows(before: int = 20_000, after: int = 5000) -> Rows:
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
        yield block, share


def main() -> None:
    header = ["samples", "method", "median", "90th percentile", "worst", "% above 10"]
    header += ["% with no doubt raised", "% with none, yet 5 errors off"]
    table(f"Regret on {len(UNSEEN)} random plants", header, unseen_rows())
    header = ["plant", "n", "sigma", "block 1, f64", "f32", "block n, f64", "f32", "gradient"]
    table("Median excess on the named plants", header, accuracy_rows())
    header = ["plant", "% of 95 % intervals that hold", "worst cost of 1 % false bits"]
    table("Intervals, and false bits", header, interval_rows())
    header = ["plant", "block 1: median", "worst", "block n: median", "worst"]
    table("Excess after a burst of undeclared false bits", header, burst_rows())
    header = ["plant", "block 1: bias", "worst error", "block n: bias", "worst error"]
    table("After 5e7 samples, in standard errors", header, bias_rows())
    header = ["plant", "median excess over an analog sensor's bound"]
    table("A steered threshold, sigma 0.1", header, steered_rows())
    header = ["block", "% of runs back within 10 %"]
    table("5,000 samples after rc's gain jumps by half", header, drift_rows())


if __name__ == "__main__":
    main()
