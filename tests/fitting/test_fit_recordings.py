"""Real plants, which are neither linear nor at rest, scored on the half that was not fitted."""

import pytest

from benchmarks._recording import Recording
from pybinid import fit


@pytest.mark.parametrize(("chosen", "allowed"), [(False, 3), (True, 5)])
@pytest.mark.parametrize("name", ["hair_dryer", "cascaded_tanks", "arduino_motor", "robot_arm"])
def test_one_fixed_threshold_comes_close_to_an_analog_sensor(data, name, chosen, allowed):
    recording = Recording.load(data, name)
    u, _, bits = recording.log("fixed")
    p, q, delay = (None, None, None) if chosen else recording.orders
    model = fit(u, bits, p, q, delay=delay).model
    assert recording.score(model, "fixed") > recording.analog() - allowed
