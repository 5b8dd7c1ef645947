"""What is exported, taken at one instant, and how its values are spelled in C."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pybinid._config import PRECISIONS, Config
from pybinid._estimator import Estimator
from pybinid._native.core import ProcessCore
from pybinid._process_arguments import MODEL
from pybinid.controller import Controller
from pybinid.process_controller import ProcessController


@dataclass(frozen=True)
class Snapshot:
    """An estimator, and perhaps the controller over it; or a process controller, as both."""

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
        if isinstance(device, ProcessController):
            with device._core.lock:
                config, saved, offset = device._core.config, device.to_bytes(), device.offset
            config = config if resumes else config | {"offset": offset}
            if dt is not None and not math.isclose(dt, device.dt, rel_tol=1e-6):
                raise ValueError(
                    f"dt is {dt:g}, but the controller's is {device.dt:g}; leave it out"
                )
            return cls(name, "process", device.dtype, config, config, saved, resumes, 0, device.dt)
        if not isinstance(device, Estimator | Controller):
            raise ValueError(
                f"device is {device!r}; pass pybinid's GradientEstimator, NewtonEstimator,"
                " Controller or ProcessController"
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
    def loop(self) -> str:
        """The controller's name in the core."""
        return "process" if self.is_process else "controller"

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
        return f"binid_{self.loop}_{function}_{self.suffix}({listed})"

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
