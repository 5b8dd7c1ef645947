"""A fit claims no more than its log shows, and never overrules its user lightly."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from heater import HEATER, SWITCH, TOLD, error, fitted, thermostat, warned

from benchmarks import appliances, modelled
from benchmarks.process import HEATERS
from pybinid import Model, ProcessModel, Sensor, fit, fit_process, prbs, simulate
from pybinid.cli import main
from pybinid.fitting import _form
from pybinid.fitting.process._job import Job

U, BITS, _ = thermostat()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*flags, path="log.csv", **columns):
        if columns:
            table = np.column_stack(list(columns.values()))
            np.savetxt(path, table, "%.8g", ",", header=",".join(columns), comments="")
        assert main(["fit", str(path), *flags, "--save", "fit.json"]) == 0
        return json.loads(Path("fit.json").read_text()), capsys.readouterr().out

    return run


BOTH = "--input", "heater", "--bit", "heater", "--bit-level", "0.5", "--dt", "1"
ONE_COLUMN = {
    "as regular as a clock": np.resize(np.repeat([1.0, 0], 25), 2000),
    "as random as a coin": 255.0 * (prbs(2000, hold=5) > 0),
    "about zero": prbs(2000, hold=5),
    "a share of each row": np.repeat(U, 2).reshape(-1, 15).mean(axis=1),
}


@pytest.mark.parametrize("name", ONE_COLUMN)
def test_the_bit_never_predicts_itself(run, name):
    content, out = run(*BOTH, heater=ONE_COLUMN[name])
    assert (content["form"], content["process"]["closed_loop"]) == ("process", True)
    assert "predicted" not in out


@pytest.mark.parametrize("name", ONE_COLUMN)
def test_nor_does_it_when_arma_is_asked_for(run, name):
    content, out = run(*BOTH, "--p", "0", "--q", "1", heater=ONE_COLUMN[name])
    assert content["delay"] >= 1
    assert not content["trusted"]
    assert out.startswith("verdict     not to be trusted")


def test_a_thermostat_whose_input_is_a_fraction_is_a_closed_loop():
    u = BITS * np.random.default_rng(0).uniform(0.5, 1, len(BITS))
    assert fit_process(u, BITS, TOLD).closed_loop
    assert fit(u, BITS, 0, 1).model.delay == 1


def test_real_logs_of_one_column_are_closed_loops(data, run):
    content, _ = run(path=data / "houses" / "fridge_plug.csv")
    assert content["process"]["closed_loop"]
    assert (content["usage"]["starts"], round(content["usage"]["duty"], 2)) == (24, 0.29)
    flags = "--input", "run (s)", "--bit", "run (s)", "--bit-level", "150", "--to", "500000"
    assert run(*flags, path=data / "houses" / "furnace_1.csv")[0]["process"]["closed_loop"]


def radiating_hot_end(seed):
    """In open loop from rest, with four flips."""
    a = replace(appliances.variant("hot_end", seed), radiates=1e-10, power=80, dt=1)
    bench = appliances.Bench(a, seed)
    u = np.repeat([0.9, 0.1, 0.8, 0.05], 500)
    return u, np.array([bench.step(x) for x in u])


@pytest.mark.parametrize("seed", range(4))
def test_a_few_flips_overrule_nothing(run, seed):
    u, bits = radiating_hot_end(seed)
    flags = "--threshold", "215", "--offset", "25", "--at-rest", "--polarity", "below"
    content, _ = run(*flags, u=u, bit=bits)
    assert (content["polarity"], content["trusted"]) == ("below", False)
    assert content["process"]["gain"] >= 0


@pytest.mark.parametrize("stated", ["--polarity", "--at-rest"])
def test_a_conflict_in_a_short_log_gives_no_model(stated):
    u = np.repeat([1.0, 0, 1, 0, 1], 300)
    bits = simulate(HEATER, SWITCH, u)
    rows = slice(None) if stated == "--polarity" else slice(54, 900)
    found = fitted(u[rows], 1 - bits if stated == "--polarity" else bits[rows])
    assert (found.model.gain, found.sensor.polarity, found.trusted) == (0, "below", False)
    assert warned(found, "the bits contradict")


@pytest.mark.parametrize("form", ["--process", "--arma"])
def test_a_stated_polarity_stands_against_any_number_of_flips(run, form):
    u = 0.375 + 0.3 * prbs(5000, hold=20)
    bits = 1 - simulate(HEATER, Sensor(35, 0.5), u)
    flags = (
        form,
        "--threshold",
        "35",
        "--offset",
        "20",
        *["--p", "2", "--q", "2"] * (form == "--arma"),
    )
    assert run(*flags, u=u, bit=bits)[0]["polarity"] == "above"
    content, _ = run(*flags, "--polarity", "below")
    assert (content["polarity"], content["trusted"], any(content["b"])) == ("below", False, False)
    assert "contradict" in content["warnings"][0]


def test_a_set_point_that_moves_late_is_no_evidence_against_the_polarity():
    levels = np.where(np.arange(12_000) < 10_000, 35.0, 33)
    u, bits, _ = thermostat(rows=12_000, thresholds=levels)
    assert error(fit_process(u, bits, TOLD, thresholds=levels).model) < 0.1


def test_parts_of_a_real_log_agree_or_warn(data):
    _, bits, levels, _ = np.genfromtxt(data / "houses" / "led.csv", delimiter=",", skip_header=1).T
    sensor = Sensor(27, None, hysteresis=0.1)
    whole, cut = (fit_process(bits[k:], bits[k:], sensor, thresholds=levels[k:]) for k in (0, 110))
    assert not whole.trusted
    assert not cut.trusted
    assert whole.intervals["gain"][1] > cut.intervals["gain"][0]


def test_halves_that_disagree_widen_the_gain():
    rows = np.arange(8000)
    levels, power = 35 + 3 * (rows // 500 % 2), np.where(rows < 4000, 1, 1.25)
    found = fitted(*thermostat(rows=8000, thresholds=levels, power=power)[:2], thresholds=levels)
    low, high = found.intervals["gain"]
    assert 35 < low < 1.01 * HEATER.gain
    assert 0.99 * 1.25 * HEATER.gain < high < 56


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_a_long_steady_log_holds_the_lag_or_says_so(seed):
    oven = ProcessModel(80, (500, 60), offset=20)
    u, bits, _ = thermostat(oven, Sensor(50, 0.02), rows=21_000 + seed, drift=0, seed=seed)
    found = fit_process(
        u[1000 * (seed % 2) :], bits[1000 * (seed % 2) :], Sensor(50, None), offset=20
    )
    low, high = found.intervals["slow_lag"]
    assert low < 500 < high or not found.times_known


def test_a_rejected_fit_does_not_look_like_an_answer(run):
    loss = 0.35 * np.sin(np.arange(3000) / 150) - 0.5 * (np.arange(3000) % 700 < 100)
    u, bits, _ = thermostat(loss=loss)
    found = fitted(u, bits)
    assert warned(found, "no process model explains")
    assert (found.trusted, found.times_known, math.isnan(found.holding_input)) == (
        False,
        False,
        True,
    )
    assert found.intervals["gain"] == (-math.inf, math.inf)
    content, out = run(
        "--threshold", "35", "--hysteresis", "1", "--offset", "20", "--at-rest", u=u, bit=bits
    )
    assert out.startswith("verdict        not to be trusted")
    assert ("PI" in out, "gain" in out, "duty" in out) == (False, False, True)
    assert (content["trusted"], content["process"]["pi"], content["stderr"][0]) == (
        False,
        None,
        None,
    )


def test_a_rough_fit_has_no_tight_interval_and_no_settings():
    found = fitted(U[:170], BITS[:170])
    assert (found.trusted, found.times_known, "PI" in str(found)) == (False, False, False)
    for name, value in (("gain", found.model.gain), ("response_time", found.model.response_time)):
        assert found.intervals[name][0] <= value / 1.5 < value * 1.5 <= found.intervals[name][1]


@pytest.mark.parametrize("name", [name for name in HEATERS if name != "espresso"])
def test_the_band_holds_the_truth_of_real_heaters(data, name):
    threshold, band, offset, at_rest, *_ = HEATERS[name]
    time, u, bits, y = np.loadtxt(data / "thermostats" / f"{name}.csv", delimiter=",", skiprows=1).T
    sensor = Sensor(threshold, None, hysteresis=band)
    found = fitted(u, bits, sensor, dt=time[1] - time[0], offset=offset, at_rest=at_rest)
    assert found.trusted
    assert np.mean((found.band[0] < y) & (y < found.band[1])) > 0.8
    if found.times_known:
        assert modelled.thermometer(data / "thermostats", name)["covered"] > 80


def test_missed_readings_do_not_stop_the_choice_of_form():
    u = 0.375 + 0.3 * prbs(3000, hold=40)
    bits = np.where(np.arange(3000) % 5, simulate(HEATER, SWITCH, u, drift=0.1), np.nan)
    job = Job.of(u, bits, TOLD, 1, 20, True, None)
    result = replace(
        fitted(u, bits), model=replace(HEATER, lags=(20,))
    )  # So that no row is skipped.
    assert _form._arma_fits_better(job, result, lambda: None) is False


def test_a_period_that_would_fill_the_memory_is_refused(tmp_path, capsys):
    days = (f"2024-01-0{day} 00:00:0{day},{day % 2}\n" for day in range(1, 5))
    (path := tmp_path / "log.csv").write_text("time,heater\n" + "".join(days))
    assert main(["fit", str(path), "--dt", "0.001"]) != 0
    assert "--dt" in capsys.readouterr().err


def test_python_takes_the_known_offset_of_an_arma_fit(run):
    u, sensor = prbs(4000), Sensor(20.5, 0.3)
    bits = simulate(Model([0.8], [0.3], offset=20), sensor, u)
    found = fit(u, bits, 1, 1, Sensor(20.5, None), offset=20)
    assert (found.model.offset, found.offset_stderr, found.trusted) == (20, 0, True)
    assert found.model.dc_gain == pytest.approx(1.5, rel=0.15)
    assert np.nanmean(found.output) == pytest.approx(20, abs=0.1)
    flags = "--p", "1", "--q", "1", "--delay", "0", "--threshold", "20.5", "--offset", "20"
    assert run(*flags, u=u, bit=bits)[0]["b"] == found.model.b.tolist()
