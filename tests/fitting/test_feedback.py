"""Telling a closed loop from an open one, and what an ARMA fit then does."""

import numpy as np
import pytest
from heater import thermostat, warned

from pybinid import Model, Sensor, fit, prbs, simulate
from pybinid.fitting._feedback import Feedback, find_feedback

U, BITS, _ = thermostat()
BITS = BITS.astype(np.int8)


@pytest.mark.parametrize(
    ("u", "bits", "expected"),
    [
        (U, BITS, Feedback(False, 1)),
        (BITS * 255.0, BITS, Feedback(True, 1)),
        (1.0 - BITS, BITS, Feedback(True, -1)),
        (np.roll(U, 3), BITS, Feedback(False, 1)),
        (U, np.where(np.arange(3000) % 7, BITS, -1).astype(np.int8), Feedback(False, 1)),
        (0.3 * U + 0.01 * np.cumsum(U - U.mean()), BITS, Feedback(False, 1)),
    ],
    ids=["relay", "same row", "cooler", "late relay", "missed bits", "PI"],
)
def test_feedback_is_found(u, bits, expected):
    assert find_feedback(u, bits) == expected


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize(
    "u",
    [prbs(3000), prbs(3000, hold=7), np.resize(np.repeat([1.0, -1], 25), 3000)],
    ids=["white", "held", "square"],
)
def test_a_plant_that_copies_its_test_signal_is_no_relay(u, delay):
    assert find_feedback(u, simulate(Model([], [1], delay), Sensor(0, 0.1), u)) is None


@pytest.mark.parametrize("delay", [None, 0])
def test_an_arma_input_never_explains_the_bit_that_caused_it(delay):
    result = fit(BITS, BITS, 1, 1, Sensor(35, None), delay=delay)
    assert result.model.delay >= 1
    assert result.sensor.polarity == "below"
    assert warned(result, "the loop is closed")
    assert not warned(result, "set the polarity")
