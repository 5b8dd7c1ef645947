"""Keeps the model true to a plant that changes. See csrc/process/upkeep.h."""

from pybinid.reference.process import tuning as T
from pybinid.reference.process.filter import Belief
from pybinid.reference.process.workspace import Terms
from pybinid.reference.shared.vector import clip


class Upkeep(Belief):
    def __init__(self, terms: Terms, model: tuple[float, float, float, float], given: bool) -> None:
        super().__init__(terms, *model)
        self._proven, self._usual_load = given, 0.0
        self._since_sight = self._since_wild = self._stay = self._age = self._overloaded = 0
        self._wild_arrivals = self._wild_flips = 0

    def _note_absence(self, aim: float, flipped: bool) -> None:
        if not self._since_sight or (flipped and self._is_short == (aim < 0)):
            self._drop_load(T.MEAN_LOAD_VARIANCE)
        self._since_sight += 1
        self._proven = True
        self._weight, self._absence = max(self._weight - 2, 0), aim

    def _move_load_to_gain(self, excess: float) -> None:
        drive, self._overloaded = -self._terms.rest - self._trusted_load, 0
        if min(drive, drive + excess) > T.LEAST_DEPTH:
            self.gain *= 1 + excess / drive
            self.load, self._trusted_load = self.load - excess, self._usual_load

    def _keeps_missing(self, sought: float) -> bool:
        terms = self._terms
        if self._absence:
            allowed = max(T.WILD_ARRIVAL, T.ARRIVAL_MISS * abs(self._absence)) + terms.band
            wild = abs(self.shift - self.level) > allowed
            self._wild_arrivals, self._absence = wild * (self._wild_arrivals + 1), 0
        if sought > T.WILD_FLIP * self._response:
            in_a_row = self._since_wild <= T.TAME_TIME * self._response
            self._wild_flips, self._since_wild = in_a_row * self._wild_flips + 1, 0
        worst = max(self._wild_arrivals / T.WILD_ARRIVALS, self._wild_flips / T.WILD_FLIPS)
        if worst < 2**terms.relearnt:
            return False
        self._wild_arrivals = self._wild_flips = 0
        terms.relearnt, terms.poor_fit = min(terms.relearnt + 1, T.MOST_RELEARNT), True
        return True

    def _model_spent(self, flipped: bool, sought: float) -> bool:
        excess, kept = self._trusted_load - self._usual_load, self._terms.config["keep_model"]
        self._since_sight, self._since_wild = 0, self._since_wild + 1
        self._stay += not self._absence
        if self._age < T.SETTLING_TIME * self._response:
            self._age += 1
            self._usual_load = clip(self._trusted_load, -T.OVERLOAD, T.OVERLOAD)
        self._overloaded = 0 if kept or abs(excess) <= T.OVERLOAD else self._overloaded + 1
        self._proven |= kept or not self._is_short
        if not flipped:
            return not self._proven and self._sought > T.PROVING_TIME * self._response
        if self._overloaded > T.OVERLOAD_TIME * self._response:
            self._move_load_to_gain(excess)
        return self._keeps_missing(sought) and not kept
