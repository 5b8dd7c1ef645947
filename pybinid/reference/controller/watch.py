"""What the controller makes of each reading."""

import math

from pybinid.reference.controller import tuning as T
from pybinid.reference.controller.load import Load
from pybinid.reference.controller.search import Search
from pybinid.reference.guard.rules import Fault
from pybinid.reference.sensor.cdf import distribution
from pybinid.reference.shared.vector import clip


class Watch(Load, Search):
    _reference: float
    _aim: float  # The reference, or while the model is young the threshold.
    _sight: float  # The threshold that is nearest to the reference.
    _last_side: int
    _unrest: float
    _stirred_at: float

    def _out_of_sight(self, level: float) -> bool:
        return abs(level - self._sight) > T.BLIND_SIGMAS * self._sigma

    @property
    def _in_the_dark(self) -> bool:
        return bool(self._guard.missed >= self._config["patience"])

    @property
    def _on_relay(self) -> bool:
        unsure = not self._model_trusted and (self._guard.wary > 0 or self._in_the_dark)
        return self._searching or self._known_direction == -self._model_direction or unsure

    def _note_stirring(self) -> None:
        moved = abs(self._reference - self._stirred_at) > T.STIRRING_STEP * self._sigma
        probing = self._age < self._maturity or self._config["probe"]
        if moved or probing or self._manual is not None:
            self._stirred, self._stirred_at = self._maturity, self._reference
        else:
            self._stirred -= 1

    def _believed(self) -> bool:
        guard = self._guard
        doubted = guard.wary > 0 or max(guard.doubt.values()) > T.SUSPICION
        unsure = doubted or self._steady > T.KNOWN_VARIANCE
        return not guard.fault and self._stirred > 0 and not (self._model_trusted and unsure)

    def _judge_reading(self, level: float) -> None:
        guard, trusted = self._guard, self._model_trusted
        margin = (level - self._prediction - self.load) / self._sigma / math.sqrt(1 + self._now)
        chance = distribution(self._sensor.noise, margin)[0]
        pace = self._response if trusted else self._crossing_time
        calm = int(T.CALM_SAMPLES + T.CALM_RESPONSES * pace)
        surprise = guard.weigh(chance if guard.below else 1 - chance, self._sensor.false_rate, calm)
        if self._out_of_sight(self._aim) and guard.below == (self._aim < self._sight):
            guard.doubt[guard.below] = 0
        if trusted:
            jump = self._correct_load(chance, guard.below)
            growth = clip(T.WIDENING * surprise, T.LEAST_WIDENING, T.MOST_WIDENING)
            self._predict_load(T.LOAD_NOISE + jump, growth * guard.doubts(guard.below))

    def _bound_load(self) -> bool:
        guard = self._guard
        calm = not (guard.wary or guard.doubts(False) or guard.doubts(True))
        least, most = self._allowed_loads(self._sight)
        if not calm and (self._out_of_sight(self._aim) or self._in_the_dark):
            self._steady_load = self._trusted_load
        reach = abs(self._gain) * 2 * self._half_range + T.LEAST_EXCURSION * self._sigma
        self._steady_load = clip(self._steady_load, least, most)
        self.load = clip(self.load, least - reach, most + reach)
        on_aim = abs(self._prediction + self.load - self._aim) < T.CONFIRMING_ERROR * self._sigma
        if calm and on_aim and self._lean * (self._steady_load - self._trusted_load) <= 0:
            self._trusted_load = self._steady_load
        return self.load <= least if guard.suspect_below else self.load >= most

    def _tested_in_earnest(self, strained: bool) -> bool:
        below = self._guard.suspect_below
        beyond = (self._prediction + self._trusted_load - self._sight) * (1 if below else -1)
        at_limit = self.input == self._guard.limits[(self._gain > 0) == below]
        suspect = strained or self._guard.doubts(below)
        return suspect and (at_limit or beyond > T.BLIND_SIGMAS * self._sigma)

    def _reads_past(self, below: bool, level: float) -> bool:
        side = -1 if below else 1
        disturbed = self._guard.wary > 0 and not self._out_of_sight(self._aim)
        if self._on_relay or disturbed or side * self._reference <= side * level:
            return True
        error = side * (self._prediction + self.load - self._reference) / self._sigma
        far = error > T.BLIND_SIGMAS + self._config["probe"]
        return self._has_safe_side and (far or not self._model_trusted)

    def _instructive(self) -> bool:
        guard = self._guard
        idle = guard.run > T.IDLE_RUN and not guard.one_sided and not self._out_of_sight(self._aim)
        return self._manual is None and not guard.wary and (self._model_trusted or not idle)

    def _watch(self, below: bool | None, level: float) -> None:
        guard, relay, automatic = self._guard, self._on_relay, self._manual is None
        flipped, faulty = guard.run > 0 and below != guard.below, guard.fault
        if below is None:
            guard.miss()
        else:
            guard.hear(below, self._reads_past(below, level), self._surplus())
        if faulty:
            return
        if below is not None and not self._searching:
            self._judge_reading(level)
            self._age = min(self._age + self._instructive(), self._maturity)
            self._unrest += ((guard.wary > 0) - self._unrest) / self._maturity
        else:
            self.load += (self._steady_load - self.load) / self._response
        strained = self._bound_load()
        if relay:
            earnest = below is not None or not self._resting
            guard.test(automatic and earnest, self._relay_deadline())
        else:
            deadline = self._deadline(T.MODEL_PATIENCE, T.DEADLINE_RESPONSES * self._response)
            guard.test(automatic and self._tested_in_earnest(strained), deadline)
        if below is not None and self._resting:
            self._watch_rest()
        elif below is not None and relay:
            self._watch_relay(flipped)

    def _start_over(self) -> None:
        self._drop_load()
        self._trim, self._handing_over = 0.0, True
        if self._guard.fault is Fault.STUCK:
            self._sign_found &= self._turns > 0 or not self._searching
            self._orient_relay()

    def _take_reading(self, bit: int | None, threshold: float) -> None:
        level, fault = threshold + self._last_side * self._sensor.hysteresis / 2, self._guard.fault
        self.estimator.step(self._applied, bit if self._believed() else None, threshold - self.load)
        self._look()
        below = None if bit is None else bool(bit) == (self._sensor.polarity == "below")
        self._last_side = 0 if below is None else 1 if below else -1
        self._note_stirring()
        self._follow_centre()
        self._watch(below, level)
        if self._guard.fault != fault:
            self._start_over()
