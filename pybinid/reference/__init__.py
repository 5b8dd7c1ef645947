"""The C core's algorithms in plain Python, written to be read beside the equations.

They take the same arguments as their twins and share no arithmetic with them. The floating-point
ones compute in double, whatever ``dtype`` says. They are for signals within their ranges: they
leave out the guards against overflow, the estimators' health flags, and saved states.
"""

from pybinid.reference._controller import Controller
from pybinid.reference._gradient import GradientEstimator
from pybinid.reference._newton import NewtonEstimator

__all__ = ["Controller", "GradientEstimator", "NewtonEstimator"]
