"""Hardware in the loop: run an estimator or a controller on a board, beside its twin here."""

from pybinid.hil._device import Device
from pybinid.hil._free import Status
from pybinid.hil._link import DeviceError

__all__ = ["Device", "DeviceError", "Status"]
