"""`fit_process` finds the plant, and says what a log cannot tell."""

from dataclasses import replace

import numpy as np
import pytest
from heater import HEATER, SWITCH, TOLD, error, fitted, thermostat, warned

from benchmarks.process import HEATERS, score
from pybinid import Model, ProcessModel, Sensor, fit_process, prbs, simulate

U, BITS, Y = thermostat()
CLOSE = 0.04  # The allowance that the gain's interval makes for any real plant.


@pytest.fixture(scope="module")
def result():
    return fitted(U, BITS)


def test_a_relay_log_gives_the_plant(result):
    assert error(result.model) < CLOSE
    assert (result.warnings, result.closed_loop, result.times_known) == ((), True, True)
    assert result.flips == np.count_nonzero(np.diff(BITS))
    assert result.holding_input == pytest.approx(15 / 40, rel=CLOSE)
    assert result.warm_up_time == pytest.approx(np.argmax(Y > 35), rel=CLOSE)


def test_the_intervals_hold_the_truth(result):
    truths = {"gain": 40, "slow_lag": 120, "fast_lag": 15, "dead_time": 6, "response_time": 141}
    for name, truth in truths.items():
        assert result.intervals[name][0] < truth < result.intervals[name][1]
    assert np.ptp(result.intervals["response_time"]) < 0.25 * 141


def test_the_implied_output_is_the_analog_one(result):
    assert np.std(result.output - Y) < 0.1 * np.std(Y[500:])
    assert np.mean((result.band[0] < Y) & (result.band[1] > Y)) > 0.95


def test_units_change_nothing_but_the_figures(result):
    sensor = Sensor(0.035, None, hysteresis=0.001)
    other = fitted(255 * U, BITS, sensor, dt=0.01, offset=0.02).model
    assert other.gain * 255_000 == pytest.approx(result.model.gain, rel=1e-3)
    assert other.response_time * 100 == pytest.approx(result.model.response_time, rel=1e-3)


def test_an_input_that_is_its_own_rows_bit_does_not_explain_that_bit(result):
    same_row = fitted(U, U).model
    assert error(same_row, result.model) < 0.005


@pytest.mark.parametrize(("gain", "polarity"), [(-40, "below"), (-40, "above"), (40, "above")])
def test_coolers_and_inverted_switches(gain, polarity):
    model = replace(HEATER, gain=gain)
    switch = replace(SWITCH, threshold=20 + gain * 3 / 8, polarity=polarity)
    found = fitted(*thermostat(model, switch)[:2], replace(switch, sigma=None))
    assert error(found.model, model) < CLOSE
    assert found.warnings == ()


def test_an_open_loop():
    u = 0.375 + 0.3 * prbs(5000, hold=40)
    found = fitted(u, simulate(HEATER, SWITCH, u, drift=0.1))
    assert error(found.model) < CLOSE
    assert (found.warnings, found.closed_loop) == ((), False)


def test_a_schedule_gives_the_scale_and_the_offset_of_a_warm_plant():
    levels = np.repeat([35.0, 35, 42, 30, 38], 800)
    u, bits, _ = thermostat(sensor=Sensor(35, 0.02), rows=4000, thresholds=levels)
    found = fit_process(u[800:], bits[800:], Sensor(35, None), thresholds=levels[800:])
    assert error(found.model) < CLOSE
    assert found.model.offset == pytest.approx(20, abs=1)
    assert found.warnings == ()


def test_with_nothing_to_give_the_scale_it_says_so_and_keeps_the_times():
    found = fitted(*thermostat(sensor=Sensor(35, 0.02))[:2], Sensor(35, None), offset=None)
    assert (found.scale_known, found.model.gain) == (False, 1)
    assert warned(found, "the scale is unknown")
    assert found.model.response_time == pytest.approx(141, rel=0.1)
    assert "gain           unknown" in str(found)


def test_a_steady_cycle_gives_the_gain_and_not_the_times():
    found = fitted(U[1000:], BITS[1000:], at_rest=False)
    assert found.model.gain == pytest.approx(40, rel=CLOSE)
    assert not found.times_known
    assert warned(found, "the times are not determined")
    assert warned(found, "--at-rest")


def test_a_false_claim_of_rest_is_noticed():
    found = fitted(U[1000:], BITS[1000:])
    assert warned(found, "at rest")
    assert not warned(found, "--at-rest")


def test_missed_bits_do_no_harm():
    bits = np.where(np.random.default_rng(0).random(len(U)) < 0.2, np.nan, BITS)
    assert error(fitted(U, bits).model) < CLOSE


