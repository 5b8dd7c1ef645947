"""Timing a thermostat's strokes."""

from typing import NamedTuple

from pybinid.reference.switch import tuning as T


class Stroke(NamedTuple):
    """The shorter one, as so many beats of so many ticks."""

    beats: int = 0
    beat: int = 1

    @classmethod
    def of(cls, ticks: int) -> "Stroke":
        beat = 1
        while ticks // beat >= T.MOST_BEATS and beat < 2**T.MOST_SHIFT:
            beat *= 2
        return cls(min(ticks // beat, T.MOST_BEATS), beat)

    @property
    def ticks(self) -> int:
        return self.beats * self.beat


class Window:
    """It opens at a call for drive, and holds whole cycles."""

    def __init__(self, is_open: bool = False) -> None:
        self._open, self._run, self._lone = is_open, 0, 0
        self._longest, self._total = {False: 0, True: 0}, {False: 0, True: 0}

    def tick(self, after_lone: bool) -> None:
        self._run += 1
        self._lone = min(self._lone + after_lone, 2**16 - 1)

    def completed_by(self, called: bool) -> bool:
        """A stroke has ended."""
        run, self._run = self._run, 0
        if not self._open:
            self._open, self._lone = not called, 0
            return False
        self._longest[called] = max(self._longest[called], run)
        self._total[called] += run
        enough = sum(self._longest.values()) * T.WINDOW_QUARTERS // 4 + T.WINDOW_TICKS
        return not called and self._longest[True] > 0 and sum(self._total.values()) >= enough

    @property
    def duty(self) -> int:
        on, both = self._total[True], sum(self._total.values())
        while both >= 2**16:
            on, both = on // 16, both // 16
        return on * T.ONE // both

    @property
    def stroke(self) -> Stroke:
        return Stroke.of(min(self._longest.values()))

    def pace(self, before: Stroke) -> int:
        """1 / on + 1 / off, or 0 if the strokes are not to be believed."""
        ticks, stroke = min(self._longest.values()), self.stroke
        if stroke.ticks > 3 * before.ticks // 2 or self._lone > ticks // T.TICKS_PER_LONE:
            return 0
        longer = min(max(self._longest.values()) // stroke.beat, T.ONE)
        return min(T.ONE * (stroke.beats + longer) // (stroke.beats * longer), T.ONE)
