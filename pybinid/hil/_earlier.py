"""What the host does for firmware of another release. csrc/earlier/links.h has the core's part."""

from dataclasses import dataclass

import pybinid
from pybinid.controller import AnyDevice, AnyLoop, Controller
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController

LATER_SETTINGS = {
    "controller": "direction, max_missed, or an offset that this release has learned",
    "process": 'min_on, min_off, retry, or a safe_input of "holding"',
}


@dataclass(frozen=True)
class Firmware:
    """The first release cannot record, and the second does not yet give its version."""

    records: bool
    release: str | None

    def computes_like(self, twin: AnyDevice) -> bool:
        """Whether it gives the twin's bits. Up to now only the controllers' laws have changed."""
        if self.release is None or not self.records:
            return not isinstance(twin, AnyLoop)
        return self.release == pybinid.__version__

    def warning(self, board: str) -> str:
        what = f"firmware of another release ({self.release or '0.1.0'})"
        what = what if self.records else "an older controller, without the safety rules"
        return f"{board} has {what}, so its twin copies it, and checks nothing; build it again"

    def adapt(self, twin: AnyDevice) -> None:
        """Make a Newton estimator learn as the firmware does."""
        if not self.records and isinstance(twin, NewtonEstimator):
            twin._core.call("first_method_")

    def state_of(self, twin: AnyDevice) -> bytes:
        """In a version that the firmware reads."""
        self.adapt(twin)
        old_process = isinstance(twin, ProcessController) and self.release is None
        if not (old_process or (isinstance(twin, Controller) and not self.records)):
            return twin.to_bytes()
        try:
            return twin._core.save("save_first_")
        except ValueError:
            later = LATER_SETTINGS[twin._core.kind]
            raise ValueError(f"the firmware is too old for {later}; build it again") from None
