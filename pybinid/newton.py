"""The estimator that needs no tuning."""

from typing import Any

from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid._checks import Floats
from pybinid._config import FLOAT_TYPES, newton_config, plant_config, round_box
from pybinid._estimator import Estimator
from pybinid.model import Model
from pybinid.sensor import Sensor


class NewtonEstimator(Estimator):
    """Recursive maximum likelihood: no gain, no box, and an error near the Cramér-Rao bound.

    Parameters
    ----------
    p, q : int
        The numbers of feedback and input coefficients; q is at least 1.
    sensor : Sensor
        With ``sigma=None`` the noise level is learned too, if the data can tell it.
    delay : int
        Samples from the input to its first effect.
    block : int
        1 updates at every sample, in O((p + q)^2). ``p + q`` or more spreads each update over that
        many samples, so that the worst step is O(p + q); it learns a little later.
    dtype : {"float64", "float32"}
        "float32" gives the same bits as firmware does.
    learn_offset : bool
        Learn the output at rest, in place of taking it from ``offset``.
    forgetting : float
        From 0.5 to 1. Below 1, the estimate remembers about ``1 / (1 - forgetting)`` readings.
    input_range : (float, float)
        Roughly the range of the input. It sets the units; it is not a limit.
    output_range : (float, float), optional
        Roughly the range of the output. It also limits `next_threshold`.
    bounds : (array_like, array_like), optional
        Lower and upper bounds on ``theta``.
    theta0 : array_like, optional
        A stable start; by default zero, or the point of the bounds that is nearest to it.
    offset : float
        The output at rest. If it is learned, this is the guess that goes with ``theta0_weight``.
    theta0_weight : float
        About how many readings ``theta0`` is worth. At 0 it is only a place to start.
    """

    _KIND = "newton"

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
        dtype = _checks.dtype(dtype, FLOAT_TYPES)
        config = newton_config(
            plant_config(p, q, delay, sensor),
            block,
            learn_offset,
            offset,
            forgetting,
            (input_range, output_range),
            (bounds, theta0, theta0_weight),
        )
        self._start(dtype, round_box(config, dtype))

    @classmethod
    def from_model(
        cls, model: Model, sensor: Sensor, *, weight: float = 1e4, **options: Any
    ) -> "NewtonEstimator":
        """An estimator that starts from ``model``, trusted like ``weight`` readings.

        ``options`` are the constructor's other keywords.
        """
        start: dict[str, Any] = {
            "theta0": model.theta,
            "theta0_weight": weight,
            "offset": model.offset,
        }
        return cls(len(model.a), len(model.b), sensor, delay=model.delay, **start, **options)

    def _work_per_sample(self) -> int:
        n = self._core.n
        return 8 * n * (1 + n // int(self._core.config["block"]))

    def _offset(self) -> float:
        return float(self._core.call("offset"))

    @property
    def sigma(self) -> float:
        """The noise level: the sensor's, or the estimate. Meaningless under SCALE_UNKNOWN."""
        return float(self._core.call("sigma"))

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of `theta`."""
        n = self._core.n
        return self._core.read("covariance", n * n).reshape(n, n)

    @property
    def stderr(self) -> Floats:
        """The standard errors of `theta`. They hold while `health` is clear."""
        return self._core.read("stderr", self._core.n)

    @property
    def learning(self) -> bool:
        """Set this to False to pause learning while prediction goes on."""
        return not self._core.call("paused")

    @learning.setter
    def learning(self, learning: bool) -> None:
        self._core.call("pause", not _checks.flag("learning", learning))

    def next_threshold(self, u: float) -> float:
        """The most informative threshold for the next sample, whose input will be ``u``.

        Set the comparator to it, then pass it (as the DAC rounded it) to `step`.
        """
        return float(self._core.read("next_threshold", 1, _checks.number("u", u))[0])
