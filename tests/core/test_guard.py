"""The guard's rules, as invariants of all three controllers under any sequence of calls.

Each is a heater from 0 to 100, with its set point at the switch. So a bit of 1 calls for drive.
"""

import math

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from pybinid._binid import lib

from benchmarks.ovens import Oven, trained
from pybinid import (
    Controller,
    Health,
    NewtonEstimator,
    ProcessController,
    ProcessModel,
    Sensor,
    SwitchController,
)
from pybinid.reference.guard.tuning import GRACE

TIMEOUT, LEAST_TIME, MAX_MISSED = 60, 4, 40
REAL_FLIP = 8  # Readings in a row.


def switch(relay, informed):
    times = {"min_on": LEAST_TIME, "min_off": LEAST_TIME} if relay else {}
    controller = SwitchController((0, 100), timeout=TIMEOUT, max_missed=MAX_MISSED, **times)
    for k in range(1000 * informed):
        controller.step(k % 50 < 20)
    return controller


def process(relay, informed):
    return ProcessController(
        Sensor(50, None),
        (0, 100),
        offset=20,
        timeout=TIMEOUT,
        max_missed=MAX_MISSED,
        min_time=LEAST_TIME if relay else None,
        model=ProcessModel(0.8, (15, 2)) if informed else None,
    )


def arma(_, informed):
    cold = NewtonEstimator(1, 1, Sensor(50, 0.4), offset=20, input_range=(0, 100))
    estimator = trained(Oven(), 0).controller.estimator if informed else cold
    return Controller(estimator, (0, 100), patience=TIMEOUT, direction=1, max_missed=MAX_MISSED)


class Rules(RuleBasedStateMachine):
    """It keeps its own account of what the controller was told, and of what it gave."""

    make = None
    longest_test = TIMEOUT  # Ticks of full drive.

    @initialize(relay=st.booleans(), informed=st.booleans())
    def start(self, relay, informed):
        self.controller = type(self).make(relay, informed)
        self.is_switch = isinstance(self.controller, SwitchController)
        self.least = LEAST_TIME * (relay and not isinstance(self.controller, Controller))
        self.by_hand, self.waiting, self.bit = False, not (self.is_switch and informed), None
        self.run = self.missed = self.refused = self.held = self.unanswered = self.tested = 0
        self.since_switch = LEAST_TIME * (self.is_switch and informed)
        self.tick(None)  # `Controller` ignores its first bit, and so does not miss it.
        self.missed -= isinstance(self.controller, Controller)

    @property
    def faulty(self):
        return Health.SENSOR_FAULT in self.controller.health

    # ---- The moves

    @rule(
        runs=st.lists(
            st.tuples(st.sampled_from([0, 1, 1, None]), st.sampled_from([1, 2, 12, 30, 90, 600])),
            min_size=1,
            max_size=3,
        ),
        repeats=st.sampled_from([1, 1, 4]),
    )
    def play(self, runs, repeats):
        for bit, length in runs * repeats:
            for _ in range(length):
                self.tick(bit)

    @rule(count=st.sampled_from([1, 5, 20]))
    def refuse(self, count):
        """Only C can do so: Python raises an error, and changes nothing."""
        before = self.controller.to_bytes()
        with pytest.raises(ValueError, match="applied"):
            self.controller.step(*[50] * (not self.is_switch), 1, applied=math.nan)
        assert self.controller.to_bytes() == before
        for _ in range(count * (not self.is_switch)):  # Its integers are never refused.
            self.tick(None, refused=True)

    @rule()
    def restore(self):
        saved = self.controller.to_bytes()
        self.controller = type(self.controller).from_bytes(saved)
        assert self.controller.to_bytes() == saved

    @precondition(lambda self: not isinstance(self.controller, Controller))
    @rule()
    def reset(self):
        self.restore()
        self.controller.resume()
        self.waiting = True
        self.run = self.missed = self.refused = self.since_switch = 0

    @precondition(lambda self: not isinstance(self.controller, Controller))
    @rule()
    def relearn(self):
        self.controller.relearn()
        self.unanswered *= self.is_switch

    @rule(u=st.sampled_from([-1e9, 30, 1e9]))
    def manual(self, u):
        self.controller.manual(u)
        self.by_hand = True

    @rule()
    def automatic(self):
        cleared = self.faulty or self.by_hand
        self.controller.automatic()
        assert not self.faulty
        self.by_hand = False
        if cleared:
            self.run = self.held = self.unanswered = 0

    # ---- The rules

    def step(self, bit, refused):
        if refused:
            core = self.controller._core
            assert core._step(math.nan, True, core._input) == lib.BINID_BAD_SIGNAL
            return core._input[0]
        return self.controller.step(bit) if self.is_switch else self.controller.step(50, bit)

    def count(self, bit, refused, last):
        self.refused = (self.refused + 1) * refused
        self.missed = self.missed + 1 if bit is None else 0
        self.run = 0 if bit is None else self.run * (bit == self.bit) + 1
        if bit is not None:
            self.waiting, self.bit = False, bit
        at_full = last == 100 and not self.by_hand
        self.unanswered = (self.unanswered + (at_full and bit == 1)) * (bit != 0)
        self.tested = 0 if bit == 0 and self.run >= REAL_FLIP else self.tested + at_full
        self.since_switch += 1

    def tick(self, bit, refused=False):
        last, was_faulty = self.controller.input, self.faulty
        u = self.step(bit, refused)
        self.count(bit, refused, last)
        assert 0 <= u <= 100
        if self.least and u != last:
            assert {u, last} == {0, 100}
            assert self.since_switch >= self.least
            self.since_switch = 0

        silent = self.missed >= MAX_MISSED or self.refused > GRACE
        assert self.faulty or not silent
        if self.faulty and not was_faulty and not silent and self.missed <= GRACE:
            assert self.bit == 1, "a bit that asks for nothing was convicted"
            assert last > 0, "a bit was convicted without drive"
            assert self.tested >= TIMEOUT or not self.is_switch
        if self.faulty or was_faulty:
            self.run = self.unanswered = 0
        assert self.unanswered <= self.longest_test

        self.held = (self.held + 1) * (self.faulty or self.waiting) * (not self.by_hand)
        if self.held > self.least:
            assert u == 0
        if self.run > TIMEOUT + 2 * self.least and not self.by_hand:
            pulses = self.least and not self.is_switch  # Those keep to the excursion.
            assert u > 0 or (pulses and self.since_switch < TIMEOUT) if bit else u == 0
            assert u == 100 * bit or not self.is_switch


class SwitchRules(Rules):
    make = switch


class ProcessRules(Rules):
    make, longest_test = process, 2 * TIMEOUT + LEAST_TIME


class ControllerRules(Rules):
    make, longest_test = arma, 8 * TIMEOUT + 48


TestSwitchKeepsTheRules = SwitchRules.TestCase
TestProcessKeepsTheRules = ProcessRules.TestCase
TestControllerKeepsTheRules = ControllerRules.TestCase
SwitchRules.TestCase.settings = ProcessRules.TestCase.settings = settings(stateful_step_count=20)
ControllerRules.TestCase.settings = settings(stateful_step_count=20)
