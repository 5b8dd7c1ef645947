"""The relay with which the reference controller finds the threshold from a cold start."""

from pybinid.reference._base import clip, next_random


class Dice:
    """The controller's one stream of random numbers."""

    def __init__(self) -> None:
        self._state = 0

    def draw(self) -> float:
        """Evenly spread over -1..1."""
        self._state = next_random(self._state)
        return (self._state >> 8) / 2**23 - 1


class Relay:
    """Its centre and amplitude are in half ranges of the input."""

    def __init__(
        self, n: int, limits: tuple[float, float], patience: int, false_rate: float, dice: Dice
    ) -> None:
        self._low, self._half = limits[0], (limits[1] - limits[0]) / 2
        self._patience, self._false_rate, self._dice = patience, false_rate, dice
        self.turns_needed = 15 * n + 30
        self.turns = self.run = self.stuck = self.waited = self._flips = 0
        self._dwell, self._timeout = 10, 48
        self._centre, self._amplitude, self.pace = 0.0, 0.25, 1.0
        self.suspect = False
        self._rising, self.reversed, self.below = True, False, True

    def input(self) -> float:
        push = self._amplitude / 2 * (1 if self._rising != self.reversed else -1)
        self._centre = clip(self._centre + push / self._timeout, -1, 1)
        dither = min(self._amplitude, 0.5) * self._dice.draw()
        return self._low + self._half * (1 + self._centre + push + dither)

    def guess(self, sigma: float) -> tuple[float, float, float]:
        """A first-order plant's pole and gain, and the input at the operating point."""
        gain = 8 * sigma / (self._half * self._amplitude)
        u = self._low + self._half * (1 + self._centre)
        return 1 - 0.5 / self.pace, -gain if self.reversed else gain, u

    def watch(self, below: bool | None, automatic: bool) -> bool:
        """Take a reading, and tell whether the relay turned."""
        flipped = below is not None and below != self.below
        if below in (None, self.suspect):
            self.stuck = min(self.stuck + 1, 8 * self._patience)
        elif self.stuck > 8:
            self.stuck -= 8
        else:
            self.stuck, self.suspect = 0, not self.suspect
        self.waited += 1
        if flipped and self._flips == 0:
            self.pace += (min(self.waited, 4 * self.pace + 50) - self.pace) / 4
        self._flips += flipped
        if below is not None:
            self.run = 0 if below == self._rising else self.run + 1
        late = self.waited - self.run >= self._timeout
        if self.run >= self._dwell:
            return self._turn()
        if late and self.stuck < self._timeout // 4:
            self._amplitude = min(1.05 * self._amplitude, max(self._amplitude, 1))
            return self._turn()
        if late and automatic:
            self.run = self.waited = 0
            self._timeout *= 2
            self.reversed = not self.reversed
            self._centre, self._amplitude = 0.0, clip(1.5 * self._amplitude, 0.25, 2)
        return False

    def _turn(self) -> bool:
        self.turns += 1
        self._rising = not self._rising
        self._amplitude = clip(self._amplitude * (0.94 if self._flips <= 1 else 1), 1e-3, 2)
        longest = max(16, 1.5 * self.pace) * (1 - 3 * self._false_rate)
        self._dwell = int(min(3 + self._dice.draw() ** 2 * longest, self._patience))
        self._timeout *= 2 if self._timeout < 4 * self.pace else 1
        self.run = self.waited = self._flips = 0
        return True
