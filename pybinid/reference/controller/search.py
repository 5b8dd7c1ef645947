"""The relay with which the controller finds the threshold from a cold start."""

from pybinid.reference.controller import tuning as T
from pybinid.reference.shared.random import Random
from pybinid.reference.shared.vector import clip


class Relay:
    """Its centre and amplitude are in half ranges of the input."""

    def __init__(
        self, n: int, limits: tuple[float, float], patience: int, false_rate: float, random: Random
    ) -> None:
        self._low, self._half = limits[0], (limits[1] - limits[0]) / 2
        self._patience, self._false_rate, self._random = patience, false_rate, random
        self.turns_needed = T.TURNS_PER_PARAMETER * n + T.TURNS_BASE
        self.turns = self.far_run = self.stuck_readings = self.since_turn = self._flips = 0
        self._dwell, self._timeout = T.FIRST_DWELL, T.FIRST_TIMEOUT
        self._centre, self._amplitude, self.crossing_time = 0.0, T.FIRST_AMPLITUDE, 1.0
        self.suspect_below = False
        self._rising, self.reversed, self.last_below = True, False, True

    def input(self) -> float:
        push = self._amplitude / 2 * (1 if self._rising != self.reversed else -1)
        self._centre = clip(self._centre + push / self._timeout, -1, 1)
        dither = min(self._amplitude, T.MOST_DITHER) * self._random.uniform()
        return self._low + self._half * (1 + self._centre + push + dither)

    def guess(self, sigma: float) -> tuple[float, float, float]:
        """A first-order plant's pole and gain, and the input at the operating point."""
        gain = T.HINT_SWING * sigma / (self._half * self._amplitude)
        u = self._low + self._half * (1 + self._centre)
        return 1 - 1 / (T.HINT_LAG * self.crossing_time), -gain if self.reversed else gain, u

    def watch(self, below: bool | None, automatic: bool) -> bool:
        """Take a reading, and tell whether the relay turned."""
        flipped = below is not None and below != self.last_below
        if below in (None, self.suspect_below):
            self.stuck_readings = min(self.stuck_readings + 1, T.SEARCH_PATIENCE * self._patience)
        elif self.stuck_readings > T.STUCK_RELIEF:
            self.stuck_readings -= T.STUCK_RELIEF
        else:
            self.stuck_readings, self.suspect_below = 0, not self.suspect_below
        self.since_turn += 1
        if flipped and self._flips == 0:
            latest = min(self.since_turn, T.CROSSING_FACTOR * self.crossing_time + T.CROSSING_SLACK)
            self.crossing_time += T.CROSSING_SMOOTHING * (latest - self.crossing_time)
        self._flips += flipped
        if below is not None:
            self.far_run = 0 if below == self._rising else self.far_run + 1
        late = self.since_turn - self.far_run >= self._timeout
        if self.far_run >= self._dwell:
            return self._turn()
        if late and self.stuck_readings < self._timeout // T.CHATTER_DIVISOR:
            self._amplitude = min(T.AMPLITUDE_BOOST * self._amplitude, max(self._amplitude, 1))
            return self._turn()
        if late and automatic:
            self.far_run = self.since_turn = 0
            self._timeout *= 2
            self.reversed = not self.reversed
            boosted = T.REVERSAL_BOOST * self._amplitude
            self._centre, self._amplitude = 0.0, clip(boosted, T.FIRST_AMPLITUDE, T.MOST_AMPLITUDE)
        return False

    def _turn(self) -> bool:
        self.turns += 1
        self._rising = not self._rising
        if self._flips <= 1:
            self._amplitude = max(T.AMPLITUDE_SHRINK * self._amplitude, T.LEAST_AMPLITUDE)
        longest = max(T.DWELL_SPREAD, T.DWELL_CROSSINGS * self.crossing_time)
        longest *= 1 - T.DWELL_FALSE_BIT_CUT * self._false_rate
        self._dwell = int(
            min(T.LEAST_DWELL + self._random.uniform() ** 2 * longest, self._patience)
        )
        self._timeout *= 2 if self._timeout < T.TIMEOUT_CROSSINGS * self.crossing_time else 1
        self.far_run = self.since_turn = self._flips = 0
        return True
