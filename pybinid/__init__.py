"""Learn a linear plant, and control it, when the only sensor is one bit."""

from pybinid.model import Model
from pybinid.sensor import NoiseTable, Sensor
from pybinid.signals import prbs, simulate

__version__ = "0.1.0"
__all__ = ["Model", "NoiseTable", "Sensor", "prbs", "simulate"]
