"""Run time in each row, a row for each run, and a plug's power, beyond the sample files."""

import datetime
import json

import numpy as np
import pytest

from pybinid.cli import main

SHARES = np.tile([0, 0, 0.2, 1, 1, 0.6, 0, 0, 0.8, 1, 0.4, 0], 3)
RUNS = [(0, 30), (50, 62), (100, 125), (131, 140), (200, 233), (260, 270)]  # In minutes.
EVENING = datetime.datetime(2025, 1, 14, 22)


def table(header, *columns, dt=300):
    rows = (",".join(map(str, (k * dt, *row))) for k, row in enumerate(zip(*columns, strict=True)))
    return "\n".join([f"time (s),{header}", *rows, ""])


def at(minutes):
    return EVENING + datetime.timedelta(minutes=minutes)


def running(runs, first=0):
    return [any(a <= k < b for a, b in runs) for k in range(first, runs[-1][1] + 1)]


@pytest.mark.parametrize(
    ("name", "whole"),
    [
        ("Heat Runtime (min)", 5),
        ("burner_hours", 1 / 12),
        ("compressor on time [ms]", 300_000),
        ("runtime (%)", 100),
        ("heating (%)", 100),
        ("duty", 1),
        ("runtime", 300),
        ("runtime", 5),
        ("runtime", 100),
        ("runtime", 1),
        ("auxHeat1", 300),
        ("compCool1", 300),
        ("Kessel", 5),
    ],
)
def test_run_time_is_read_in_any_unit(read, name, whole):
    experiment = read(
        table(f"{name},temp", SHARES * whole, 20 + np.sin(np.arange(36)))
    ).experiment()
    assert experiment.run_time
    assert experiment.columns == {"input": name, "bit": name}
    assert experiment.u == pytest.approx(SHARES)
    assert np.array_equal(experiment.bits, SHARES > 0.5)


