"""Recursive maximum likelihood, as docs/mathematics.md sets it out."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid._checks import MAX_SIGNAL, Floats
from pybinid._config import FLOAT_TYPES, newton_config, plant_config
from pybinid.reference._base import WINDOW, Reference, clip, distribution, dot, next_random, push
from pybinid.reference._covariance import Covariance, scale_roots, unstable_stage
from pybinid.reference._units import Units
from pybinid.sensor import Sensor

PRIOR_A, PRIOR_B = 0.05, 2.0


class NewtonEstimator(Reference):
    """The twin of `pybinid.NewtonEstimator`.

    Its parameters are in units of the noise: x = ([r,] [c,] a, b'), with the margin r C' - c - y'.
    """

    _spread: float  # psi' P psi, smoothed.

    def __init__(
        self,
        p: int,
        q: int,
        sensor: Sensor,
        *,
        delay: int = 0,
        block: int = 1,
        dtype: str = "float64",
        learn_offset: bool = False,
        forgetting: float = 1.0,
        input_range: tuple[float, float] = (-1, 1),
        output_range: tuple[float, float] | None = None,
        bounds: Any = None,
        theta0: ArrayLike | None = None,
        offset: float = 0.0,
        theta0_weight: float = 0.0,
    ) -> None:
        self.dtype = _checks.dtype(dtype, FLOAT_TYPES)
        ranges, start = (input_range, output_range), (bounds, theta0, theta0_weight)
        config = plant_config(p, q, delay, sensor)
        config = newton_config(config, block, learn_offset, offset, forgetting, ranges, start)
        self._units = Units(config)
        self._learns_r, self._learns_c = sensor.sigma is None, config["learn_offset"]
        self._extras = self._learns_r + self._learns_c
        self._size = size = self._extras + p + q
        self._a = slice(self._extras, self._extras + p)
        self._bounded = max(config["lower"]) > -MAX_SIGNAL or min(config["upper"]) < MAX_SIGNAL
        self._slots = math.ceil((p + q) / block)  # Columns of P that one reading updates.
        self._period = 1 if 1 in (block, size) else max(block, math.ceil(size / self._slots))
        self._horizon = 6000 + 300 * size
        super().__init__(config)

    # ---- Units

    def _r(self, x: list[float]) -> float:
        return x[0] if self._learns_r else self._units.output_scale / super().sigma

    def _c(self) -> float:
        return self._x[self._extras - 1] if self._learns_c else 0.0

    def _factors(self, x: list[float]) -> Floats:
        """What turns (a, b) into (a, b')."""
        b = self._r(x) * self._units.input_scale / self._units.output_scale
        return np.repeat([1.0, b], [self.p, self.q])

    def _output(self, y: float) -> float:
        return self._units.output_centre + (y + self._c()) * self.sigma

    def _steady(self, u: float) -> float:
        a, b = self._x[self._a], self._x[self._a.stop :]
        return sum(b) / (1 - sum(a)) * self._units.input(u)

    def _offset(self) -> float:
        return self._output(self._steady(0))

    @property
    def sigma(self) -> float:
        """The noise level, as given or as learned."""
        return self._units.output_scale / self._r(self._x)

    @property
    def theta(self) -> Floats:
        """The estimate ``(a, b)``."""
        return np.asarray(self._x[self._extras :] / self._factors(self._x), np.float64)

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of `theta`."""
        jacobian = np.eye(self._size)[self._extras :] / self._factors(self._x)[:, None]
        if self._learns_r:
            jacobian[self.p :, 0] = -self.theta[self.p :] / self._x[0]
        return np.asarray(jacobian @ self._P.matrix() @ jacobian.T, float)

    @property
    def stderr(self) -> Floats:
        """The standard errors of `theta`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def learning(self) -> bool:
        """Set this to False to pause learning while prediction goes on."""
        return self._learning

    @learning.setter
    def learning(self, learning: bool) -> None:
        self._learning = _checks.flag("learning", learning)

    def next_threshold(self, u: float) -> float:
        """The most informative threshold for the next sample, whose input will be ``u``."""
        return clip(self._best_threshold(_checks.number("u", u)), *self._units.output_range)

    def _best_threshold(self, u: float) -> float:
        inputs = [self._units.input(u), *self._inputs[:-1]]
        y = dot(self._x[self._extras :], self._outputs + inputs[self.delay :])
        if self._learns_r:
            y += 0.7 if self.steps * 2654435761 % 2**32 >> 31 else -0.7
        return self._output(y) - self._side * self.sensor.hysteresis / 2

    # ---- The start

    def _begin(self) -> None:
        config, weight = self._config, self._config["theta0_weight"]
        self._x = [1.0] * self._learns_r + [0.0] * self._learns_c
        self._x += (config["theta0"] * self._factors(self._x)).tolist()
        self._outputs, self._inputs = [0.0] * self.p, [0.0] * (self.delay + self.q)
        self._filtered_outputs, self._filtered_inputs = [0.0] * self.p, [0.0] * max(self.p, self.q)
        if self._learns_c and weight:
            self._assume_steady(0, config["offset"])
        self._tick = self._random = 0
        self._residual = self._echo = self._echo_power = self._surprise = 0.0
        self._trust = self._inflation = self._stretch = 1.0
        self._sharpness = 1.0 if weight else clip(8 / self._r(self._x), 1e-6, 1)
        self._cap = PRIOR_B / self._sharpness**2
        self._restart()
        level = self._r(self._x) * self._units.level(self.sensor.threshold)
        slowness = 1 / clip(1 - sum(self._x[self._a]), 1e-6, 1)
        shares = (
            [1.0] * self._learns_c + [slowness * max(level**2, 1)] * self.p + [slowness] * self.q
        )
        for j, share in enumerate(shares, self._learns_r):
            self._P.d[j] /= 1 + 0.2 * weight * share
        self._spread /= 1 + 0.2 * weight
        self._age = weight
        self._s = math.sqrt(self._sharpness**-2 + self._spread)
        self._set_filter()
        self._prediction = self._output(self._steady(0) if self._learns_c and weight else 0)

    def _assume_steady(self, u: float, y: float) -> None:
        steady = self._steady(u)
        if self._learns_c:
            self._x[self._extras - 1] = self._r(self._x) * self._units.level(y) - steady
        self._outputs, self._inputs = [steady] * self.p, [self._units.input(u)] * len(self._inputs)

    def _variance_cap(self, j: int) -> float:
        return PRIOR_A if self._a.start <= j < self._a.stop else self._cap

    def _restart(self) -> None:
        variances = [self._variance_cap(j) for j in range(self._size)]
        widths = (self._config["upper"] - self._config["lower"]) * self._factors(self._x)
        for j, width in enumerate(widths[: self.p if self._learns_r else None], self._extras):
            variances[j] = min(variances[j], float(width) ** 2 / 4)
        self._P = Covariance(variances)
        self._score, self._sketch, self._step = ([0.0] * self._size for _ in range(3))
        self._age = self._decrement = self._weight = self._weight_sum = 0.0
        self._spread = self.q * self._cap
        self._work: Iterator[None] = iter(())

    # ---- One sample

    def _advance(self, u: float, below: bool | None, threshold: float) -> float:
        push(self._inputs, self._units.input(u))
        phi = self._outputs + self._inputs[self.delay :]
        y = dot(self._x[self._extras :], phi)
        # psi, the sensitivity of y to (a, b'), is phi filtered by 1 / A(z).
        feedback = dot(self._filter, self._filtered_outputs)
        filtered = phi[self.p] + dot(self._filter, self._filtered_inputs[: self.p])
        push(self._filtered_inputs, filtered)
        if below is None or not self._learning:
            self._residual = 0.0
        else:
            if self._variety.readings % WINDOW == 0:
                self._echo, self._echo_power = 0.75 * self._echo, 0.75**2 * self._echo_power
            level = self._units.level(threshold + self._side * self.sensor.hysteresis / 2)
            psi = [-level] * self._learns_r + [1.0] * self._learns_c
            psi += self._filtered_outputs + self._filtered_inputs[: self.q]
            z = self._r(self._x) * level - self._c() - y
            if self._period == 1:
                self._learn_now(psi, z, below)
                y = dot(self._x[self._extras :], phi)
            else:
                self._learn_in_blocks(psi, z, below)
        push(self._outputs, y)
        push(self._filtered_outputs, y + feedback)
        return self._output(y)

    def _weigh(self, x: float, below: bool) -> tuple[float, float]:
        """The slope of the bit's log-likelihood in -x, and its Fisher weight."""
        eps = max(self.sensor.false_rate, 1e-4)
        cdf, pdf = distribution(self.sensor.noise, x)
        chance, density = eps + (1 - 2 * eps) * cdf, (1 - 2 * eps) * pdf
        residual = chance - below
        emphasis = min(density / (chance * (1 - chance)), 8)
        slope = emphasis * residual
        if not self._learns_r:
            observed = 1 - abs(residual)
            self._surprise -= 4.7 * min(1, 0.02 / observed) if observed < eps + 0.023 else slope * x
        self._echo += residual * self._residual
        self._echo_power += (residual * self._residual) ** 2
        self._residual = residual
        return slope, emphasis * density

    def _follow_schedule(self) -> None:
        m, p, age = self._period, self.p, self._age
        change = 0.065 * (self._surprise + 0.2 * m) / (1 + 0.0009 * age)
        self._sharpness = clip(self._sharpness * (1 + clip(change, -0.5, 0.5)), 1e-6, 1)
        self._surprise = 0.0
        early = m * (1.5 + 0.7 * p) / (age + 12 * m * self._size) / (1 + (age / self._horizon) ** 2)
        self._inflation = 1 / max(self._config["forgetting"] ** m, 1 / 16) + early
        self._stretch = 1 / 0.9999 + 1.5 * p / (age + 15 * p + 1)
        self._age += m if self._variety else 0

    def _forget(self, j: int) -> None:
        self._P.d[j] = min(self._P.d[j] * self._inflation, self._variance_cap(j))

    def _propose(self, step: list[float], scale: float) -> list[float]:
        x = [old + scale * change for old, change in zip(self._x, step, strict=True)]
        self._cap = PRIOR_B / self._sharpness**2 + 0.05 * dot(x, x)
        if self._learns_r:
            x[0] = max(x[0], self._x[0] / 2, 1e-3)
        box = (self._config[side] * self._factors(x) for side in ("lower", "upper"))
        return x[: self._extras] + list(np.clip(x[self._extras :], *box).tolist())

    def _set_filter(self) -> None:
        draw = min(0.0125 * self.p, 0.2) / (1 + 1.6 * self._age / self._horizon)
        self._filter = scale_roots(self._x[self._a], 1 - draw)

    def _accept(self, candidate: list[float]) -> None:
        self._x, self._trust = candidate, min(2 * self._trust, 1)
        self._set_filter()

    def _retreat(self, candidate: list[float]) -> None:
        self._trust = max(self._trust / 2, 1 / 64)
        a = self._x[self._a]
        drawn = scale_roots(a, 1 - min(abs(candidate[self._extras] - a[0]), 0.015))
        lower, upper = self._config["lower"], self._config["upper"]
        if all(lower[i] <= x <= upper[i] for i, x in enumerate(drawn)):
            self._x[self._a] = drawn

    def _learn_now(self, psi: list[float], z: float, below: bool) -> None:
        spread = self._P.quadratic(psi)
        s2 = self._sharpness**-2 + spread
        slope, weight = self._weigh(z / math.sqrt(s2), below)
        self._spread += 0.02 * (spread - self._spread)
        self._follow_schedule()
        for j in self._P.update(psi, weight / (s2 - min(weight, 0.9) * spread)):
            self._forget(j)
        for halvings in range(4):
            candidate = self._propose(self._P.gain, slope / math.sqrt(s2) / 2**halvings)
            if not unstable_stage(scale_roots(candidate[self._a], self._stretch)):
                return self._accept(candidate)
        return self._retreat(candidate)

    def _learn_in_blocks(self, psi: list[float], z: float, below: bool) -> None:
        slope, weight = self._weigh(z / self._s, below)
        self._random = next_random(self._random)
        root = math.sqrt(weight) / self._s * (-1 if self._random >> 31 else 1)
        self._score = [g + slope / self._s * x for g, x in zip(self._score, psi, strict=True)]
        self._sketch = [s + root * x for s, x in zip(self._sketch, psi, strict=True)]
        self._weight_sum += root**2
        if self._tick == 0:
            self._work = self._block_work()
        self._tick = (self._tick + 1) % self._period
        for _ in range(self._slots):
            next(self._work, None)

    def _block_work(self) -> Iterator[None]:
        """Test the last block's step, and work this block into P. It yields after each slot."""
        candidate = self._propose(self._step, self._trust / (1 + self._decrement / 2))
        spread = 0.8 * (self._P.alpha - 1) / (self._weight + 1e-6 / self._s**2)
        self._spread += 0.09 * (spread - self._spread)
        self._s = math.sqrt(self._sharpness**-2 + self._spread)
        score, sketch, self._weight = self._score, self._sketch, self._weight_sum
        self._score, self._sketch, self._step = ([0.0] * self._size for _ in range(3))
        self._weight_sum = self._decrement = 0.0
        failure = 0
        for j in self._P.update(sketch, 1):
            if j == 1:
                self._follow_schedule()
                failure = unstable_stage(scale_roots(candidate[self._a], self._stretch))
            if j == (failure or max(self.p, 1)):
                (self._retreat if failure else self._accept)(candidate)
            g = self._P.project(score, j)  # The step is P G = U D U' G.
            for i, u in enumerate([*self._P.columns[j], 1.0]):
                self._step[i] += u * self._P.d[j] * g
            self._decrement += self._P.d[j] * g * g
            self._forget(j)
            yield

    # ---- For the controller

    def _experience(self) -> float:
        return float(self._age)

    def _hint(self, pole: float, gain: float, u: float, y: float) -> None:
        """Start again from a first-order plant that is steady at (u, y)."""
        if self.p == 0 or self._bounded or not self._learning:
            return
        rise = y - self._config["offset"]
        if not self._learns_c and abs(rise) > abs(gain * u) and abs(self._units.input(u)) > 0.05:
            gain = rise / u
        pole = min(pole, 0.999)
        theta = np.zeros(self.p + self.q)
        theta[0], theta[self.p] = pole, gain * (1 - pole)
        self._x[self._extras :] = (theta * self._factors(self._x)).tolist()
        self._assume_steady(u, y)
        self._restart()
        self._tick, self._echo, self._echo_power = 0, 0.0, 0.0
        self._set_filter()

    def _settle(self) -> bool:
        """If the model fits, stop forgetting the start."""
        readings = min(self._age, 3 * WINDOW + self._variety.readings % WINDOW)
        echoes = self._echo**2 > 25 * self._echo_power and abs(self._echo) > 0.01 * readings
        if echoes or (self._sharpness < 0.7 and self._age >= 64 * self._size):
            return False
        self._age = max(self._age, 2 * self._horizon)
        return True
