"""The process controller on appliances that are not its model. The benchmark has more variants."""

import pytest

from benchmarks import modelled
from benchmarks.process import HEATERS


@pytest.mark.parametrize("name", modelled.RESTING)
@pytest.mark.long
def test_no_appliance_in_use_fares_much_worse_than_under_a_thermostat(name):
    run = modelled.appliance_run(name, 11, busy=True)
    assert not run["faults"]
    assert max(run["rms"], run["further"]) < 1.25
    assert run["starts"] < 3.3


@pytest.mark.parametrize("name", ["house", "fridge", "floor", "water_heater"])
@pytest.mark.long
def test_a_setback_follows_the_measured_room(name):
    run = modelled.setback_run(name, 11)
    assert not run["faults"]
    assert run["away"] < 7


def test_it_learns_on_a_programme_and_knows_the_time_to_a_level():
    run = modelled.appliance_run("hot_end", 11, steered=True)
    assert run["rms"] < 0.9
    assert run["time_to"] < 25


@pytest.mark.parametrize("name", list(HEATERS)[:3])
def test_two_deviations_hold_a_real_heaters_temperature(data, name):
    assert modelled.thermometer(data / "thermostats", name)["covered"] > 80
