"""Fits with a lead, an ambient and a mask, and what they say about the weather."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from heater import fitted, thermostat, warned
from scipy.signal import lfilter

from benchmarks import appliances, houses, modelled
from pybinid import Model, Plant, ProcessModel, Sensor, fit_process
from pybinid.cli import main
from pybinid.plots.process import plot_process_fit

HOUR, DT, DAYS = 3600, 120, 14
HOUSE = ProcessModel(40, (24 * HOUR, 900), 120, 0, lead=2 * HOUR)
TOLD = Sensor(20, None, hysteresis=0.5)


def winter(seed=0, early=0):
    """Returns u, the bits, the set point and the outdoors. It heats ``early`` rows ahead."""
    rng, t = np.random.default_rng(seed), DT * np.arange(DAYS * 86400 // DT)
    outdoors = 4 + 3 * np.sin(2 * np.pi * t / 86400) + 4 * appliances.wander(rng, t, 2 * 86400)
    pole = math.exp(-DT / HOUSE.lags[0])
    felt = lfilter([1 - pole], [1, -pole], outdoors, zi=[19 * pole])[0]
    levels = np.where(t % 86400 < 16 * HOUR, 20.0, 17)
    followed = np.maximum(levels, np.roll(levels, -early))
    plant, bits = Plant(HOUSE, Sensor(20, 0.02, hysteresis=0.5), seed, dt=DT, drift=0.2), [1]
    for level in (followed - felt).tolist():
        bits.append(plant.step(bits[-1], level))
    return np.array(bits[:-1], float), np.array(bits[1:]), levels, outdoors


U, BITS, LEVELS, OUTDOORS = winter()


@pytest.fixture(scope="module")
def result():
    return fit_process(U, BITS, TOLD, dt=DT, thresholds=LEVELS, ambient=OUTDOORS)


def assert_is_the_house(model, within=0.15):
    assert model.gain == pytest.approx(HOUSE.gain, rel=within)
    assert model.lags[0] == pytest.approx(HOUSE.lags[0], rel=2 * within)
    assert model.step_response(HOUR) == pytest.approx(HOUSE.step_response(HOUR), rel=within)


def test_a_house_is_found(result):
    assert_is_the_house(result.model)
    assert (result.trusted, result.warnings) == (True, ())
    assert result.model.offset == pytest.approx(OUTDOORS.mean(), abs=1.5)


def test_what_it_says_about_the_weather(result):
    weather = result.weather
    assert weather.daily.shape == (2, DAYS)
    assert weather.daily_interval[0] < weather.daily_gain < weather.daily_interval[1]
    assert (weather.set_point, weather.setback) == (20, 3)
    assert weather.limit == pytest.approx(20 - HOUSE.gain, abs=5)
    assert weather.heat_loss(8000) == pytest.approx(200, rel=0.15)
    left = 1 - (17 - OUTDOORS.mean()) / HOUSE.gain
    assert left * HOUSE.step_response(weather.recovery) == pytest.approx(3, rel=0.15)


def test_a_cooler_is_the_mirror_of_a_heater(result):
    sensor = replace(TOLD, polarity="above")
    found = fit_process(U, BITS, sensor, dt=DT, thresholds=-LEVELS, ambient=-OUTDOORS)
    assert found.model.gain == pytest.approx(-result.model.gain, rel=0.03)
    assert found.weather.limit == pytest.approx(-result.weather.limit, abs=1.5)
    assert found.weather.recovery == pytest.approx(result.weather.recovery, rel=0.1)
    assert "ambient is above" in str(found)


def test_a_plant_with_one_mass_gets_no_lead():
    assert fitted(*thermostat()[:2]).model.lead == 0


def test_an_ambient_that_the_plant_does_not_feel_is_left_out():
    found = fitted(*thermostat()[:2], ambient=20 + 10 * np.sin(np.arange(3000) / 50))
    assert warned(found, "without the ambient")
    assert (found.weather, found.model.gain) == (None, pytest.approx(40, rel=0.05))


def test_masked_rows_give_their_input_but_not_their_bit():
    u, bits, levels, outdoors = winter(early=60)
    valid = levels >= np.roll(levels, -60)
    found = fit_process(u, bits, TOLD, dt=DT, thresholds=levels, ambient=outdoors, valid=valid)
    assert_is_the_house(found.model)
    assert found.usage.duty == pytest.approx(u.mean())


def test_a_run_time_needs_no_mask_for_an_early_start():
    u, _, levels, outdoors = (x.reshape(-1, 3).mean(axis=1) for x in winter(early=60))
    found = fit_process(u, u > 0.5, TOLD, dt=3 * DT, thresholds=levels, ambient=outdoors)
    assert_is_the_house(found.model, 0.25)
    assert found.output.shape == u.shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ambient": OUTDOORS[1:]}, "ambient"),
        ({"ambient": OUTDOORS * np.nan}, r"ambient\[0\]"),
        ({"valid": U / 2}, r"valid\[0\] is 0.5"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit_process(U, BITS, TOLD, **options)


def test_a_log_with_no_valid_row_still_has_its_usage():
    found = fit_process(U, BITS, TOLD, dt=DT, ambient=OUTDOORS, valid=0 * U)
    assert (found.trusted, found.usage.starts) == (False, np.sum(np.diff(U) > 0))
    assert plot_process_fit(found, U, BITS).axes


@pytest.mark.parametrize("name", houses.NAMES)
@pytest.mark.long
def test_appliances_in_use(name):
    assert houses.score(name, 1)[0] < 30


@pytest.mark.parametrize("name", houses.MONTHS)
def test_real_months(data, tmp_path, name):
    run, errors = houses.month(data / "houses", name, tmp_path)
    (gain, lag, rise), analog = houses.figures(run), houses.MONTHS[name]
    assert gain == pytest.approx(analog[0], rel=0.15)
    assert 1 / 1.5 < lag / analog[1] < 1.5
    assert rise == pytest.approx(analog[2], rel=0.25)
    assert np.sqrt(np.nanmean(errors[0] ** 2)) < 1.5
    assert run.content["trusted"]


def test_a_real_building_with_few_flips_is_not_trusted(data):
    _, u, outdoors, bits, _ = np.loadtxt(
        data / "houses" / "building.csv", delimiter=",", skiprows=1
    ).T
    found = fit_process(u, bits, Sensor(19, None), dt=HOUR, ambient=outdoors)
    assert not found.trusted
    assert found.warnings


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    houses.write_export(Path("log.csv"), 8)
    return "fit", "log.csv", "--hysteresis", "1"


def test_from_an_export_to_firmware(export, capsys):
    flags = "--ambient", "outdoor", "--power", "11000", "--save", "house.json", "--plot"
    assert main([*export, *flags]) == 0
    out, content = capsys.readouterr().out, json.loads(Path("house.json").read_text())
    for words in (
        "verdict        trusted",
        " h  (",
        "lead",
        "keeps up",
        "recovery",
        "W/K",
        "by day",
    ):
        assert words in out
    model = ProcessModel.load("house.json")
    assert (content["pybinid_model"], content["process"]["lead"]) == (2, model.lead)
    assert content["process"]["weather"]["heat_loss"] == pytest.approx(194, rel=0.25)
    assert len(content["usage"]["days"]) == 8
    assert Model.load("house.json") == model.to_model(300)
    assert main(["export", "house", "--model", "house.json", "--min-time", "300"]) == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--power", "100"], "name it with --ambient"),
        (["--ambient", "outdoor", "--power", "-1"], "--power is -1"),
        (["--ambient", "outdoor", "--arma"], "for a process model"),
        (["--ambient", "outdoor", "--threshold-column", "none"], "give --threshold"),
    ],
)
def test_flags_that_do_not_fit_together(export, capsys, flags, message):
    assert main([*export, *flags]) != 0
    assert message in capsys.readouterr().err


def test_the_plot_shows_the_duty_against_the_weather(result):
    (axes,) = (
        x
        for x in plot_process_fit(result, U, BITS, LEVELS).axes
        if "weather" in x.get_title("left")
    )
    assert np.array_equal(axes.lines[0].get_data(), result.weather.daily)


@pytest.mark.parametrize("name", ["house", "floor"])
@pytest.mark.long
def test_the_controller_takes_a_fitted_model_with_a_lead(name):
    a = appliances.variant(name, 1)
    model = houses.fitted(a, houses.log_of(a, 1)).model
    assert model.lead
    loop = modelled.Watched(
        modelled.controller_for(a, 1, model=model, at_rest=True), told_room=True
    )
    ours, theirs = (
        appliances.run(appliances.Bench(a, 1, True), x) for x in (loop, appliances.thermostat(a))
    )
    found = appliances.beside(ours, theirs)
    assert (loop.faulted, found["rms"] < 1.25, found["further"] < 1.25) == (False, True, True)
