"""A relay: it keeps its least times, and gives a share of full drive as pulses."""

from pybinid._objects._config import Config
from pybinid.reference.switch import tuning as T
from pybinid.reference.switch.workspace import limited


class Relay:
    def __init__(self) -> None:
        self.age = self._owed = 0

    def is_on(self, config: Config, was_on: bool, wanted: int, ready: bool, pulse: int) -> bool:
        """If ``ready``, the next call is to be answered at once."""
        on = wanted > 0
        if 0 < wanted < T.ONE:
            debt = (wanted - was_on * T.ONE + 64) // 128
            self._owed = limited(self._owed + debt * config["starts"], -(2**30), 2**30)
            on = self._owed > -pulse if was_on else self._owed >= pulse
        elif ready:
            self._owed = pulse
        self.age += 1
        if on == was_on or self.age < config["min_on" if was_on else "min_off"]:
            return was_on
        self.age = 0
        return on