def test_a_duty_beside_a_bit_stays_an_ordinary_input(read):
    experiment = read(
        table("duty (%),comparator", SHARES * 100, np.arange(36) // 5 % 2)
    ).experiment()
    assert not experiment.run_time
    assert experiment.u.max() == 100


def test_a_counter_of_run_time_gives_its_rises(read):
    total = 9000 + np.cumsum(np.r_[0, SHARES * 300])
    assert read(table("burner runtime (s)", total)).experiment().u[:-1] == pytest.approx(SHARES)


def test_a_longer_period_averages_run_time(read):
    experiment = read(table("run (s)", SHARES * 300), dt=900).experiment()
    assert experiment.u == pytest.approx(SHARES.reshape(-1, 3).mean(axis=1))


def test_a_gap_in_run_time_gets_the_mean_around_it(read):
    experiment = read(table("run (s)", [0, 60, 300, "", "", 240, 0, 30])).experiment()
    assert experiment.u[3:5] == pytest.approx([0.5, 0.5])
    assert np.flatnonzero(np.isnan(experiment.bits)).tolist() == [3, 4]


def test_run_time_beyond_its_row_is_refused(read):
    with pytest.raises(ValueError, match=r"outside 0 to 5 .* check the unit"):
        read(table("run (min)", SHARES * 300)).experiment()


def test_heating_and_cooling_in_one_log_need_a_choice(read):
    header = "Cool Set Temp (F),Heat Set Temp (F),Cool Stage 1 (sec),Heat Stage 1 (sec)"
    log = read(table(header, [76] * 36, [68] * 36, SHARES[::-1] * 300, SHARES * 300))
    with pytest.raises(ValueError, match=r"'Cool Stage 1 \(sec\)', 'Heat Stage 1 .* --input"):
        log.experiment()
    assert set(log.experiment("Cool Stage 1").thresholds) == {76}


def test_a_month_without_running_is_refused(read):
    with pytest.raises(ValueError, match="is 0 throughout"):
        read(table("Heat Stage 1 (sec),Hall2", [0] * 36, np.arange(36) % 2)).experiment()


@pytest.mark.parametrize("name", ["Thermostat Motion", "hall_occupancy", "Den2", "PIR"])
def test_a_sensor_of_people_is_never_chosen(read, name):
    log = read(table(f"Den (F),{name}", 70 + np.sin(np.arange(36)), np.arange(36) // 3 % 2))
    with pytest.raises(ValueError, match="name one with --bit"):
        log.experiment()


def test_an_export_with_empty_rows_and_the_end_of_summer_time(read):
    lines = ["Date,Time,System Mode,Heat Set Temp (F),Heat Stage 1 (sec),Fan (sec)"]
    for k, share in enumerate(SHARES):
        stamp = datetime.datetime(2024, 11, 3, 0, 30) + datetime.timedelta(
            minutes=5 * k - 60 * (k >= 18)
        )
        cells = f"heat{'Stage1On' if share else 'Off'},68,{300 * share},{300 * share},"
        lines.append(f"{stamp:%Y-%m-%d,%H:%M:%S},{'' if 4 <= k < 16 else cells}")
    experiment = read("\n".join(lines)).experiment()
    assert np.flatnonzero(np.isnan(experiment.bits)).tolist() == list(range(4, 16))
    assert experiment.u[16:] == pytest.approx(SHARES[16:])


def test_the_ambient_is_interpolated_and_validity_leaves_the_bits(read):
    log = read(table("heater,outside,ok", [1, 1, 0, 0, 1], ["", 2, "", 6, ""], [1, 0, "", "on", 1]))
    experiment = log.experiment(ambient="outside", valid=4)
    assert experiment.ambient.tolist() == [2, 2, 4, 6, 6]
    assert experiment.valid.tolist() == [True, False, False, True, True]
    assert experiment.bits.tolist() == [1, 1, 0, 0, 1]
    assert any("interpolated" in warning for warning in experiment.warnings)
    with pytest.raises(ValueError, match="--ambient is 'heater', which already has another role"):
        log.experiment("heater", ambient="heater")


@pytest.mark.parametrize(("flags", "threshold"), [([], "set_point"), (["--threshold", "20"], None)])
def test_a_stated_threshold_outranks_a_set_point(tmp_path, capsys, flags, threshold):
    path = tmp_path / "log.csv"
    path.write_text(table("run (s),set_point,outdoor", SHARES * 300, [21] * 36, range(36)))
    assert main(["inspect", str(path), "--json", "--ambient", "outdoor", *flags]) == 0
    columns = json.loads(capsys.readouterr().out)["columns"]
    assert (columns.get("threshold"), columns["ambient"]) == (threshold, "outdoor")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start,end", "{a},{b}"),
        ("", "{a},{b}"),
        ("", "7,{a},{b},{minutes}"),
        ("on,off", "{a},{b}"),
        ("Date,Start Time,End Time", "{a:%Y-%m-%d,%H:%M},{b:%H:%M}"),
        ("Start Date,Start Time,End Date,End Time", "{a:%Y-%m-%d,%H:%M},{b:%Y-%m-%d,%H:%M}"),
        ("started_at,stopped_at", "{unix},{unix_end}"),
        ("start,duration (min)", "{a},{minutes}"),
        ("start,Minutes", "{a},{minutes}"),
        ("start,duration", "{a},{minutes}"),
        ("timestamp,duration", "{unix},{seconds}"),
        ("time,runtime_s", "{a},{seconds}"),
        ("start,duration", "{a},0:{minutes:02}:00"),
        ("", '{{"start": "{a}", "end": "{b}"}}'),
        ("", '{{"start": {unix}, "duration_s": {seconds}}}'),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_row_for_each_run(read, header, row, way):
    rows = (
        row.format(
            a=at(a),
            b=at(b),
            unix=1_700_000_000 + 60 * a,
            unix_end=1_700_000_000 + 60 * b,
            minutes=b - a,
            seconds=60 * (b - a),
        )
        for a, b in RUNS[::way]
    )
    experiment = read("\n".join([header, *rows, ""]), dt=60).experiment()
    assert experiment.u.tolist() == experiment.bits.tolist() == running(RUNS)


def test_runs_of_several_kinds_are_kept_apart(read):
    kinds = ["Heat", "Cool", "Fan"] * 2
    rows = (f"{kind},{at(a)},{at(b)}" for kind, (a, b) in zip(kinds, RUNS, strict=True))
    log = read("\n".join(["kind,start,end", *rows]), dt=60)
    with pytest.raises(ValueError, match="'Heat', 'Cool'"):
        log.experiment()
    assert log.experiment("Heat", "Heat").u.sum() == log.experiment("Heat").u.sum() == 30 + 9


def test_idle_spells_in_a_list_of_runs_are_no_runs(read):
    rows = [f"{at(a)},{b - a},Heating\n{at(b)},5,Idle" for a, b in RUNS]
    u = read("\n".join(["start,duration (min),state", *rows]), dt=60).experiment().u
    assert u.tolist() == running(RUNS) + [0] * 5


def test_a_duration_beside_samples_makes_no_runs(read):
    rows = (f"{k + k % 3 / 50},{k % 7},{3.3 * (k // 2 % 2)},{3 + k % 2}" for k in range(40))
    experiment = read("\n".join(["time,pwm,pin,duration", *rows])).experiment()
    assert experiment.columns == {"input": "pwm", "bit": "pin"}


def test_a_setting_that_never_changes_can_say_what_is_valid(read):
    log = read(table("run (s),System Setting", SHARES * 300, ["heat"] * 35 + [""]))
    assert log.experiment(valid="System Setting").valid.tolist() == [True] * 35 + [False]


def test_a_run_without_an_end_is_missing(read):
    rows = (f"{at(a)},{'' if a == 100 else at(b)}" for a, b in RUNS)
    bits = read("\n".join(["start,end", *rows]), dt=60).experiment().bits
    assert np.flatnonzero(np.isnan(bits)).tolist() == list(range(100, 131))


@pytest.mark.parametrize(
    ("name", "standby", "on", "inrush"),
    [
        ("Power", 0.8, 90, 12),
        ("current (A)", 0.02, 0.7, 6),
        ("fridge_kW", 0, 0.09, 1),
        ("value", 1.1, 80, 6),
        ("Watts", 40, 110, 3),
        ("plug.current", 0.01, 0.5, 4),
    ],
)
def test_a_plug_is_on_or_off(read, name, standby, on, inrush):
    phase = np.arange(300) % 20
    draw = np.where(phase < 5, on, standby) * np.random.default_rng(0).uniform(0.9, 1.1, 300)
    experiment = read(table(name, np.where(phase == 0, inrush * on, draw), dt=60)).experiment()
    assert np.array_equal(experiment.u, phase < 5)
    assert np.array_equal(experiment.bits, phase < 5)


def test_a_plug_may_log_more_than_its_power(read):
    on, noise = np.arange(100) % 20 < 7, np.sin(np.arange(100))
    power = 2 + on * (80 + noise)
    columns = [230 + noise, power, power / 230, np.cumsum(power) / 6e4, 0.2 + 0.7 * on, [1] * 100]
    log = read(table("voltage,power,current,energy (kWh),power factor,state", *columns))
    assert log.experiment().columns == {"input": "power", "bit": "power"}
    assert np.array_equal(log.experiment().u, on)
    assert not log.experiment(bit_level=100).u.any()


def test_two_plugs_need_a_choice(read):
    rows = np.arange(100)
    log = read(table("fridge (W),freezer (W)", 80 * (rows % 20 < 7), 60 * (rows % 30 < 9)))
    with pytest.raises(ValueError, match=r"'fridge \(W\)', 'freezer \(W\)' .* --input"):
        log.experiment()
    assert log.experiment("freezer").columns == {"input": "freezer (W)", "bit": "freezer (W)"}


def test_a_power_without_two_groups_asks_for_the_level(read):
    with pytest.raises(ValueError, match=r"does not fall into off and on.*--bit-level"):
        read(table("power (W)", np.arange(100) * 7 % 100 + 200)).experiment("power")
