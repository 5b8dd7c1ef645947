"""Holds a slow plant, such as a heater, with nothing but a switch."""

from typing import Any

from pybinid._base import _checks
from pybinid._native.core import ProcessCore
from pybinid._objects import _saved
from pybinid._objects._config import Config, sensor_of
from pybinid._objects._loop import Loop, rounded
from pybinid._objects._process_arguments import ProcessArguments
from pybinid.health import Phase
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor


class ProcessController(ProcessArguments, Loop):
    """A `SwitchController` that also learns a model, and so can hold any reference.

    It learns from the warm-up and three to six cycles at the threshold, whatever the reference.
    """

    _core: ProcessCore

    def _start(self, config: Config, dtype: str) -> None:
        self._core = ProcessCore(dtype, rounded(config, dtype))

    def _settings(self) -> Config:
        return self._core.config

    def _change(self, config: Config) -> None:
        self._core.configure(rounded(config, self.dtype))

    def configure(self, **changes: Any) -> None:
        with self._core.lock:
            super().configure(**changes)

    def step(
        self,
        reference: float,
        bit: int | None,
        applied: float | None = None,
        *,
        threshold: float | None = None,
        feedforward: float = 0.0,
    ) -> float:
        """Return the next input.

        Parameters
        ----------
        reference : float
            The output that is wanted.
        bit : {0, 1, None}
            What the switch says now. None is a missed reading.
        applied : float, optional
            The input that the plant really got, if it was not the previous one.
        threshold : float, optional
            Where the switch is, if a DAC or a knob has moved it from the sensor's own threshold.
        feedforward : float
            The input that a known load takes, such as a pump that is running.
        """
        return self._core.tick(*self._sample(reference, bit, applied, threshold, feedforward))

    def time_to(self, level: float) -> float:
        """The time in which full input, or none, takes the output from here to ``level``.

        It is infinite if that cannot, and NaN while there is no model.
        """
        return float(self._core.call("time_to", _checks.number("level", level)))

    def resume(self) -> None:
        """Carry on after the plant was left alone, as in a power cut. Call it after a restore.

        The model and any fault are kept. The output counts as unknown, and the input as just
        switched to ``safe_input``.
        """
        self._core.call("resume")

    def relearn(self) -> None:
        """Give up the model, and learn a new one."""
        self._core.call("relearn")

    @property
    def phase(self) -> Phase:
        """What it is doing."""
        return list(Phase)[int(self._core.report().phase)]

    @property
    def model(self) -> ProcessModel | None:
        """The plant, or None while it is learning."""
        view = self._core.report()
        if not view.gain:
            return None
        lags = [lag for lag in (view.lag, view.second_lag) if lag > 0]
        return ProcessModel(view.gain, lags, view.dead_time, view.offset)

    @property
    def output(self) -> float:
        """The estimated output. Like the next two, it is NaN while there is no model."""
        return float(self._core.report().output)

    @property
    def uncertainty(self) -> float:
        """The standard deviation of `output`."""
        return float(self._core.report().uncertainty)

    @property
    def load(self) -> float:
        """The estimated load: what is added to the model's steady output."""
        return float(self._core.report().load)

    @property
    def offset(self) -> float:
        """The output at zero input, as it was last given."""
        return float(self._core.report().offset)

    @property
    def sensor(self) -> Sensor:
        return sensor_of(self._core.config["sensor"])

    @property
    def dt(self) -> float:
        return float(self._core.config["dt"])

    @property
    def dtype(self) -> str:
        return self._core.dtype

    @classmethod
    def from_bytes(cls, data: bytes) -> "ProcessController":
        """A new controller that continues at the very tick where the saved one stopped."""
        saved = _saved.read(data, "process")
        controller = cls.__new__(cls)
        controller._core = ProcessCore(saved.dtype, saved.configs["process"])
        controller.restore(data)
        return controller

    def __repr__(self) -> str:
        return f"<ProcessController, {self.phase}, input {self.input:g}, {self.health}>"
