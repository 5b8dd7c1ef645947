"""The safety rules of every controller. csrc/guard/rules.h lists them."""

import enum

from pybinid.reference.guard import tuning as T


class Fault(enum.Enum):
    STUCK = enum.auto()
    SILENT = enum.auto()


class Effort(enum.IntEnum):
    """What the input has done to move the suspect bit, as the change in the count."""

    SLACK = -1
    PARTIAL = 0
    EARNEST = 1


class Guard:
    def __init__(self) -> None:
        self.clear()
        self.missed = self.run = 0
        self.waiting, self.bit, self.suspect = True, True, False

    def clear(self) -> None:
        self.tested = self._recovery = 0
        self.fault: Fault | None = None

    def miss(self, max_missed: int) -> None:
        self.missed += 1
        if not self.fault and 0 < max_missed <= self.missed:
            self.fault, self._recovery = Fault.SILENT, T.RECOVERY

    def hear(self, bit: bool) -> None:
        self.run = (bit == self.bit) * self.run + 1
        self.missed, self.waiting, self.bit = 0, False, bit
        if self.fault is Fault.STUCK and bit == self.suspect:
            self._recovery = min(self._recovery + 1, T.RECOVERY)
        elif self.fault:
            self._recovery -= T.RECOVERY_STEP
            if self._recovery <= 0 and self.fault is Fault.STUCK:
                self.clear()
            elif self._recovery <= 0:
                self.fault = None

    def test(self, effort: Effort, trust: int) -> None:
        if self.fault:
            return
        if self.missed or self.bit == self.suspect:
            self.tested = max(self.tested + effort, 0)
            return
        self.tested -= 2 ** min(trust * self.run, T.COUNT_BITS)
        if self.tested <= 0:
            self.tested, self.suspect = 0, self.bit

    def judge(self, timeout: int) -> None:
        if not self.fault and self.bit == self.suspect and 0 < timeout <= self.tested:
            self.fault, self._recovery, self.tested = Fault.STUCK, T.RECOVERY, 0

    def retry(self, pause: int) -> None:
        if self.fault is Fault.STUCK:
            self.tested += 1
            if 0 < pause <= self.tested:
                self.clear()

    @property
    def holds(self) -> bool:
        return self.waiting or self.fault is not None

    def insists(self, patience: int) -> bool:
        return 0 < patience <= self.run
