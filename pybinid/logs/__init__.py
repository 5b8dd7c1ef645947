"""Read a log as an instrument, a serial monitor or a spreadsheet saved it."""

from pybinid.logs._log import Log, read_log
from pybinid.logs.roles._experiment import Experiment

__all__ = ["Experiment", "Log", "read_log"]