def test_false_bits_are_found_and_do_no_harm():
    found = fitted(U, np.where(np.random.default_rng(0).random(len(U)) < 0.01, 1 - BITS, BITS))
    assert error(found.model) < CLOSE
    assert warned(found, "taken as false")


def test_a_gap_in_a_relays_log_is_bridged():
    u, bits = U.copy(), BITS.copy()
    u[1200:1800], bits[1200:1800] = u[1199], np.nan
    found = fitted(u, bits)
    assert error(found.model) < CLOSE
    assert warned(found, "gone on switching in 600 samples")


def test_an_open_door_is_named_and_does_not_bend_the_model():
    rows = np.arange(3000)
    found = fitted(*thermostat(loss=0.4 * ((rows > 1500) & (rows < 1700)))[:2])
    assert error(found.model) < CLOSE
    assert warned(found, "disturbed the plant near sample 1,")


def test_a_plant_that_rings_is_not_explained():
    u = prbs(4000, hold=15)
    bits = simulate(Model([1.97, -0.98], [0.01]), Sensor(0.3, 0.01), u)
    found = fit_process(u, bits, Sensor(0.3, None), offset=0)
    assert warned(found, "no process model explains") or not found.model.gain


def test_the_polarity_is_corrected_in_an_open_loop_and_never_under_feedback():
    u = 0.375 + 0.3 * prbs(5000, hold=40)
    found = fitted(u, 1 - simulate(HEATER, SWITCH, u, drift=0.1))
    assert (found.sensor.polarity, error(found.model) < CLOSE) == ("above", True)
    found = fitted(U, 1 - BITS)
    assert (found.sensor.polarity, found.model.gain) == ("below", 0)
    assert warned(found, "Either the polarity is 'above'")


def test_a_model_that_needs_a_huge_load_is_no_evidence_against_the_polarity():
    assert score(7, "relay", 0).error < 5


@pytest.mark.parametrize("seed", [23, 65])
def test_a_rough_likelihood_leaves_no_interval_open(seed):
    assert not score(seed, "relay", 0).warned


@pytest.mark.parametrize(
    ("u", "bits", "words"),
    [
        ([], [], "too few samples"),
        (U, np.ones(3000), "every bit is 1"),
        (U, [None] * 3000, "too few samples"),
        (np.zeros(3000), BITS, "the input is constant"),
        (prbs(3000, 5), prbs(3000, 6) > 0, "explain"),
    ],
)
def test_a_log_without_information_gives_a_warning(u, bits, words):
    assert warned(fitted(u, bits), words)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dt": 0}, "dt is 0"),
        ({"offset": np.nan}, "offset is nan"),
        ({"at_rest": "no"}, "at_rest is 'no'"),
        ({"thresholds": [1, 2]}, "thresholds"),
        ({"sensor": 35}, "must be a Sensor"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fitted(U, BITS, **options)


def test_a_log_far_finer_than_its_plant_gives_the_same_model(result):
    found = fitted(np.repeat(U, 60), np.repeat(BITS, 60), dt=1 / 60)
    assert error(found.model) < CLOSE
    assert (found.flips, found.output.shape) == (result.flips, (180_000,))
    assert np.std(found.output[59::60] - Y) < 0.2 * np.std(Y[500:])


def test_long_runs_of_one_bit_do_not_pass_for_a_disturbance():
    model, switch = ProcessModel(40, [140, 17], 0, 20), Sensor(35, 0.03)
    u = 0.375 + 0.375 * np.repeat(np.random.default_rng(0).uniform(-1, 1, 5000), 20)
    found = fitted(u, simulate(model, switch, u, drift=0.2), replace(TOLD, hysteresis=0))
    assert error(found.model, model) < CLOSE
    assert found.warnings == ()


@pytest.mark.parametrize("mode", ["relay", "open"])
@pytest.mark.long
def test_rigs_with_three_lags_and_a_bend(mode):
    scores = [score(seed, mode, 0) for seed in range(2000, 2005)]
    assert np.median([x.error for x in scores]) < 100 * CLOSE
    assert sum(x.held for x in scores) >= 4


@pytest.mark.parametrize("name", HEATERS)
def test_real_heaters(data, name):
    threshold, band, offset, at_rest, gain, response_time = HEATERS[name]
    path = data / "thermostats" / f"{name}.csv"
    time, u, bits, _ = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    sensor = Sensor(threshold, None, hysteresis=band)
    found = fitted(u, bits, sensor, dt=time[1] - time[0], offset=offset, at_rest=at_rest)
    if gain:
        assert found.intervals["gain"][0] < gain < found.intervals["gain"][1]
    else:
        assert warned(found, "no process model explains")
    if response_time:
        assert found.model.response_time == pytest.approx(response_time, rel=0.25)
    else:
        assert warned(found, "the times are not determined")
