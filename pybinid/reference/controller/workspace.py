"""What the parts of the controller share. csrc/controller/state.h says what each field holds."""

from pybinid._objects._config import Config
from pybinid.reference.controller import tuning as T
from pybinid.reference.doubt.rules import Doubt
from pybinid.reference.gradient.step import GradientEstimator
from pybinid.reference.guard.limits import Limits
from pybinid.reference.guard.rules import Guard
from pybinid.reference.newton.setup import NewtonEstimator
from pybinid.reference.shared.random import Random
from pybinid.reference.shared.tuning import LEAST_OPEN_LOOP
from pybinid.reference.shared.vector import clip
from pybinid.sensor import Sensor


class Workspace:
    estimator: NewtonEstimator | GradientEstimator
    input: float
    threshold: float
    _config: Config
    _sensor: Sensor
    _guard: Guard
    _limits: Limits
    _doubt: Doubt
    _random: Random
    _age: int
    _maturity: int
    _searching: bool
    _manual: float | None
    _applied: float
    _told_direction: int
    _sign_found: bool
    _reversed: bool

    def _look(self) -> None:
        """Take the model as it is now."""
        model = self.estimator.model
        self._a: list[float] = model.a.tolist()
        self._open_loop = max(1 - sum(self._a), LEAST_OPEN_LOOP)  # A(1)
        self._gain, self._offset = float(sum(model.b)) / self._open_loop, model.offset
        self._sigma, self._prediction = self.estimator.sigma, self.estimator._prediction
        moment = sum(i * x for i, x in enumerate(self._a, 1))
        self._response = clip(1 + moment / self._open_loop, 1, T.LONGEST_RESPONSE)
        self._model_direction = -1 if self._gain < 0 else 1

    @property
    def _half_range(self) -> float:
        low, high = self._limits.ends
        return (high - low) / 2

    @property
    def _model_trusted(self) -> bool:
        return self._age >= self._maturity // T.TRUST_DIVISOR

    @property
    def _known_direction(self) -> int:
        return self._told_direction or self._sign_found * (-1 if self._reversed else 1)

    def _deadline(self, least: float, needed: float) -> int:
        patience = self._config["patience"]
        return int(clip(needed, least * patience, T.MOST_PATIENCE * patience))
