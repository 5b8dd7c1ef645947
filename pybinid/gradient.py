"""The projected update of Li, Wang, Guo and Zhao."""

from pybinid._base._checks import Floats
from pybinid._objects import _fixed
from pybinid._objects._arguments import GradientArguments, Range
from pybinid._objects._config import Config, round_box
from pybinid._objects._estimator import Estimator
from pybinid.sensor import Sensor


class GradientEstimator(GradientArguments, Estimator):
    """The cheapest estimator: O(p + q) time and memory. It needs a gain, a box and the noise level.

    At the k-th reading, with ``phi`` the past predictions and inputs and F the noise's CDF::

        theta = clamp(theta + rate * phi * (F(threshold - phi . theta) - bit))
        rate = max(gain / (k + gain_offset), gain_floor)
    """

    _KIND = "gradient"

    def _start(self, dtype: str, config: Config, ranges: tuple[Range | None, Range | None]) -> None:
        rounded = (
            _fixed.to_counts(config, *ranges) if dtype == "fixed" else round_box(config, dtype)
        )
        self._make_core(dtype, rounded)

    def _in_units(self, theta: Floats) -> Floats:
        return theta * _fixed.theta_units(self._core.config) if self.dtype == "fixed" else theta

    @property
    def sensor(self) -> Sensor:
        """The sensor, as configured; in fixed point, as rounded to counts."""
        return (
            _fixed.sensor_in_units(self._core.config) if self.dtype == "fixed" else super().sensor
        )
