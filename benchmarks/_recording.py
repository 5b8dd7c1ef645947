"""Other people's analog recordings, cut down to one bit. docs/benchmarks.md names their sources."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

from benchmarks.measures import lag, respond
from pybinid import Model
from pybinid._base._checks import Floats

Mode = Literal["fixed", "swept"]

ORDERS = {  # p, q and the delay of the analog fit.
    "silverbox": (2, 2, 1),
    "hair_dryer": (2, 2, 3),
    "cascaded_tanks": (2, 1, 1),
    "arduino_motor": (2, 2, 1),
    "robot_arm": (4, 5, 0),
}
GOLDEN = 0.6180339887


@dataclass(frozen=True, eq=False)
class Recording:
    """Only bits of its first half are shown to an estimator. Its second half gives the score."""

    u: Floats
    y: Floats
    orders: tuple[int, int, int]

    @classmethod
    def load(cls, data: Path, name: str) -> "Recording":
        u, y = np.loadtxt(data / "recordings" / f"{name}.csv", delimiter=",", skiprows=1).T
        return cls(u, y, ORDERS[name])

    @property
    def half(self) -> int:
        return len(self.u) // 2

    def log(self, mode: Mode) -> tuple[Floats, Floats, Floats]:
        """u, the thresholds and the bits. "fixed" is the median; "swept" moves at every sample."""
        y = self.y[: self.half]
        threshold = np.full(len(y), np.median(y))
        if mode == "swept":
            low, high = np.percentile(y, [2, 98])
            threshold = low + (high - low) * (np.arange(len(y)) * GOLDEN % 1)
        return self.u[: self.half], threshold, (y <= threshold).astype(float)

    def score(self, model: Model, mode: Mode) -> float:
        """The free-run fit to the second half, in %.

        One fixed level gives neither scale nor offset, so "fixed" takes both from the first half.
        """
        mean = self.u[: self.half].mean()
        found = respond(model.a, model.b, self.u - mean, model.delay)
        if mode == "fixed":
            scale, offset = np.polyfit(found[50 : self.half], self.y[50 : self.half], 1)
            found = scale * found + offset
        else:
            found = found + mean * model.dc_gain + model.offset
        y, found = self.y[self.half :], found[self.half :]
        return float(100 * (1 - np.linalg.norm(y - found) / np.linalg.norm(y - y.mean())))

    def analog(self) -> float:
        """The score of an output-error fit that saw the analog first half."""
        p, q, delay = self.orders
        mean = self.u[: self.half].mean()
        u, y = self.u[: self.half] - mean, self.y[: self.half]
        a, starts, one = np.zeros(p), [], np.ones(1)
        for _ in range(6):  # Each Steiglitz-McBride round gives a start, with its poles pulled in.
            yf, uf = respond(a, one, y - y.mean()), respond(a, one, u, delay)
            columns = [lag(yf, i + 1) for i in range(p)] + [lag(uf, j) for j in range(q)]
            theta = np.linalg.lstsq(np.column_stack(columns), yf, rcond=None)[0]
            radius = abs(np.roots(np.r_[1.0, -theta[:p]])).max()
            a = theta[:p] * min(1.0, 0.99 / radius) ** np.arange(1, p + 1)
            starts.append(np.r_[a, theta[p:], y.mean()])

        def residual(x: Floats) -> Floats:
            return np.asarray(np.clip(respond(x[:p], x[p:-1], u, delay) + x[-1] - y, -1e9, 1e9))

        fits = (least_squares(residual, start, x_scale="jac") for start in starts)
        x = min(fits, key=lambda found: found.cost).x
        gain = x[p:-1].sum() / (1 - x[:p].sum())
        return self.score(Model(x[:p], x[p:-1], delay, x[-1] - mean * gain), "swept")
