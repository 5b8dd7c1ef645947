"""The projected update of Li, Wang, Guo and Zhao."""

from typing import Any

from numpy.typing import ArrayLike

from pybinid import _checks, _fixed
from pybinid._checks import Floats
from pybinid._config import PRECISIONS, gradient_config, plant_config, round_box
from pybinid._estimator import Estimator
from pybinid.sensor import Sensor


class GradientEstimator(Estimator):
    """The cheapest estimator: O(p + q) time and memory. It needs a gain, a box and the noise level.

    At the k-th reading, with ``phi`` the past predictions and inputs and F the noise's CDF::

        theta = clamp(theta + rate * phi * (F(threshold - phi . theta) - bit))
        rate = max(gain / (k + gain_offset), gain_floor)

    Parameters
    ----------
    p, q : int
        The numbers of feedback and input coefficients, up to 4,096; q is at least 1.
    sensor : Sensor
        Its ``sigma`` must be known.
    gain : float
        See ``pybinid design`` for one that converges as 1/k.
    bounds : (array_like, array_like)
        The lower and upper corners of a box that should hold only stable plants.
    theta0 : array_like, optional
        The start; by default the box's centre.
    delay : int
        Samples from the input to its first effect.
    dtype : {"float64", "float32", "fixed"}
        "float32" and "fixed" give the same bits as firmware does.
    gain_offset : float
        Softens the first steps, as if that many readings had already been taken.
    gain_floor : float
        Keeps the rate from falling further, so that the estimate follows a drifting plant.
    input_range, output_range : (float, float), optional
        What "fixed" must represent; beyond them it saturates, and says so in `health`. By default
        the input may reach +-16, and the output's range follows from the box.
    """

    _KIND = "gradient"

    def __init__(
        self,
        p: int,
        q: int,
        sensor: Sensor,
        *,
        gain: float,
        bounds: Any,
        theta0: ArrayLike | None = None,
        delay: int = 0,
        dtype: str = "float64",
        gain_offset: float = 0.0,
        gain_floor: float = 0.0,
        input_range: tuple[float, float] | None = None,
        output_range: tuple[float, float] | None = None,
    ) -> None:
        dtype = _checks.dtype(dtype, PRECISIONS)
        config = plant_config(p, q, delay, sensor)
        config = gradient_config(config, gain, gain_offset, gain_floor, bounds, theta0)
        for name, interval in (("input_range", input_range), ("output_range", output_range)):
            if interval is not None:
                _checks.interval(name, interval)
        if dtype == "fixed":
            self._start(dtype, _fixed.to_counts(config, input_range, output_range))
        else:
            self._start(dtype, round_box(config, dtype))

    def _in_units(self, theta: Floats) -> Floats:
        return theta * _fixed.theta_units(self._core.config) if self.dtype == "fixed" else theta

    @property
    def sensor(self) -> Sensor:
        """The sensor, as configured; in fixed point, as rounded to counts."""
        return (
            _fixed.sensor_in_units(self._core.config) if self.dtype == "fixed" else super().sensor
        )
