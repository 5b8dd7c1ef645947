"""The fixed-point update in Python's unbounded integers, so that an overflow in C would show."""

from typing import Any

import numpy as np

from pybinid._base._checks import Floats
from pybinid._objects import _fixed
from pybinid._objects._config import Config
from pybinid._objects._fixed import LEVEL_BITS, CountTable
from pybinid.reference.fixed import tuning as T
from pybinid.reference.sensor.cdf import distribution

GRIDS = {"normal": (4.5, 128), "logistic": (6.5, 192), "laplace": (7.5, 256)}  # sigmas, cells


def _table(noise: Any) -> CountTable:
    if isinstance(noise, CountTable):
        return noise
    end, cells = GRIDS[noise]
    points = (end * (2 * i / cells - 1) for i in range(cells + 1))
    cdf = tuple(round(T.CERTAIN * distribution(noise, x)[0]) for x in points)
    return CountTable(round(-256 * end), round(256 * end), cdf)


def _clip(x: int, limit: int) -> int:
    return min(max(x, -limit), limit)


def _scale(x: int, shift: int) -> int:
    """x / 2^shift, rounded half up."""
    return x << -shift if shift <= 0 else (x + (1 << (shift - 1))) >> shift


class IntegerUpdate:
    """The state of the fixed-point estimator, in counts."""

    def __init__(self, config: Config) -> None:
        self.config, self.table = config, _table(config["sensor"]["noise"])
        self.theta: list[int] = config["theta0"].tolist()
        self.outputs: list[int] = [0] * config["p"]
        self.inputs: list[int] = [0] * (config["delay"] + config["q"])
        self.readings = 0

    def in_units(self) -> Floats:
        return np.asarray(self.theta * _fixed.theta_units(self.config), np.float64)

    def _predict(self, phi: list[int]) -> int:
        guard = (len(phi) - 1).bit_length()
        total = sum(((t >> 15) * x) >> guard for t, x in zip(self.theta, phi, strict=True))
        return _clip(_scale(total, self.config["theta_bits"] - 15 - guard), T.MAX_COUNT)

    def _cdf(self, margin: int) -> int:
        """``margin`` is in 1/16 counts."""
        low, high, cdf = self.table
        start, end = (int(x * self.config["sensor"]["sigma"] / 4096) for x in (low, high))
        if not start <= margin < end:
            return cdf[0 if margin < start else -1]
        share = (margin - start) * (2**31 // (end - start)) >> 15
        cell, part = divmod(share * (len(cdf) - 1), 2**16)
        return cdf[cell] + ((cdf[cell + 1] - cdf[cell]) * part >> 16)

    def _learn(self, phi: list[int], below: bool, level: int) -> None:
        config, false_rate = self.config, self.config["sensor"]["false_rate"]
        self.readings += 1
        k = min(self.readings + config["gain_offset"], config["last_k"])
        exponent = k.bit_length() - 8  # Only the leading 8 bits of k count.
        rate = (config["gain"] << 7) // ((k << 8) >> k.bit_length())
        stretch = false_rate * T.CERTAIN // (T.CERTAIN - 2 * false_rate)
        observed = T.CERTAIN + stretch if below else -stretch
        g = _scale(rate * (self._cdf((level >> 4) - 16 * self._predict(phi)) - observed), 16)
        for i, x in enumerate(phi):
            x_bits = config["output_bits" if i < config["p"] else "input_bits"]
            theta_bits = config["theta_bits"] + config["output_bits"] - x_bits
            shift = _clip(
                6 + exponent - config["gain_exponent"] + x_bits - theta_bits, T.MOST_SHIFT
            )
            moved = self.theta[i] + _clip(_scale(g * x, shift), T.MAX_PARAMETER)
            self.theta[i] = min(max(moved, int(config["lower"][i])), int(config["upper"][i]))

    def advance(self, u: float, below: bool | None, threshold: float, side: int) -> float:
        config = self.config
        self.inputs = [_clip(_fixed.count(u, config["input_bits"]), T.MAX_COUNT), *self.inputs[:-1]]
        phi = self.outputs + self.inputs[config["delay"] :]
        if below is not None:
            level = _fixed.count(threshold, config["output_bits"] + LEVEL_BITS)
            band = side * (config["sensor"]["hysteresis"] >> 1)
            self._learn(phi, below, _clip(level, T.MAX_LEVEL) + band)
        prediction = self._predict(phi)
        self.outputs = [prediction, *self.outputs][: config["p"]]
        return float(prediction * 0.5 ** config["output_bits"])
