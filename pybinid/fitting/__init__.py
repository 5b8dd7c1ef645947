"""The best model from a whole record, by maximum likelihood."""

from pybinid.fitting._fit import fit
from pybinid.fitting._result import Candidate, FitResult
from pybinid.fitting._usage import Usage
from pybinid.fitting._validation import Validation
from pybinid.fitting.process._fit import fit_process
from pybinid.fitting.process._result import ProcessFitResult
from pybinid.fitting.process._weather import Weather

__all__ = [
    "Candidate",
    "FitResult",
    "ProcessFitResult",
    "Usage",
    "Validation",
    "Weather",
    "fit",
    "fit_process",
]
