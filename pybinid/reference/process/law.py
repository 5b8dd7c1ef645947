"""The holding phase: where to aim, and the input that takes the level there."""

import math

from pybinid.health import Health
from pybinid.reference.process import tuning as T
from pybinid.reference.process.upkeep import Upkeep
from pybinid.reference.process.workspace import Terms, weighed
from pybinid.reference.shared.vector import clip


class Holding(Upkeep):
    def __init__(self, terms: Terms, model: tuple[float, float, float, float], given: bool) -> None:
        super().__init__(terms, model, given)
        self.lost, self.visiting, self.spent, self._since_flip = given, False, False, 0
        self.fresh, self.flags = not given and not terms.min_ticks, Health.OK

    def _choose_aim(self, reference: float) -> tuple[float, bool]:
        """The aim, and whether the switch can see it."""
        terms, config = self._terms, self._terms.config
        in_sight, manual = abs(reference) <= terms.band + T.SIGHT * terms.noise, terms.is_manual
        least = terms.rest if config["visit_beyond"] else 0
        self.fresh &= self._age < T.SETTLING_TIME * self._response
        self.fresh &= not manual and reference > terms.rest
        if self.fresh or in_sight or manual or not config["visit"] or reference <= least:
            self.visiting = self.fresh and not in_sight
        elif self.visiting:
            self.visiting = self._stay < self._response
        elif self._since_sight * config["dt"] >= config["visit"]:
            self.visiting, self._stay = True, 0
        return 0 if self.visiting else reference, (in_sight or self.visiting) and not manual

    def _choose_target(self, aim: float, watched: bool) -> float:
        band = self._terms.band
        resting = T.RESTING_LOOPS * self.loop_time + T.RESTING_TIME * band * self._response
        due = not self._is_short or self._absence or self._since_flip > resting
        if not (band and watched and due):
            return aim
        edge = band + min(math.sqrt(self._variance), T.MOST_PAST_EDGE)
        return edge if self._is_short else -edge

    def _seek(self, target: float, z: float) -> bool:
        terms = self._terms
        effort = 1 + ((target if self._is_short else -target) - terms.band) / terms.noise
        if effort <= 0 or terms.is_manual:
            self._sought = 0
            return False
        self._sought += min(effort, 1) * (z < T.NEARNESS)
        return True

    def _excursion_at(self, highest: float) -> float:
        most = self._terms.excursion
        least = T.LEAST_EXCURSION * most + max(self._trusted_load - self._usual_load, 0)
        return max(most * min(1 - self._usual_load, 1) - max(highest, 0), least)

    def _relay_input(self, target: float) -> float:
        terms, on = self._terms, self._terms.u == self._terms.full
        needed = target - terms.rest - self.load
        up, down = self.gain * terms.full - needed, needed - self.gain * terms.idle
        swing = self._pace * terms.min_ticks * max(up, down) / 2
        margin = swing - self._pace * (up if on else down) / 2
        self._bound(self._excursion_at(target + swing))
        ahead = self.level + self.pending
        return terms.input_for(down > 0 and ahead < target + (margin if on else -margin))

    def _valve_input(self, target: float) -> float:
        excursion = self._excursion_at(target)
        self._bound(excursion)
        feedback = max(self.lag / self.loop_time - 1, T.LEAST_FEEDBACK)
        push = feedback * (target - self.level - self.pending)
        if self._overdue:
            push *= clip(self.loop_time / 2, 1, T.URGENCY)
            if not self.lag_sure:
                push = min(push, excursion + self.load - self._trusted_load)
        return (target - self._terms.rest - self.load + push) / self.gain

    def _find_plant(self, aim: float, watched: bool) -> None:
        terms = self._terms
        short = terms.rest if watched or aim > 0 else aim
        self._empty_delays()
        self.place_plant(short if terms.guard.bit else terms.band + T.LOST_LEVEL, T.LOST_LEVEL**2)
        self.lost = False

    def _debounce(self) -> bool:
        terms = self._terms
        differs = terms.guard.bit != self._is_short
        self._evidence = weighed(self._evidence, differs, terms.flip_doubt)
        if self._evidence < terms.flip_evidence:
            return False
        share = self._sought / (self._sought + T.USUAL_TIME * self.loop_time)
        self._usual_run += share * (self._sought - self._usual_run)
        self._is_short = not self._is_short
        self._evidence = self._sought = self._since_flip = 0
        return True

    def hold(self, reference: float) -> float:
        """The input that is wanted. Afterwards `spent` says whether the model must be given up."""
        terms, guard = self._terms, self._terms.guard
        heard = not guard.missed and not guard.holds
        deadline = max(T.TESTING_TIMEOUTS * terms.timeout, T.TESTING_TIME * self._response)
        rested = guard.bit and not guard.suspect and guard.tested >= int(deadline)
        aim, watched = self._choose_aim(reference)
        if self.lost and heard:
            self._find_plant(aim, watched)
        self._predict()
        self._since_flip += 1
        sought, flipped = self._sought, heard and self._debounce()
        z = self._correct(flipped, watched) if heard else T.CERTAIN
        target = self._choose_target(aim, watched)
        u = self._relay_input(target) if terms.min_ticks else self._valve_input(target)
        if heard and not self._terms.doubt.doubts(False) and not self._terms.doubt.doubts(True):
            self._confirm()
        earnest = self._seek(target, z) or self._terms.doubt.doubts(guard.suspect)
        terms.test_bit(earnest and not terms.is_manual and not guard.waiting, int(deadline), False)

        seen = watched and guard.missed <= self._response
        self.flags = Health.PROBING if self.visiting else Health.OK if seen else Health.UNOBSERVED
        steady = (reference - terms.rest - self._trusted_load) / self.gain
        if steady != clip(steady, *self._terms.limits.ends):
            self.flags |= Health.UNREACHABLE
        if not watched:
            self._note_absence(aim, flipped)
        rested = rested and not terms.config["keep_model"]
        self.spent = watched and heard and (self._model_spent(flipped, sought) or rested)
        return u if reference > terms.rest else terms.idle
