"""--from and --to, and clocks that step back or were never set."""

import datetime
import json

import numpy as np
import pytest

from pybinid.cli import main

FIRST = datetime.datetime(2024, 3, 13, 22)
EVENTS = [(0, "on"), (7, "off"), (20, "on"), (24, "off"), (41, "on"), (55, "off")]  # In minutes.


def hourly(form):
    """A log whose input is the number of its row."""
    stamps = (FIRST + datetime.timedelta(hours=k) for k in range(40))
    rows = (
        f"{form.format(at=at, s=3600 * k, unix=1_710_367_200 + 3600 * k)},{k},{k % 2}\n"
        for k, at in enumerate(stamps)
    )
    return "time,u,bit\n" + "".join(rows)


@pytest.mark.parametrize(
    ("form", "start", "end", "rows"),
    [
        ("{at}", "2024-03-14 01:00", "2024-03-14T05:30:00", (3, 7)),
        ("{at}", "2024-03-14", "2024-03-14", (2, 25)),
        ("{at}", datetime.datetime(2024, 3, 14, 1), None, (3, 39)),
        ("{at}", None, datetime.date(2024, 3, 13), (0, 1)),
        ("{at}", "23:00", "02:00", (1, 4)),
        ("{at:%d.%m.%Y %H:%M}", "14.03.2024 01:00", "2024-03-14 02:00", (3, 4)),
        ("{at:%b %d %H:%M:%S}", "2024-03-14 01:00", "Mar 14 02:00", (3, 4)),
        ("{at}-05:00", "2024-03-14 01:00", "2024-03-14 08:00Z", (3, 5)),
        ("{at:%H:%M:%S}", "23:00", "02:00", (1, 4)),
        ("{unix}000", "2024-03-14 01:00", 1_710_367_200 + 5 * 3600, (3, 5)),
        ("{s}", "7200", 14_400.5, (2, 4)),
    ],
)
def test_the_window_holds_both_its_ends(read, form, start, end, rows):
    experiment = read(hourly(form), start=start, end=end).experiment()
    assert experiment.u.tolist() == list(range(rows[0], rows[1] + 1))
    assert experiment.dt == 3600
    assert experiment.start == (None if form == "{s}" else (22 + rows[0]) % 24 * 3600)


@pytest.mark.parametrize(
    ("form", "window", "message"),
    [
        ("{at}", {"start": "soon"}, "--from is 'soon'; give seconds, or a date"),
        ("{at}", {"end": float("nan")}, "--to is nan"),
        ("{at}", {"start": 100}, "the log has dates; write it as '2024-03-13 22:00:00'"),
        ("{at}", {"start": "04/03/2024"}, "no certain date"),
        ("{at}", {"start": "2025-01-01"}, "runs from 2024-03-13 22:00:00 to 2024-03-15 13:00:00"),
        ("{s}", {"end": "2024-03-14"}, "the log has no dates"),
        ("{s}", {"start": 9000, "end": 10}, "--from is 9000, which is after --to"),
    ],
)
def test_a_bad_window_is_explained(read, form, window, message):
    with pytest.raises(ValueError, match=message):
        read(hourly(form), **window)


def test_seconds_are_seconds_whatever_the_unit_of_the_column(read):
    text = "millis,u,bit\n" + "".join(f"{5000 + 100 * k},{k},{k % 2}\n" for k in range(20))
    assert read(text, start=5.3, end=5.6).signals["u"].tolist() == [3, 4, 5, 6]


def test_a_log_without_times_is_cut_by_its_period(read):
    text = "u,bit\n" + "".join(f"{k},{k % 2}\n" for k in range(20))
    assert read(text, dt=0.1, start=0.3, end=0.6).signals["u"].tolist() == [3, 4, 5, 6]
    with pytest.raises(ValueError, match="no period; give --dt"):
        read(text, start=3)


@pytest.mark.parametrize(("header", "line"), [("time,heater\n", "{},{}\n"), ("", "{} heater {}\n")])
def test_a_list_of_changes_keeps_the_state_at_the_edges(read, header, line):
    text = header + "".join(line.format(f"2024-03-13 08:{m:02}:00", word) for m, word in EVENTS)
    experiment = read(text, dt=60, start="08:05", end="08:22").experiment()
    assert experiment.u.tolist() == [1] * 2 + [0] * 13 + [1] * 3
    assert experiment.start == 8 * 3600 + 300


def test_a_dump_is_cut_too(read):
    head = "$timescale 1 s $end\n$var wire 1 ! bit $end\n$enddefinitions $end\n"
    log = read(head + "#0\n1!\n#4\n0!\n#9\n1!\n", dt=1, start=2, end=5)
    assert log.signals["bit"].tolist() == [1, 1, 0, 0]


def test_either_run_of_a_timer_that_was_reset_can_be_read(read):
    times = [*range(0, 300, 10), *range(0, 200, 10)]
    text = "time (s),u,bit\n" + "".join(f"{t},{k},{k % 2}\n" for k, t in enumerate(times))
    assert read(text, end=290).experiment().u.tolist() == list(range(30))
    assert read(text, start=0).experiment().u.tolist() == list(range(30, 50))


def test_events_on_either_side_of_a_step_back_are_not_mixed(read):
    minutes = [*EVENTS, (45, "on"), (50, "off"), (58, "on")]
    text = "".join(f"2024-03-13 08:{m:02}:00 heater {word}\n" for m, word in minutes)
    assert read(text, dt=60, end="08:55").experiment().u[41:].tolist() == [1] * 14 + [0]
    assert read(text, dt=60, start="08:45").experiment().u.tolist() == [1] * 5 + [0] * 8 + [1]


@pytest.mark.parametrize(("form", "unset"), [("{at}", "2000-01-01 00:00:03"), ("{unix}", "3")])
def test_a_row_from_before_the_clock_was_set_is_left_out(read, form, unset):
    log = read(hourly(form).replace("bit\n", f"bit\n{unset},99,0\n"))
    assert np.array_equal(log.experiment().u, np.arange(40))
    assert any("not set (first at line 2" in warning for warning in log.warnings)


def test_the_commands_take_the_window(tmp_path, capsys):
    path = tmp_path / "log.csv"
    path.write_text(hourly("{at}"))
    assert main(["inspect", str(path), "--json", "--from", "2024-03-14", "--to", "03:00"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"] == 4
    plant = ["--a", "0.8", "--b", "0.6", "--sigma", "0.5"]
    assert main(["design", *plant, "--log", str(path), "--from", "2030-01-01"]) == 2
    assert "no row is left by --from" in capsys.readouterr().err
