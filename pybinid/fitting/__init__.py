"""The best model from a whole record, by maximum likelihood."""

from pybinid.fitting._fit import fit
from pybinid.fitting._result import Candidate, FitResult
from pybinid.fitting._validation import Validation

__all__ = ["Candidate", "FitResult", "Validation", "fit"]
