"""The projected update of Li, Wang, Guo and Zhao."""

from typing import Any

from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid._config import PRECISIONS, box_config, sensor_config
from pybinid._estimator import Estimator
from pybinid.sensor import Sensor, known_sigma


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
    dtype : {"float64", "float32"}
        "float32" gives the same bits as firmware does.
    gain_offset : float
        Softens the first steps, as if that many readings had already been taken.
    gain_floor : float
        Keeps the rate from falling further, so that the estimate follows a drifting plant.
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
    ) -> None:
        p, q, delay = _checks.orders(p, q, delay)
        dtype = _checks.dtype(dtype, PRECISIONS)
        lower, upper = _checks.box(bounds, p + q)
        start = _checks.inside((lower + upper) / 2 if theta0 is None else theta0, lower, upper)
        config = {
            "p": p,
            "q": q,
            "delay": delay,
            "sensor": sensor_config(sensor),
            "gain": _checks.number("gain", gain, 1e-18, 1e18),
            "gain_offset": _checks.number("gain_offset", gain_offset, 0, 1e18),
            "gain_floor": _checks.number("gain_floor", gain_floor, 0, 1e18),
        }
        if gain_floor:
            _checks.number("gain_floor", gain_floor, 1e-18, 1e18)
        known_sigma(sensor, "the gradient estimator (unlike the Newton estimator)")
        self._start(dtype, config | box_config(lower, upper, start, dtype))
