"""The law: a thermostat whose two inputs close in, and spring apart when a flip is late."""

from pybinid.reference.guard.rules import Guard
from pybinid.reference.switch import tuning as T
from pybinid.reference.switch.strokes import Stroke, Window
from pybinid.reference.switch.workspace import FULL_SWING, UNIT, as_share, limited, part_of


def integrated(x: int, share: int, rate: int) -> int:
    return limited(x + share * rate * UNIT // T.ONE, -FULL_SWING, FULL_SWING)


def pivot_of(mean: int) -> int:
    return as_share(mean) - as_share(mean) // 4 + T.ONE // 8


class Swing:
    """The two inputs, as they close in."""

    def __init__(self, pace: int, mean: int) -> None:
        self._pace, self.mean = pace, limited(mean, -T.ONE, T.ONE) * UNIT
        self.swing, self.lead, self.credit = T.FIRST_SWING * UNIT, 0, 0
        self.phase, self.usual = 0, T.STROKE
        self.sum = self.clock = 0

    @property
    def late(self) -> bool:
        return self.phase > min(T.LATE, 2 * self.usual + T.LEAST_LATE)

    def beat(self, calls: bool, applied: int, feedforward: int, starts: int) -> None:
        centre, swing = self.mean // UNIT + feedforward, self.swing // UNIT
        duty = limited(centre, T.EDGE, T.ONE - T.EDGE)
        stroke = part_of(self._pace, T.ONE - pivot_of(duty) if calls else duty)
        cycle = part_of(part_of(self._pace, duty), T.ONE - duty)
        self.phase += part_of(stroke, T.STROKE)
        if self.late:
            self.swing = integrated(self.swing, swing, min(T.GROWTH * stroke, T.ONE))
        elif swing > T.LEAST_SWING:
            self.swing = integrated(self.swing, -part_of(swing, T.SHRINK), cycle)
        arrival = min(3 * self._pace // 2, T.MOST_ARRIVAL)
        self.mean = integrated(self.mean, applied - centre, cycle // 2)
        self.lead = integrated(self.lead, applied - centre - self.lead // UNIT, arrival)
        most = T.START * min(starts - 1, T.MOST_STARTS)
        self.credit = min(self.credit + cycle * starts * T.START // T.ONE, most)


class Floor:
    def __init__(self) -> None:
        self.holding: int | None = None
        self.stroke, self._calls = Stroke(), True
        self.part: Window | Swing = Window()

    def time_again(self) -> None:
        self.part = Window()

    def follow(self, guard: Guard, applied: int, feedforward: int, starts: int) -> None:
        flipped = guard.bit != self._calls and guard.run > 1
        self._calls ^= flipped
        part = self.part
        if isinstance(part, Window):
            part.tick(after_lone=guard.run == 1 and guard.bit == self._calls)
            if flipped and part.completed_by(not self._calls):
                pace, self.stroke, self.holding = part.pace(self.stroke), part.stroke, part.duty
                self.part = Swing(pace, part.duty - feedforward) if pace else Window(is_open=True)
            return
        if flipped:
            self._note_flip(part, feedforward)
        part.sum, part.clock = part.sum + applied, part.clock + 1
        if part.clock == self.stroke.beat:
            part.beat(self._calls, part.sum // part.clock, feedforward, starts)
            part.sum = part.clock = 0
            if part.phase > T.OVERDUE * T.STROKE:
                self.time_again()

    def _note_flip(self, part: Swing, feedforward: int) -> None:
        weight = as_share(part.phase * T.ONE // (2 * T.STROKE))
        if not part.late and self.holding is not None:
            miss = as_share(part.mean // UNIT + feedforward) - self.holding
            self.holding += part_of(miss, weight // 2)
        part.usual += part_of(part.phase - part.usual, weight)
        part.phase = 0

    def input(self, part: Swing, calls: bool, feedforward: int) -> int:
        mean = part.mean // UNIT
        lasting = sorted((mean, mean + feedforward, self.holding or 0))[1]
        push = part_of(calls * T.ONE - pivot_of(lasting), part.swing // UNIT)
        return as_share(mean + feedforward + push + T.LEAD * (push - part.lead // UNIT))
