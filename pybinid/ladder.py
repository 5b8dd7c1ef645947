"""A sensor with several thresholds: a window comparator, a row of switches, or a coarse ADC."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pybinid._base import _checks
from pybinid._base._checks import MISSED, Floats
from pybinid.sensor import Noise, Sensor

MOST_THRESHOLDS = 4095  # Those of a 12-bit ADC.
LEAST_GAP = 1e-9  # Between two thresholds, in output units.
Levels: TypeAlias = NDArray[np.int16]


@dataclass(frozen=True)
class Ladder:
    """Comparators that share one noise. Their *level* counts the thresholds below the reading.

    Parameters
    ----------
    thresholds : sequence of float
        2 to 4,095 rising levels, in the output's units.
    sigma, noise, hysteresis
        As for a `Sensor`. Each threshold has its own dead band.
    false_rate : float
        The chance, up to 0.25, that a level is replaced by any one of the others.
    """

    thresholds: tuple[float, ...]
    sigma: float | None
    noise: Noise = "normal"
    _: KW_ONLY
    hysteresis: float = 0.0
    false_rate: float = 0.0

    def __post_init__(self) -> None:
        values = _checks.floats("thresholds", self.thresholds)
        _checks.integer("the number of thresholds", len(values), 2, MOST_THRESHOLDS)
        if not (rises := np.diff(values) >= LEAST_GAP).all():
            i = int(np.argmin(rises))
            raise ValueError(
                f"thresholds[{i + 1}] is {values[i + 1]:g}, after {values[i]:g}; they must rise"
            )
        one = Sensor(
            0, self.sigma, self.noise, hysteresis=self.hysteresis, false_rate=self.false_rate
        )
        object.__setattr__(self, "thresholds", tuple(values.tolist()))
        for name in ("sigma", "hysteresis", "false_rate"):
            object.__setattr__(self, name, getattr(one, name))

    @property
    def sensor(self) -> Sensor:
        """The middle comparator, which describes them all to a `NewtonEstimator`."""
        return Sensor(
            self.thresholds[len(self.thresholds) // 2],
            self.sigma,
            self.noise,
            hysteresis=self.hysteresis,
            false_rate=self.false_rate / len(self.thresholds),
        )

    def interval(self, level: int | None) -> tuple[float, float]:
        """`intervals` for one level, for `NewtonEstimator.step_between`."""
        low, high = self.intervals([level])
        return float(low[0]), float(high[0])

    def intervals(self, levels: Any) -> tuple[Floats, Floats]:
        """The ``(low, high)`` of each level, for `NewtonEstimator.run_between`.

        The outer ends are infinite. A level that is None, NaN or masked gives NaN for both.
        """
        codes = level_array(self, levels)
        edges = np.r_[-np.inf, self.thresholds, np.inf]
        low, high = (np.where(codes < 0, np.nan, edges[codes + i]) for i in (0, 1))
        return low, high


def refuse_other_thresholds(thresholds: object) -> None:
    """Check the per-sample ``thresholds`` argument of a call that was given a ladder."""
    if thresholds is not None:
        raise ValueError("a Ladder's thresholds are fixed; leave out any others")


def level_array(ladder: Ladder, values: Any, length: int | None = None) -> Levels:
    """Return checked levels, with MISSED for a missed reading."""
    levels, top = _checks.gappy("levels", values, length), len(ladder.thresholds)
    sound = np.isnan(levels) | ((levels >= 0) & (levels <= top) & (levels == np.round(levels)))
    if not sound.all():
        i = int(np.argmin(sound))
        raise ValueError(
            f"levels[{i}] is {levels[i]:g}; with {top} thresholds a level is a whole number from 0 "
            f"to {top}, or None for a missed reading"
        )
    return np.nan_to_num(levels, nan=MISSED).astype(np.int16)


def dead_band_shifts(ladder: Ladder, levels: Levels, index: Any) -> Floats:
    """How far threshold ``index`` has moved in each row, away from the reading before it."""
    last = np.r_[MISSED, levels][:-1]
    return np.where(last < 0, 0, np.where(index >= last, 0.5, -0.5)) * ladder.hysteresis
