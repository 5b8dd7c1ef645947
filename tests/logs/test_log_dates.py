"""Dates in any usual order, and Unix stamps in any unit."""

import datetime

import numpy as np
import pytest
from thermostat import assert_is_the_run, lines, warned

STAMPS = [
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%y %H:%M:%S",
    "%m-%d-%y %H:%M:%S",
    "%y/%m/%d %H:%M:%S",
    "%d-%b-%y %H:%M:%S",
    "%d %B %Y %H:%M:%S",
    '"%B %d, %Y at %I:%M:%S%p"',
    '"%a, %d %b %Y %H:%M:%S GMT"',
    "%a %b %d %H:%M:%S CET %Y",
    "%d/%b/%Y:%H:%M:%S +0100",
    "%Y-%b-%d %H:%M:%S",
    "%Y-%m-%d-%H:%M:%S",
    "%Y-%m-%d_%H-%M-%S",
    "%Y%m%dT%H%M%SZ",
    "%Y%m%d%H%M%S",
    "%d.%m.%Y %H.%M.%S",
    "%H:%M:%S %d/%m/%Y",
    "%b %d %H:%M:%S",
    "%m-%d %H:%M:%S.000",
    "%d/%m/%Y,%H:%M:%S",
    "%I:%M:%S %p,%m/%d/%y",
    "%m/%d/%Y,%I:%M:%S,%p",
]


def hourly(stamp, start, lost=()):
    """Return four days of rows, an hour apart."""
    times = (start + datetime.timedelta(hours=k) for k in range(96) if k not in lost)
    names = ",".join(["Date", "Time", "Half"][: 1 + stamp.count(",") * ('"' not in stamp)])
    return f"{names},heater\n" + "".join(f"{t:{stamp}},{t.hour // 3 % 2}\n" for t in times)


@pytest.mark.parametrize("start", [(2024, 2, 28, 5), (2023, 12, 30, 5), (2024, 6, 3, 5)], ids=str)
@pytest.mark.parametrize("stamp", STAMPS)
def test_lost_day_is_noticed_in_any_style(read, stamp, start):
    log = read(hourly(stamp, datetime.datetime(*start), lost=range(50, 74)))
    assert (list(log.signals), log.rows, log.dt) == (["heater"], 96, 3600)
    assert np.flatnonzero(np.isnan(log.signals["heater"])).tolist() == list(range(50, 74))


@pytest.mark.parametrize(
    ("head", "stamp"),
    [
        ("date time", "%d/%m/%Y %H:%M:%S"),
        ("date time half", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%Y-%m-%d %H:%M:%S"),
        ("Year Month Day Hour Minute Second", "%Y %m %d %H %M %S"),
    ],
)
def test_blanks_may_part_the_date_from_the_time(read, head, stamp):
    assert_is_the_run(read(f"{head} heater\n" + lines(f"{{at:{stamp}}} {{on}}")), "heater")


def test_months_may_be_named_in_other_languages(read):
    log = read("Zeit;u\n28. Februar 2023 12:00;1\n1. März 2023 12:00;2\n2. März 2023 12:00;3\n")
    assert log.dt == 86400


def test_change_to_summer_time_is_no_gap(read):
    stamps = ["00:00 CET", "01:00 CET", "03:00 CEST", "04:00 CEST"]
    log = read("time,u\n" + "".join(f"31.03.2024 {stamp},1\n" for stamp in stamps))
    assert (log.rows, log.dt) == (4, 3600)


def test_order_is_mentioned_only_where_it_matters(read):
    assert read("time,u\n05/03/24 08:00,1\n05/03/24 09:00,2\n").warnings == ()
    assert read("time,u\n12/03/24 23:00,1\n13/03/24 00:00,2\n").warnings == ()
    text = "date,u\n01/02/2023,1\n01/03/2023,2\n"
    assert read(text).dt == 86400
    assert warned(read(text), "as month first.*--date-order dmy")
    assert read(text, date_order="dmy").dt == 28 * 86400


def test_order_that_does_not_fit_is_refused(read):
    with pytest.raises(ValueError, match=r"--date-order is mdy.*'13/03/2024'.*dmy"):
        read("time,u\n12/03/2024 23:00,1\n13/03/2024 00:00,2\n", date_order="mdy")
    with pytest.raises(ValueError, match="date_order"):
        read("u\n1\n", date_order="day first")


def test_date_with_no_time_of_day_is_no_clock(read):
    log = read("date,u,bit\n" + "05/03/2024,1,0\n05/03/2024,2,1\n" * 3)
    assert (log.experiment().u.tolist(), log.dt) == ([1, 2] * 3, None)


def test_date_is_not_added_to_an_elapsed_time(read):
    rows = ["2024-03-05,0:00:00,1", "2024-03-05,0:00:10,2", "2024-03-06,0:00:20,3"]
    assert read("\n".join(["date,elapsed,u", *rows])).dt == 10


def test_clock_that_was_never_set_gives_the_time_of_day(read):
    log = read("time,u\n00/00/0000 00:00:01,1\n00/00/0000 00:00:03,2\n")
    assert log.dt == 2
    assert warned(log, "could not read the date '00/00/0000'")


@pytest.mark.parametrize("name", ["time", "ts", "epoch", "created", None])
@pytest.mark.parametrize("tail", ["", ".25", "000", "123.5", "000000", "123456789"])
def test_unix_stamps_have_any_unit(read, name, tail):
    log = read((f"{name},heater\n" if name else "") + lines(f"{{unix}}{tail},{{on}}"))
    assert_is_the_run(log, "heater" if name else "2")


def test_stated_unit_overrules_the_size_of_a_stamp(read):
    text = "time,heater\n" + lines("{unix}000,{on}")
    assert read(text, time_unit="us").dt == 0.002
    assert read(text.replace("time", "micros")).dt == 0.002
    assert (read(text, dt=0.002).rows, read(text, dt=4).rows) == (400, 200)
