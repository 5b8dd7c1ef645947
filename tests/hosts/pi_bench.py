"""Runs a program on gpiozero's mock pins, with an oven behind them and a clock that never waits.

Usage: pi_bench.py PROGRAM SECONDS MISHAP. The mishap comes at the first moment after SECONDS at
which the heater is on. Each write to the heater's pin is printed, with the time and the degrees.
"""

import os
import runpy
import sys
import time

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPin

from pybinid import Plant, ProcessModel, Sensor

BOOT = 1000.25  # The clock's first reading.
OVEN = ProcessModel(gain=80, lags=(500, 60), dead_time=15, offset=20)


class Bench:
    def __init__(self, seconds, mishap):
        self.oven, self.now = Plant(OVEN, Sensor(50, 0.02)), BOOT
        self.due, self.mishap = BOOT + seconds, mishap
        Device.pin_factory = pins = MockFactory()
        self.heater, self.switch = pins.pin(17), pins.pin(27)
        self.heater._set_state = self.write

    def write(self, level):
        MockPin._set_state(self.heater, level)
        print(self.now - BOOT, int(level), self.oven.output, flush=True)

    def sleep(self, seconds):
        self.now += seconds
        is_cold = self.oven.step(float(self.heater.state)) or self.mishap == "stuck"
        (self.switch.drive_low if is_cold else self.switch.drive_high)()
        if self.now >= self.due and self.heater.state:
            self.due = float("inf")
            self.strike()

    def strike(self):
        if self.mishap == "error":
            raise RuntimeError("the mishap")
        if self.mishap == "cut":
            os.fsync = cut
        if self.mishap == "wait":  # For the test to send its signals.
            print("waiting", flush=True)
            sys.stdin.read()


def cut(file):
    """The power fails before what was written has reached the card."""
    os.ftruncate(file, 0)
    os._exit(9)


if __name__ == "__main__":
    bench = Bench(float(sys.argv[2]), sys.argv[3])
    time.sleep, time.monotonic = bench.sleep, lambda: bench.now
    runpy.run_path(sys.argv[1], run_name="__main__")
