"""Learn a linear plant, and control it, when the only sensor is one bit."""

try:
    import pybinid._binid as _binid
except ModuleNotFoundError as error:
    if error.name != "pybinid._binid":
        raise
    raise ImportError(
        f"the C core is not built in {__path__[0]}; run `pip install -e .` in that checkout, or"
        " start Python from another folder"
    ) from None

from pybinid import design
from pybinid._objects import _earlier_names
from pybinid._objects._estimator import Trace
from pybinid.controller import Controller
from pybinid.fitting import FitResult, ProcessFitResult, fit, fit_process
from pybinid.gradient import GradientEstimator
from pybinid.health import Health, Phase
from pybinid.ladder import Ladder
from pybinid.model import Model
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.sensor import NoiseTable, Sensor
from pybinid.signals import Plant, prbs, simulate
from pybinid.switch_controller import SwitchController

__version__: str = _binid.ffi.string(_binid.lib.BINID_VERSION).decode()
__all__ = [
    "Controller",
    "FitResult",
    "GradientEstimator",
    "Health",
    "Ladder",
    "Model",
    "NewtonEstimator",
    "NoiseTable",
    "Phase",
    "Plant",
    "ProcessController",
    "ProcessFitResult",
    "ProcessModel",
    "Sensor",
    "SwitchController",
    "Trace",
    "design",
    "fit",
    "fit_process",
    "prbs",
    "simulate",
]

_earlier_names.register()
