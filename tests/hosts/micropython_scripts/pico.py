"""A Pico's `machine`, `select` and `time`, wired to a heater, on which main.py runs."""

import gc
import sys

PACE = 50  # Milliseconds that pass in each turn of the loop.
SWITCH, CLEAR, DRIVE, LED = 2, 3, 6, "LED"


class Pico:
    """Times are in seconds from the start. The switch is at 45, and full drive leads to 80."""

    POLLOUT = 4

    def __init__(self, seconds, stuck=False, clear=(0, 0), stall=None, error=None, deaf=False):
        self.end, self.output, self.stuck, self.deaf = 1000 * seconds, 20, stuck, deaf
        self.clear, self.stall, self.error = clear, stall, error
        self.now = self.on_time = self.heat = self.level = self.hungriest = self.blinks = 0
        self.fed = self.watched_from = self.patience = None
        pico = self

        class Pin:
            IN, OUT, PULL_UP = 0, 1, 1

            def __init__(self, number, mode, pull=None, *, value=None):
                self.number = number
                assert (mode == Pin.OUT) == (number in (DRIVE, LED))
                if mode == Pin.OUT:
                    self.value(value)

            def value(self, *level):
                if self.number == DRIVE:
                    pico.level = int(level[0])
                elif self.number == LED:
                    pico.blinks += level[0] and pico.now > pico.end - 10_000
                elif self.number == CLEAR:
                    return int(not pico.clear[0] <= pico.now / 1000 < pico.clear[1])
                else:
                    return int(pico.stuck or pico.output <= 45)

        self.Pin, self.WDT = Pin, self.watch

    def watch(self, timeout):
        assert timeout <= 8388
        self.patience, self.fed, self.watched_from = timeout, self.now, self.now
        return self

    def feed(self):
        self.hungriest, self.fed = max(self.hungriest, self.now - self.fed), self.now

    def poll(self, *timeout):
        """Both select.poll and the poll of what that returns."""
        return ([] if self.deaf else [(sys.stdout, self.POLLOUT)]) if timeout else self

    def register(self, stream, events):
        assert (stream, events) == (sys.stdout, self.POLLOUT)

    def ticks_ms(self):
        return (self.now - 100_000) & 0x3FFFFFFF  # It wraps after 100 s.

    def sleep_ms(self, time):
        if self.stall is not None and self.now >= 1000 * self.stall:
            time, self.stall = 4000, None
        for _ in range(max(time // PACE, 1)):
            self.now += PACE
            self.on_time += PACE * self.level
            self.heat += (60 * self.level - self.heat) * PACE / 8000
            self.output += (20 + self.heat - self.output) * PACE / 80000
            if self.now % 10000 == 0:
                print("# output", self.output)
        if self.now >= self.end:
            self.last_level = self.level
            raise self.error or KeyboardInterrupt

    def run(self):
        sys.modules["machine"] = sys.modules["select"] = sys.modules["time"] = self
        gc.collect()  # A board starts with a clean heap.
        try:
            __import__("main")
        except (KeyboardInterrupt, MemoryError):
            if self.now < self.end:
                raise
        records = {}
        for name in ("record0.bin", "record1.bin"):
            try:
                with open(name, "rb") as file:
                    records[name] = file.read()
            except OSError:
                pass
        seen = "on_time level last_level hungriest patience watched_from blinks"
        return dict({name: getattr(self, name) for name in seen.split()}, records=records)
