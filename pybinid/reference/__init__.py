"""The C core's algorithms in plain Python, written to be read beside the equations.

They take the same arguments as their twins and share no arithmetic with them. The floating-point
ones compute in double, whatever ``dtype`` says. They keep no health flags and save no state.
"""

from pybinid.reference._gradient import GradientEstimator

__all__ = ["GradientEstimator"]
