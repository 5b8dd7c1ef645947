"""The learner: a thermostat that times its cycles, and dips if the user allows that."""

import enum

from pybinid.reference.process import tuning as T
from pybinid.reference.process.fit import Cycle, Record
from pybinid.reference.process.model import Model
from pybinid.reference.process.workspace import Terms


class Verdict(enum.IntEnum):
    REST = 0
    DRIVE = 1
    DIP = 2


class Learner:
    def __init__(self, terms: Terms, maybe_cold: bool = False, at_rest: bool = False) -> None:
        self._terms, self._now = terms, Cycle()
        self._record = Record(Cycle(), Cycle(), Cycle(), maybe_cold, at_rest, dips=0)
        self._evidence = self._mark = self._edge = self._dwell = 0.0
        self._cycles = 0
        self.begun = self._falling = False

    def _flip_found(self, agrees: bool, doubt: float, enough: float) -> bool:
        terms = self._terms
        if not self._evidence:
            self._mark = max(self._now.length - 0.5, 0)
            self._edge = terms.threshold + (-terms.band if self._falling else terms.band)
        self._evidence = max(self._evidence + (1 if agrees else -doubt), 0)
        return self._evidence >= max(enough, terms.sure_run)

    def _keep_cycle(self) -> None:
        record, since = self._record, self._now.length - self._mark
        cycle = self._now._replace(off=max(self._now.off - since, 0), end=self._edge)
        if not self._cycles or record.dips:
            record = record._replace(deep=cycle)
        else:
            kept = record.early if self._cycles < T.CYCLES - 2 else record.late
            if self._cycles in (3, 5):
                cycle = Cycle(*(a + (b - a) / 2 for a, b in zip(kept, cycle, strict=True)))
            early = self._cycles < T.CYCLES - 2
            record = record._replace(early=cycle) if early else record._replace(late=cycle)
        self._record, self._now = record, Cycle(dwell=since, start=self._edge)
        self._cycles = min(self._cycles + 1, T.CYCLES)

    def _count(self, is_short: bool | None, duty: float) -> None:
        now = self._now._replace(on=self._now.on + duty)
        if not self.begun:
            self.begun, self._falling = True, is_short is False
            self._record = self._record._replace(
                maybe_cold=self._record.maybe_cold and not self._falling
            )
            self._now = Cycle(start=self._terms.rest)
        elif now.on:
            self._now = now._replace(off=now.off + (1 - duty))
        else:
            self._now = now._replace(dwell=now.dwell + (1 - duty))

    def tick(self, is_short: bool | None, duty: float) -> Model | Verdict:
        """The model once it is ready, and until then what to do."""
        self._count(is_short, duty)
        if is_short is None:
            return Verdict(duty > 0)
        if self._falling:
            overshoot = (self._record.deep if self._cycles else self._now).off
            if not self._flip_found(is_short, 1, T.CHATTER * overshoot) or duty == 1:
                return Verdict.REST
            self._keep_cycle()
            self._falling, self._evidence = False, 0
            if self._cycles == T.CYCLES:
                if isinstance(found := self._record.fit(self._terms), Model):
                    return found
                self._dwell = found
                self._record = self._record._replace(maybe_cold=False, dips=self._record.dips + 1)
        if not self._now.on and self._now.dwell < self._dwell:
            return Verdict.DIP
        doubt = T.FLIP_DOUBT + 2 * self._terms.false_rate
        if self._flip_found(not is_short, doubt, T.CHATTER / 4 * self._now.on):
            self._now = self._now._replace(
                rise=max(self._mark - self._now.dwell, 0), top=self._edge
            )
            self._falling, self._evidence = True, 0
        return Verdict(is_short and not self._falling)
