"""Logs in the layouts of real thermostats, plugs and databases.

Most of the invented ones show the same two days of one relay, which start_end.csv lists plainly.
"""

import csv
import datetime
from pathlib import Path

import numpy as np
import pytest

from pybinid.logs import read_log

FORMS = Path(__file__).with_name("forms")
HOUSE = {"threshold_column": "set_point", "ambient": "outdoor", "valid": "in_control"}


@pytest.fixture(scope="module")
def relay():
    """The relay's state in each minute."""
    state, first = np.zeros(2880), datetime.datetime(2025, 2, 3)
    for row in csv.DictReader((FORMS / "start_end.csv").read_text().splitlines()):
        start = (datetime.datetime.fromisoformat(row["StartTime"]) - first).total_seconds() // 60
        state[int(start) : int(start) + int(row["Minutes"])] = 1
    return state


def said(experiment, text):
    return any(text in warning for warning in experiment.warnings)


@pytest.mark.parametrize(
    ("name", "drive", "point", "minutes"),
    [
        ("run_seconds.csv", "Heat Stage 1 (sec)", "Heat Set Temp (C)", 5),
        ("quoted_json.jsonl", "heating_time", "heating_target", 15),
    ],
)
def test_run_time_is_a_share_of_its_row(relay, name, drive, point, minutes):
    log = read_log(FORMS / name)
    experiment = log.experiment()
    share = relay.reshape(-1, minutes).mean(axis=1)[: log.rows]
    assert experiment.columns == {"input": drive, "bit": drive, "threshold": point}
    assert (experiment.run_time, experiment.dt, experiment.start) == (True, 60 * minutes, 0)
    assert experiment.u == pytest.approx(share)
    assert np.array_equal(experiment.bits, share > 0.5)
    assert "interval_end" not in log.signals
    assert said(experiment, "--ambient")


@pytest.mark.parametrize(
    ("name", "column", "warning"),
    [
        ("start_end.csv", "running", "each row as a run"),
        ("plug_inrush.csv", "power (W)", "above 43.15"),
        ("joined_series.csv", "heater", "held each value"),
        ("events_1970.log", "heater", "line 15: 1970-01-01 00:00:07"),
        ("influx_one_field.csv", "_value", "both the input and the bit"),
    ],
)
def test_each_form_gives_the_relay(relay, name, column, warning):
    experiment = read_log(FORMS / name, dt=60).experiment()
    assert experiment.columns == {"input": column, "bit": column}
    assert len(experiment.u) >= 2860
    assert np.array_equal(experiment.u, relay[: len(experiment.u)])
    assert np.array_equal(experiment.bits, experiment.u)
    assert not experiment.run_time
    assert said(experiment, warning)


@pytest.mark.parametrize(
    ("name", "signals"),
    [
        ("influx_two_tables.csv", ["temp", "heater"]),
        ("line_protocol.txt", ["temp", "heater-on", "relay.state"]),
    ],
)
def test_a_database_gives_a_signal_for_each_field(relay, name, signals):
    log = read_log(FORMS / name)
    assert (list(log.signals), log.dt) == (signals, 600)
    assert log.experiment().columns == {"input": signals[1], "bit": signals[1]}
    assert np.array_equal(log.experiment().bits, relay[:600:10])


@pytest.mark.parametrize(
    ("name", "on"), [("mode_words.csv", "Stage1On"), ("heat_idle_cool.csv", "Heating")]
)
def test_every_word_of_a_mode_is_a_reading(name, on):
    expected = [line.endswith(on) for line in (FORMS / name).read_text().splitlines()[1:]]
    experiment = read_log(FORMS / name).experiment()
    assert experiment.bits.tolist() == experiment.u.tolist() == expected


def test_attributes_are_missing_while_their_entity_is_unavailable():
    log = read_log(FORMS / "unavailable.csv", dt=60)
    gone = list(range(7 * 60 + 46, 11 * 60 + 54))
    assert np.flatnonzero(np.isnan(log.experiment().bits)).tolist() == gone
    assert np.isnan(log.signals["climate.den.current_temperature"][gone]).all()


def test_either_side_of_a_step_back_can_be_read(relay):
    path, before, after = (
        FORMS / "clock_steps_back.csv",
        "2025-02-03 15:18:00",
        "2025-02-03 15:01:20",
    )
    with pytest.raises(ValueError, match=f"--to '{before}' .* --from '{after}'"):
        read_log(path, dt=60).experiment()
    assert np.array_equal(read_log(path, dt=60, end=before).experiment().u, relay[: 15 * 60 + 19])
    later = read_log(path, dt=60, start=after).experiment()
    assert np.array_equal(later.u, relay[16 * 60 + 8 : 2860])
    assert later.start == 15 * 3600 + 80


def test_a_real_fridge_needs_no_flags(data):
    experiment = read_log(data / "houses" / "fridge_plug.csv").experiment()
    assert np.count_nonzero(np.diff(experiment.u) == 1) == 24
    assert experiment.u.mean() == pytest.approx(0.29, abs=0.005)


@pytest.mark.parametrize("name", ["furnace_1.csv", "furnace_2.csv", "cooling.csv"])
@pytest.mark.parametrize(
    "flags",
    [
        {},
        {"input": "run (s)"},
        {"input": "run (s)", "bit": "run (s)"},
        {"input": "run (s)", "bit": "run (s)", "bit_level": 150},
    ],
)
def test_a_real_house_gives_its_run_time(data, name, flags):
    path = data / "houses" / name
    _, run, _, _, control, _ = np.genfromtxt(path, delimiter=",", skip_header=1).T
    log, known = read_log(path), ~np.isnan(run)
    experiment = log.experiment(**flags, **HOUSE)
    assert experiment.run_time
    assert experiment.u[known] == pytest.approx(run[known] / 300)
    assert np.isnan(experiment.bits[~known]).all()
    assert np.array_equal(experiment.valid, control == 1)
    assert np.isfinite(experiment.ambient).all()
    assert log.experiment(**flags).columns["threshold"] == "set_point"
