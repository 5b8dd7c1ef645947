"""What the controller makes of each reading."""

import math

from pybinid.reference.controller import tuning as T
from pybinid.reference.controller.load import Load
from pybinid.reference.controller.search import Search
from pybinid.reference.doubt.tuning import DOUBTFUL_TRUST
from pybinid.reference.guard.rules import Effort, Fault
from pybinid.reference.sensor.cdf import distribution
from pybinid.reference.shared.vector import clip


class Watch(Load, Search):
    _reference: float
    _aim: float  # The reference, or while the model is young the threshold.
    _sight: float  # The threshold that is nearest to the reference.
    _idle: bool  # The bit has asked for no drive for as long as a test takes.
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
        unsure = not self._model_trusted and (self._doubt.wary > 0 or self._in_the_dark)
        return self._searching or self._known_direction == -self._model_direction or unsure

    @property
    def _best_direction(self) -> int:
        return self._known_direction or (0 if self._searching else self._model_direction)

    def _limit_against(self, direction: int, below: bool) -> float:
        return self._limits.ends[(direction > 0) == below]

    def _note_stirring(self) -> None:
        moved = abs(self._reference - self._stirred_at) > T.STIRRING_STEP * self._sigma
        probing = self._age < self._maturity or self._config["probe"]
        if moved or probing or self._manual is not None:
            self._stirred, self._stirred_at = self._maturity, self._reference
        else:
            self._stirred -= 1

    def _believed(self) -> bool:
        guard = self._guard
        doubted = self._doubt.wary > 0 or max(self._doubt.evidence.values()) > T.SUSPICION
        unsure = doubted or self._steady > T.KNOWN_VARIANCE
        return not guard.fault and self._stirred > 0 and not (self._model_trusted and unsure)

    def _judge_reading(self, level: float) -> None:
        guard, trusted = self._guard, self._model_trusted
        margin = (level - self._prediction - self.load) / self._sigma / math.sqrt(1 + self._now)
        chance = distribution(self._sensor.noise, margin)[0]
        pace = self._response if trusted else self._crossing_time
        calm = int(T.CALM_SAMPLES + T.CALM_RESPONSES * pace)
        surprise = self._doubt.weigh(
            chance if guard.bit else 1 - chance, self._sensor.false_rate, calm
        )
        if self._out_of_sight(self._aim) and guard.bit == (self._aim < self._sight):
            self._doubt.evidence[guard.bit] = 0
        if trusted:
            jump = self._correct_load(chance, guard.bit)
            growth = clip(T.WIDENING * surprise, T.LEAST_WIDENING, T.MOST_WIDENING)
            self._predict_load(T.LOAD_NOISE + jump, growth * self._doubt.doubts(guard.bit))

    def _bound_load(self) -> bool:
        guard = self._guard
        calm = not (self._doubt.wary or self._doubt.doubts(False) or self._doubt.doubts(True))
        least, most = self._allowed_loads(self._sight)
        if not calm and (self._out_of_sight(self._aim) or self._in_the_dark):
            self._steady_load = self._trusted_load
        reach = abs(self._gain) * 2 * self._half_range + T.LEAST_EXCURSION * self._sigma
        self._steady_load = clip(self._steady_load, least, most)
        self.load = clip(self.load, least - reach, most + reach)
        on_aim = abs(self._prediction + self.load - self._aim) < T.CONFIRMING_ERROR * self._sigma
        if calm and on_aim and self._lean * (self._steady_load - self._trusted_load) <= 0:
            self._trusted_load = self._steady_load
        return self.load <= least if guard.suspect else self.load >= most

    def _tested_in_earnest(self, strained: bool) -> bool:
        below = self._guard.suspect
        beyond = (self._prediction + self._trusted_load - self._sight) * (1 if below else -1)
        at_limit = self.input == self._limits.ends[(self._gain > 0) == below]
        suspect = strained or self._doubt.doubts(below)
        return suspect and (at_limit or beyond > T.BLIND_SIGMAS * self._sigma)

    def _reads_past(self, below: bool, level: float) -> bool:
        side = -1 if below else 1
        disturbed = self._doubt.wary > 0 and not self._out_of_sight(self._aim)
        if self._on_relay or disturbed or side * self._reference <= side * level:
            return True
        error = side * (self._prediction + self.load - self._reference) / self._sigma
        far = error > T.BLIND_SIGMAS + self._config["probe"]
        return self._has_safe_side and (far or not self._model_trusted)

    def _instructive(self) -> bool:
        guard = self._guard
        idle = (
            guard.run > T.IDLE_RUN
            and not self._limits.one_sided
            and not self._out_of_sight(self._aim)
        )
        return self._manual is None and not self._doubt.wary and (self._model_trusted or not idle)

    def _test_bit(self, earnest: bool, ticks: int) -> None:
        guard, limits, direction = self._guard, self._limits, self._best_direction
        guard.test(Effort.EARNEST if earnest else Effort.SLACK, DOUBTFUL_TRUST)
        if direction and self._limit_against(direction, guard.suspect) == limits.rest:
            self._idle = guard.tested >= ticks
            self._timeout = T.FIRST_TIMEOUT if self._idle else self._timeout
        elif earnest and (self.input != limits.rest or not limits.one_sided):
            guard.judge(ticks)

    def _watch(self, below: bool | None, level: float) -> None:
        guard, relay, automatic = self._guard, self._on_relay, self._manual is None
        flipped, faulty = guard.run > 0 and below != guard.bit, guard.fault
        if below is None:
            needed = relay and automatic and not self._resting
            guard.miss(self._limits.max_missed or needed * self._relay_deadline())
        else:
            self._doubt.hear(below, self._reads_past(below, level), self._surplus())
        if faulty:
            return
        if below is not None and not self._searching:
            self._judge_reading(level)
            self._age = min(self._age + self._instructive(), self._maturity)
            self._unrest += ((self._doubt.wary > 0) - self._unrest) / self._maturity
        else:
            self.load += (self._steady_load - self.load) / self._response
        strained = self._bound_load()
        if relay:
            earnest = below is not None or not self._resting
            self._test_bit(automatic and earnest, self._relay_deadline())
        else:
            deadline = self._deadline(T.MODEL_PATIENCE, T.DEADLINE_RESPONSES * self._response)
            self._test_bit(automatic and self._tested_in_earnest(strained), deadline)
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
