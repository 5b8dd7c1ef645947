"""The two examples of Li, Wang, Guo and Zhao, with their figures, and fixed point beside them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchmarks._common import ROOT, Rows, table
from benchmarks.plants import PLANTS
from pybinid import GradientEstimator, Model, Sensor, design, prbs, simulate
from pybinid._base._checks import Floats
from pybinid.plots import new_figure

RUNS = 100
FIGURE = ROOT / "build" / "paper.png"


@dataclass(frozen=True)
class Example:
    name: str
    model: Model
    gain: float
    start: Any
    bounds: Any
    level: float  # Of the input at odd k; 0 for a white input of +-1.
    jitter: float = 0.0
    sensor: Sensor = Sensor(0, 2**0.5)  # noqa: RUF009  (a Sensor is immutable)

    def input(self, samples: int, seed: int) -> Floats:
        if not self.level:
            return prbs(samples, seed)
        u = self.level + self.jitter * np.random.default_rng(seed).random(samples)
        u[1::2] = 0
        return u

    def path(self, steps: Any, seed: int, dtype: str = "float64") -> Floats:
        """The estimate after each of these numbers of samples."""
        p, q = len(self.model.a), len(self.model.b)
        settings = {"bounds": self.bounds, "theta0": self.start, "dtype": dtype}
        estimator = GradientEstimator(p, q, self.sensor, gain=self.gain, **settings)
        u = self.input(steps[-1], seed)
        bits, path = simulate(self.model, self.sensor, u, seed), []
        for start, end in zip([0, *steps], steps, strict=False):
            estimator.run(u[start:end], bits[start:end])
            path.append(estimator.theta)
        return np.array(path)

    def error(self, steps: Any, runs: int = RUNS, dtype: str = "float64", seed: int = 0) -> Floats:
        """The mean squared error after each of these numbers of samples."""
        paths = np.array([self.path(steps, seed + run, dtype) for run in range(runs)])
        return np.asarray(((paths - self.model.theta) ** 2).sum(axis=2).mean(axis=0), float)


ONE = Example("example 1", Model([-0.02], [1]), 3, (0, 0.9), ((-0.03, 0), (0.03, 1.1)), 1, 0.01)
TWO = Example("example 2", Model([-0.4], [0.4]), 2, (-0.5, 0.25), ((-0.9, 0), (0.9, 1)), 5)
DECADES = [10**3, 10**4, 10**5, 10**6]
# An independent implementation's mean squared errors, also over 100 runs.
INDEPENDENT = (
    (ONE, (1.0e-2, 2.5e-3, 6.0e-4, 1.2e-4)),
    (replace(ONE, name="example 1, gain 9", gain=9), (6.5e-3, 1.2e-3, 1.3e-4, 1.4e-5)),
    (TWO, (1.1e-2, 5.5e-4, 4.2e-5, 3.1e-6)),
)


def error_rows() -> Rows:
    for example, expected in INDEPENDENT:
        errors = example.error(DECADES)
        slope = np.polyfit(np.log(DECADES), np.log(errors), 1)[0]
        eta = design.gradient_rate(
            example.model, example.sensor, example.input(20_000, 0), gain=example.gain
        ).eta
        cells = (
            f"{ours:.1e} ({theirs:.1e})" for ours, theirs in zip(errors, expected, strict=True)
        )
        yield example.name, *cells, f"{slope:.2f}", f"{eta:.2f}"


def fixed_point_rows() -> Rows:
    examples = [ONE, TWO]
    for name in ("rc", "nmp", "fir32"):
        model = PLANTS[name]
        box = [(side + model.theta) / 2 for side in design.stable_box(model)]
        examples.append(Example(name, model, 10, None, box, 0, sensor=Sensor(0.3, 0.5)))
    for example in examples:
        double, fixed = (example.error([10**5], 50, dtype)[0] for dtype in ("float64", "fixed"))
        yield example.name, double, fixed, fixed / double


def draw() -> None:
    figure = new_figure(figsize=(10, 7))
    (first, second), (noise, starts) = figure.subplots(2, 2)
    steps = np.unique(np.geomspace(1, 10**5, 120).astype(int))
    for axes, example in ((first, ONE), (second, TWO)):
        axes.semilogx(steps, example.path(steps, 0), label=["a", "b"])
        axes.hlines(example.model.theta, 1, steps[-1], "k", ":", linewidth=1)
        axes.set(title=f"Estimates in {example.name} (truth dotted)")
    for variance in (0.01, 0.1, 2, 20):
        example = replace(ONE, start=(0, 0.7), sensor=Sensor(0, variance**0.5))
        noise.loglog(steps, example.error(steps, 40), label=f"variance {variance}")
    for i, start in enumerate(((0, 0.9), (0.03, 0.5), (-0.03, 0))):
        # The first step reaches a bound from any start, so equal noise would give equal curves.
        errors = replace(ONE, start=start).error(steps, 40, seed=40 * i)
        starts.loglog(steps, errors, label=f"from {start}")
    starts.loglog(steps[40:], 10 / steps[40:], "k--", linewidth=1, label="a slope of 1/k")
    noise.set(title="Mean squared error in example 1, by noise")
    starts.set(title="Mean squared error in example 1, by start")
    for axes in figure.axes:
        axes.set(xlabel="k")
        axes.legend(fontsize="small")
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=90)
    print(f"The figures are in {FIGURE.relative_to(ROOT)}.\n")


def main() -> None:
    header = "", "k = 1e3", "1e4", "1e5", "1e6", "slope", "eta"
    table("Mean squared error (an independent implementation's)", header, error_rows())
    draw()
    columns = "", "float64", "fixed", "ratio"
    table("Fixed point: mean squared error at k = 1e5", columns, fixed_point_rows())


if __name__ == "__main__":
    main()
