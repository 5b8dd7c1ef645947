"""What is exported, taken at one instant, and how its values are spelled in C."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from pybinid._native.core import ProcessCore, SwitchCore, c_name
from pybinid._objects._config import PRECISIONS, Config
from pybinid._objects._estimator import Estimator
from pybinid._objects._process_arguments import MODEL
from pybinid.controller import Controller
from pybinid.process_controller import ProcessController
from pybinid.switch_controller import SwitchController

LEAST_COUNTS = 100  # Of a valve's range.


def _in_whole_limits(device: SwitchController, saved: bytes) -> Config:
    """Its settings, with its own limits as the counts if those are whole and fine enough."""
    config = device._core.config
    levels = {end: device._units.value(config[end]) for end in ("low", "high", "safe_input")}
    fine = config["min_on"] or config["min_off"] or levels["high"] - levels["low"] >= LEAST_COUNTS
    if fine and all(x == round(x) and 0 <= x < 2**16 for x in levels.values()):
        whole = config | {end: round(x) for end, x in levels.items()}
        with contextlib.suppress(ValueError):  # The safe input may round to another share.
            SwitchCore(whole).restore(saved)
            return whole
    return config


@dataclass(frozen=True)
class Snapshot:
    """An estimator, and perhaps the controller over it; or a slow controller, as both."""

    name: str
    method: str
    dtype: str
    config: Config
    control: Config | None
    saved: bytes
    resumes: bool
    steps: int
    dt: float | None

    @classmethod
    def of(cls, device: object, name: str, resumes: bool, dt: float | None) -> "Snapshot":
        slow = device if isinstance(device, ProcessController | SwitchController) else None
        if slow and dt is not None and not math.isclose(dt, slow.dt, rel_tol=1e-6):
            raise ValueError(f"dt is {dt:g}, but the controller's is {slow.dt:g}; leave it out")
        if isinstance(device, SwitchController):
            with device._core.lock:
                config = _in_whole_limits(device, saved := device.to_bytes())
            return cls(name, "switch", "fixed", config, config, saved, resumes, 0, device.dt)
        if isinstance(device, ProcessController):
            with device._core.lock:
                config, saved, offset = device._core.config, device.to_bytes(), device.offset
            config = config if resumes else config | {"offset": offset}
            return cls(name, "process", device.dtype, config, config, saved, resumes, 0, device.dt)
        if not isinstance(device, Estimator | Controller):
            raise ValueError(
                f"device is {device!r}; pass pybinid's GradientEstimator, NewtonEstimator,"
                " Controller, ProcessController or SwitchController"
            )
        estimator = device.estimator if isinstance(device, Controller) else device
        control = device._core.config if isinstance(device, Controller) else None
        core = estimator._core
        with core.lock:
            saved, steps = device.to_bytes(), estimator.steps
        return cls(name, core.kind, core.dtype, core.config, control, saved, resumes, steps, dt)

    def as_model(self, device: ProcessController) -> "Snapshot":
        """With what ``device`` has learned in the settings, which takes no code to restore."""
        view = device._core.report()
        model = {name: float(getattr(view, name)) for name in MODEL}
        offset = view.offset + (view.mean_load if view.gain else 0)
        config = self.config | model | {"offset": offset}
        ProcessCore(self.dtype, config)  # The sketch relies on this check.
        return replace(self, config=config, control=config, resumes=False)

    @property
    def is_process(self) -> bool:
        return self.method == "process"

    @property
    def is_relay(self) -> bool:
        return any(self.config.get(name) for name in ("min_time", "min_on", "min_off"))

    @property
    def is_slow(self) -> bool:
        """It is a controller with no estimator."""
        return self.method in ("process", "switch")

    def loop_name(self, part: str = "") -> str:
        """The core's name of the controller, or of one of its types or functions."""
        return c_name(self.method if self.is_slow else "controller", part, self.dtype)

    @property
    def suffix(self) -> str:
        return PRECISIONS[self.dtype].suffix

    @property
    def real(self) -> str:
        """The C type of a signal."""
        return PRECISIONS[self.dtype].ctype

    @property
    def macro(self) -> str:
        """The prefix of the generated macros."""
        return self.name.upper()

    def estimator_call(self, function: str, *arguments: str) -> str:
        """A call of one of the core's functions on the exported estimator."""
        listed = ", ".join([f"&{self.name}_estimator", *arguments])
        return f"binid_{self.method}_{function}_{self.suffix}({listed})"

    def device_call(self, function: str, *arguments: str) -> str:
        """The same on the controller, if there is one."""
        if self.control is None:
            return self.estimator_call(function, *arguments)
        listed = ", ".join([f"&{self.name}_controller", *arguments])
        return f"{self.loop_name(function)}({listed})"

    def literal(self, value: float) -> str:
        """The shortest C constant that gives the bits that the core has under Python."""
        if isinstance(value, bool):
            return "true" if value else "false"
        if isinstance(value, int | np.integer):
            return str(value)
        if self.dtype == "float64":
            return repr(float(value))
        single = np.float32(value)
        if single == 0 or 1e-4 <= abs(single) < 1e7:
            return np.format_float_positional(single, trim="0") + "f"
        return np.format_float_scientific(single, trim="-") + "f"
