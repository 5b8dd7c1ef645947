"""Closed-loop control through a one-bit sensor."""

from typing import Any

from pybinid._base import _checks
from pybinid._native.core import ControllerCore, NoScaleError
from pybinid._objects import _saved
from pybinid._objects._arguments import ControllerArguments
from pybinid._objects._config import Config
from pybinid._objects._loop import Loop, rounded
from pybinid.gradient import GradientEstimator
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController
from pybinid.switch_controller import SwitchController

ESTIMATORS: dict[str, type[GradientEstimator] | type[NewtonEstimator]] = {
    "gradient": GradientEstimator,
    "newton": NewtonEstimator,
}


class Controller(ControllerArguments[NewtonEstimator | GradientEstimator], Loop):
    """Holds the output at a reference, with the model that an estimator learns meanwhile.

    From a cold start it first cycles the output around the threshold. `health` has PROBING until
    it has gone quiet, after some 2,000 + 500 (p + q) samples. It goes on learning in manual mode.
    """

    _core: ControllerCore

    def _start(self, estimator: NewtonEstimator | GradientEstimator, config: Config) -> None:
        if not isinstance(estimator, NewtonEstimator | GradientEstimator):
            raise ValueError(f"estimator is {estimator!r}; pass a Newton or gradient estimator")
        if estimator.dtype == "fixed":
            raise ValueError('the estimator\'s dtype is "fixed"; control needs floating point')
        if config["steer"] and not isinstance(estimator, NewtonEstimator):
            raise ValueError("steer is True; only a NewtonEstimator can steer the threshold")
        self._make_core(estimator, rounded(config, estimator.dtype))

    def _settings(self) -> Config:
        return self._core.config

    def _change(self, config: Config) -> None:
        self._core.configure(rounded(config, self._core.dtype))

    def configure(self, **changes: Any) -> None:
        with self._core.lock:
            super().configure(**changes)

    def _make_core(self, estimator: NewtonEstimator | GradientEstimator, config: Config) -> None:
        self._estimator = estimator
        try:
            self._core = ControllerCore(config, estimator._core)
        except NoScaleError:
            raise ValueError(
                "the output's scale cannot be known, so a set point has no meaning: sigma is"
                " unknown, the threshold is fixed, and the offset is unknown or equal to it."
                " Give sigma, steer the threshold, or give an offset away from the threshold"
            ) from None

    @property
    def estimator(self) -> NewtonEstimator | GradientEstimator:
        """The estimator, to read the model from."""
        return self._estimator

    @property
    def threshold(self) -> float:
        """The threshold that goes with the latest input."""
        return float(self._core.call("threshold"))

    @property
    def load(self) -> float:
        """The estimated load: what is added to the model's output."""
        return float(self._core.call("load"))

    def step(
        self,
        reference: float,
        bit: int | None,
        threshold: float | None = None,
        applied: float | None = None,
    ) -> float:
        """Return the next input.

        Parameters
        ----------
        reference : float
            The output that is wanted.
        bit : {0, 1, None}
            The answer to the previous input: None at first, and for a missed reading.
        threshold : float, optional
            The level that the comparator really had, if it was not `threshold`.
        applied : float, optional
            The input that the plant really got, if it was not the previous one.
        """
        level = None if threshold is None else _checks.number("threshold", threshold)
        got = None if applied is None else _checks.number("applied", applied)
        return self._core.step(
            _checks.number("reference", reference), _checks.bit("bit", bit), level, got
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Controller":
        """A new controller and estimator that continue where the saved ones stopped."""
        saved = _saved.read(data, "controller")
        _, kind = saved.configs
        controller = cls.__new__(cls)
        controller._make_core(ESTIMATORS[kind]._configured(saved), saved.configs["controller"])
        controller.restore(data)
        return controller

    def __repr__(self) -> str:
        return f"<Controller over {self._estimator!r}, input {self.input:g}, {self.health}>"


AnyLoop = Controller | ProcessController | SwitchController
AnyDevice = AnyLoop | NewtonEstimator | GradientEstimator


def load_state(data: bytes) -> AnyDevice:
    """Whatever was saved in ``data``."""
    kind = _saved.read(data).kind
    if kind == "process":
        return ProcessController.from_bytes(data)
    if kind == "switch":
        return SwitchController.from_bytes(data)
    return (
        Controller.from_bytes(data) if kind == "controller" else ESTIMATORS[kind].from_bytes(data)
    )
