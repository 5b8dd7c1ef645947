"""The C core's algorithms in plain Python, written to be read beside the equations.

They take the same arguments as their twins and share no arithmetic with them. The floating-point
ones compute in double, whatever ``dtype`` says. They are for signals within their ranges: they
leave out the guards against overflow, the estimators' health flags, and saved states.

The folders mirror csrc/, and are private: only the names below are kept.
"""

from pybinid.reference.controller.step import Controller
from pybinid.reference.gradient.step import GradientEstimator
from pybinid.reference.newton.setup import NewtonEstimator
from pybinid.reference.process.report import ProcessController
from pybinid.reference.switch.step import SwitchController

__all__ = [
    "Controller",
    "GradientEstimator",
    "NewtonEstimator",
    "ProcessController",
    "SwitchController",
]
