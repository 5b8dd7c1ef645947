"""The relay, which finds the threshold from a cold start and stands in for a young model."""

from pybinid.reference.controller import tuning as T
from pybinid.reference.controller.workspace import Workspace
from pybinid.reference.doubt.rules import surprise_of
from pybinid.reference.shared.vector import clip


class Search(Workspace):
    """The relay's centre and amplitude are in half ranges of the input."""

    def _start_relay(self) -> None:
        self._turns_needed = T.TURNS_PER_PARAMETER * (self.estimator.p + self.estimator.q)
        self._turns_needed += T.TURNS_BASE
        self._turns = self._flips = 0
        self._dwell, self._timeout, self._crossing_time = T.FIRST_DWELL, T.FIRST_TIMEOUT, 1.0
        self._rising, self._reversed = True, not self._searching and self._gain < 0
        self._sign_found = not self._searching and self._limits.one_sided and self._gain != 0
        self._orient_relay()

    def _relay_units(self, u: float) -> float:
        return clip((u - self._limits.ends[0]) / self._half_range - 1, -1, 1)

    def _input_units(self, x: float) -> float:
        return self._limits.ends[0] + self._half_range * (1 + x)

    @property
    def _has_safe_side(self) -> bool:
        return self._limits.one_sided and self._known_direction != 0

    @property
    def _coarse(self) -> bool:
        return self._has_safe_side and self._amplitude > T.FIRST_AMPLITUDE

    @property
    def _first_centre(self) -> float:
        return self._relay_units(self._limits.rest) if self._limits.one_sided else 0.0

    def _orient_relay(self) -> None:
        if self._told_direction:
            self._reversed = self._told_direction < 0
        self._resting = False
        if self._turns == 0:
            self._resting = self._searching and self._limits.one_sided and not self._known_direction
            self._amplitude: float = T.MOST_AMPLITUDE if self._has_safe_side else T.FIRST_AMPLITUDE
            self._centre = self._first_centre
            self._warm_up = self._far_run = self._since_turn = 0

    def _watch_rest(self) -> None:
        guard, wait = self._guard, min(self._config["patience"], T.LONGEST_REST)
        if guard.tested >= wait:
            self._sign_found, guard.tested = True, 0
            self._reversed = guard.suspect != (self._limits.rest == self._limits.ends[0])
            self._orient_relay()
        elif self._manual is None:
            self._since_turn += 1
            if self._since_turn >= T.REST_TRIES * wait:
                self._resting, self._since_turn = False, 0

    def _give_hint(self) -> None:
        duty = abs(self._centre - self._relay_units(self._limits.rest)) / 2
        least = T.HINT_LAG * self._crossing_time
        lag = max(least, self._warm_up / max(surprise_of(1 - duty), T.LEAST_DUTY))
        gain = T.HINT_SWING * self._sigma / (self._half_range * self._amplitude) * lag / least
        u = self._input_units(self._centre)
        self.estimator._hint(1 - 1 / lag, -gain if self._reversed else gain, u, self.threshold)

    @property
    def _stroke_worth(self) -> int:
        return 1 if self._has_safe_side else min(1 + self._since_turn // T.STROKE, T.MOST_WORTH)

    def _judge_model(self, worth: int) -> None:
        agrees = self._manual is not None or (self._gain < 0) == self._reversed
        next_trial = (self._turns // self._turns_needed + 1) * self._turns_needed
        self._turns = min(self._turns + (1 if self._turns < T.HINT_TURN else worth), next_trial)
        on_trial = self._turns == next_trial
        slow = self._crossing_time > T.HINT_CROSSING or self._has_safe_side
        misled = on_trial and (self._has_safe_side or not agrees)
        if on_trial and agrees and self.estimator._fits():
            self.estimator._settle()
            self._searching = False
        elif self._turns == T.TRIALS * self._turns_needed:
            self._searching = False
        elif self._manual is None and (slow if self._turns == T.HINT_TURN else misled):
            self._warm_up *= not on_trial
            self._give_hint()

    def _turn(self) -> None:
        coarse, spread = self._coarse, max(T.DWELL_SPREAD, T.DWELL_CROSSINGS * self._crossing_time)
        spread *= (
            1 - T.DWELL_FALSE_BIT_CUT * self._sensor.false_rate
        ) * self._random.uniform() ** 2
        worth = self._stroke_worth
        self._rising = not self._rising
        if coarse or self._flips <= 1:
            shrunk = (
                self._amplitude * T.AMPLITUDE_SHRINK / (1 + (1 - T.AMPLITUDE_SHRINK) * (worth - 1))
            )
            self._amplitude = max(shrunk, T.LEAST_AMPLITUDE)
        self._dwell = int(min(T.LEAST_DWELL + spread, self._config["patience"]))
        self._timeout *= 2 if self._timeout < T.TIMEOUT_CROSSINGS * self._crossing_time else 1
        self._far_run = self._since_turn = self._flips = 0
        if self._searching and (not coarse or self._turns == 0):
            self._judge_model(worth)

    def _push_harder(self) -> None:
        self._far_run = self._since_turn = 0
        self._timeout *= 2
        boosted = T.TIMEOUT_BOOST * self._amplitude
        self._amplitude = clip(boosted, T.FIRST_AMPLITUDE, T.MOST_AMPLITUDE)
        if not self._known_direction and self._searching:
            self._reversed, self._centre = not self._reversed, self._first_centre

    def _watch_relay(self, flipped: bool) -> None:
        timeout = self._timeout
        if self._has_safe_side:
            timeout = min(timeout, self._relay_deadline() // T.TIMEOUTS_PER_DEADLINE + 1)
        self._since_turn += 1
        if flipped and self._flips == 0:
            most = T.CROSSING_FACTOR * self._crossing_time + T.CROSSING_SLACK
            change = min(self._since_turn, most) - self._crossing_time
            self._crossing_time += T.CROSSING_SMOOTHING * change
        self._flips += flipped and (self._flips == 0 or self._since_turn % self._stroke_worth == 0)
        if self._searching and self._turns == self._flips == 0 and self._coarse:
            self._rising = self._guard.bit
        self._far_run = 0 if self._guard.bit == self._rising else self._far_run + 1
        late = self._since_turn - self._far_run >= timeout
        if self._far_run >= (1 if self._coarse else self._dwell):
            self._turn()
        elif late and self._guard.tested < timeout - timeout // T.CHATTER_DIVISOR:
            self._amplitude = min(T.AMPLITUDE_BOOST * self._amplitude, max(self._amplitude, 1))
            self._turn()
        elif late and self._manual is None:
            self._push_harder()

    def _follow_centre(self) -> None:
        if self._has_safe_side and (self._turns or not self._searching):
            self._centre += (self._relay_units(self._applied) - self._centre) / self._timeout
        elif self._has_safe_side and self._manual is None:
            self._warm_up += self._applied != self._limits.rest

    def _surplus(self) -> float:
        full = -self._first_centre
        beyond = max(full * (self._relay_units(self.input) - self._centre), 0)
        return self._has_safe_side * beyond / max(abs(full - self._centre), T.LEAST_ROOM)

    def _relay_input(self) -> float:
        guard = self._guard
        nudge = self._amplitude / 2 * (1 if self._rising != self._reversed else -1)
        dither = min(self._amplitude, T.MOST_DITHER) * self._random.uniform()
        if self._resting or guard.missed >= T.DARK_MISSES:
            return self._limits.rest
        if self._coarse:
            drives = (nudge > 0) == (self._limits.rest == self._limits.ends[0])
            return self._input_units(self._centre + 2 * nudge) if drives else self._limits.rest
        if not self._has_safe_side:
            self._centre = clip(self._centre + nudge / self._timeout, -1, 1)
        return self._input_units(self._centre + nudge + dither)

    def _relay_deadline(self) -> int:
        pace_unknown = self._searching and (self._turns == 0 or not self._has_safe_side)
        least = T.MOST_PATIENCE if pace_unknown and not self._sign_found else T.RELAY_PATIENCE
        return self._deadline(least, T.DEADLINE_CROSSINGS * self._crossing_time)
