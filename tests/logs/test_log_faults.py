"""Damage never shifts time unnoticed, and each ambiguity names the flag that settles it."""

import io
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from thermostat import warned

from pybinid.logs import read_log


def timed(times, name="time"):
    return f"{name},u,bit\n" + "".join(f"{t},{k % 7 + 0.5},{k % 2}\n" for k, t in enumerate(times))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("line", ["0.", "1,2,3", "\x01?@", "ERR,ERR", "nan,nan"])
def test_damaged_line_keeps_its_place_in_time(read, line):
    experiment = read(f"u,bit\n1.5,1\n2.5,0\n{line}\n4.5,1\n5.5,0\n").experiment()
    assert_array_equal(experiment.u, [1.5, 2.5, 2.5, 4.5, 5.5])
    assert_array_equal(experiment.bits, [1, 0, nan, 1, 0])
    assert warned(experiment, r"missed reading in 1 row \(first in row 3\)")


def test_lines_that_ran_together_are_two_lost_samples(read):
    log = read("u,bit\n1.5,1\n2.5,03.5,1\n4.5,1\n5.5,0\n")
    assert_array_equal(log.signals["u"], [1.5, nan, nan, 4.5, 5.5])
    assert warned(log, "skipped 1 line .*line 3: '2.5,03.5,1'")


def test_damaged_plotter_line_keeps_its_place_in_time(read):
    log = read("u:1,bit:1\nu:2,bit:0\nu:3,bi\n5#\nWiFi lost\nu:5,bit:1u:6,bit:0\nu:7,bit:1\n")
    assert_array_equal(log.signals["bit"][:4], [1, 0, nan, nan])
    assert log.rows == 7
    assert warned(log, "line 5: 'WiFi lost'")


def test_missing_cell_costs_only_itself(read):
    experiment = read("u,threshold,bit\n1,5,1\n,6,0\n3,,1\n4,8,#N/A\n5,9,0\n").experiment()
    assert_array_equal(experiment.u, [1, 1, 3, 4, 5])
    assert_array_equal(experiment.thresholds, [5, 6, 6, 8, 9])
    assert_array_equal(experiment.bits, [1, 0, nan, nan, 0])


def test_bad_lines_deep_in_a_long_log_are_found_by_number(read):
    lines = ["u,bit", *(f"{k % 1000}.5,{k % 2}" for k in range(50_000))]
    lines[20_000], lines[40_000:40_000] = '7,"1', ["", "overheated"]
    lines[45_002] = "12"
    log = read("\n".join(lines))
    expected = np.arange(50_000) % 1000 + 0.5
    expected[[19_999, 44_999]] = 7, nan
    assert_array_equal(log.signals["u"], expected)
    assert warned(log, "line 40002: 'overheated'")
    assert warned(log, "line 45003: '12'")


def test_endless_number_in_a_column_of_words_is_no_state(read):
    log = read("u,state\n" + "1,on\n2,off\n" * 3 + f"3,{'9' * 400}\n")
    assert_array_equal(log.signals["state"], [1, 0, 1, 0, 1, 0, nan])
    assert list(read(f"u,note\n1,{'9' * 500}\n2,{'9' * 500}\n").signals) == ["u"]


def test_time_reveals_lost_samples(read):
    experiment = read(timed([0, 0.1, 0.2, 0.5, 0.6, 0.7])).experiment()
    assert_array_equal(experiment.u, [0.5, 1.5, 2.5, 2.5, 2.5, 3.5, 4.5, 5.5])
    assert_array_equal(experiment.bits, [0, 1, 0, nan, nan, 1, 0, 1])
    assert experiment.dt == 0.1
    assert warned(experiment, "2 lost samples in 1 gap .*line 5")


def test_counter_reveals_lost_samples_and_gives_no_period(read):
    log = read(timed([253, 254, 255, 0, 2, 3], "seq"))
    assert_array_equal(log.signals["bit"], [0, 1, 0, 1, nan, 0, 1])
    assert log.dt is None


@pytest.mark.parametrize("line", ["0.1,1.5,1", "??"])
def test_time_shows_that_an_extra_line_is_no_sample(read, line):
    log = read(timed([0, 0.1, 0.2, 0.3]).replace("0.2,", f"{line}\n0.2,"))
    assert_array_equal(log.signals["u"], [0.5, 1.5, 2.5, 3.5])


def test_garbled_stamp_is_taken_from_its_neighbours(read):
    log = read(timed([1000, 1010, 20, 1030, 1040, 1050], "millis"))
    assert (log.rows, log.dt) == (6, 0.01)
    assert warned(log, "garbled .*line 4")


@pytest.mark.parametrize(
    "times",
    [
        np.round(np.arange(200) * 2.5),
        np.round(np.arange(200) * 2.5 + np.random.default_rng(0).uniform(-0.9, 0.9, 200), 2),
    ],
)
def test_jitter_and_rounding_lose_no_rows(read, times):
    log = read(timed(times, "ms"))
    assert log.rows == 200
    assert log.dt == pytest.approx(0.0025, rel=0.005)


UNEVEN = timed([0, 0.1, 0.13, 0.5, 0.52, 0.53, 0.55])


def test_uneven_log_is_resampled_or_taken_as_it_is(read):
    assert read(UNEVEN).dt is None
    assert_array_equal(read(UNEVEN, dt=0.1).signals["u"], [0.5, 1.5, 2.5, 2.5, 2.5, 3.5])
    assert read(UNEVEN, time="none").experiment().u.tolist() == [k + 0.5 for k in range(7)]


def test_longer_period_thins_a_log_and_says_so(read):
    log = read(timed(np.arange(7) / 10), dt=0.3)
    assert_array_equal(log.signals["u"], [0.5, 3.5, 6.5])
    assert warned(log, "one row in 3")


def test_log_with_a_gap_can_be_thinned(read):
    log = read(timed([0, 0.1, 0.2, 0.5, 0.6]), dt=0.2)
    assert_array_equal(log.signals["u"], [0.5, 2.5, nan, 4.5])


def test_stamps_coarser_than_the_period_lose_no_rows(read):
    log = read(timed(f"12:00:0{k // 10}" for k in range(30)), dt=0.1)
    assert_array_equal(log.signals["u"], np.arange(30) % 7 + 0.5)


def test_seconds_since_1970_give_a_round_period(read):
    assert read(timed(f"{1.7e9 + k / 100:.2f}" for k in range(300))).dt == 0.01


def test_time_without_a_unit_is_not_trusted(read):
    text = timed([0, 10, 20, 30])
    assert warned(read(text), "no unit.*--time-unit")
    assert read(text, time_unit="ms").dt == 0.01
    assert (read(text, dt=0.01).rows, read(text, dt=0.01).dt) == (4, 0.01)


def test_spreadsheet_days_are_pointed_out(read):
    text = timed(45352.5 + np.arange(5) / 86400)
    assert warned(read(text), "--time-unit day")
    assert read(text, time_unit="day").dt == pytest.approx(1)


def test_temperature_is_not_time(read):
    assert list(read("T,u,bit\n20.5,1,1\n20.1,2,0\n20.7,3,1\n20.2,1,1\n").signals) == [
        "T",
        "u",
        "bit",
    ]


@pytest.mark.parametrize("jitter", [0, 0.003])
def test_list_of_changes_is_sampled_back_into_the_experiment(read, jitter):
    random = np.random.default_rng(2)
    samples = random.integers(0, 2, (200, 2))
    rows = np.flatnonzero(np.r_[True, np.diff(samples[:-1], axis=0).any(axis=1), True])
    times = 5 + rows / 10 + random.uniform(-jitter, jitter, len(rows))
    lines = (f"{t:.6f},{u},{s}\n" for t, (u, s) in zip(times, samples[rows], strict=True))
    text = "Time [s],u,bit\n" + "".join(lines)
    with pytest.raises(ValueError, match=r"lists changes.*--dt"):
        read(text).experiment()
    experiment = read(text, dt=0.1).experiment()
    assert_array_equal(np.c_[experiment.u, experiment.bits], samples)


VCD = """$date today $end
$timescale 10 us $end
$scope module tb $end
$var real 64 ! u $end
$var wire 1 " bit $end
$var integer 4 # code $end
$scope module dut $end
$var wire 1 " alias $end
$var reg 4 $ code [3:0] $end
$var wire 1 % Pin 2 $end
$upscope $end
$upscope $end
$enddefinitions $end
#0
$dumpvars r0.5 ! x" b1111 # b1111 $ 0% $end
#100 1" b11 #
#300 r-1e3 ! 0" bx1 $
#400
"""


def test_vcd_gives_wires_vectors_and_reals(read):
    log = read(VCD, dt=0.001)
    assert list(log.signals) == ["u", "bit", "tb.code", "tb.dut.code", "Pin_2"]
    assert_array_equal(log.signals["tb.code"], [-1, 3, 3, 3, 3])
    assert_array_equal(log.signals["tb.dut.code"], [15, 15, 15, nan, nan])
    assert_array_equal(log.experiment().u, [0.5, 0.5, 0.5, -1000, -1000])
    assert_array_equal(log.experiment().bits, [nan, 1, 1, 0, 0])


@pytest.mark.parametrize("tail", ["1", "#", "#5", "b10"])
def test_vcd_may_be_cut_off(read, tail):
    assert read(VCD + tail, dt=0.001).rows == 5


def test_thousands_marks_are_settled_by_other_cells_or_by_the_user(read):
    assert read("u;bit\n1.234;1\n2.000,5;0\n").signals["u"].tolist() == [1234, 2000.5]
    assert read('u,bit\n"1,234",1\n0.5,0\n').signals["u"].tolist() == [1234, 0.5]
    assert read("u;bit\n1.500;1\n20;0\n", decimal=",").signals["u"].tolist() == [1500, 20]
    assert warned(read("u\tbit\n1,234\t1\n2,345\t0\n"), "'1,234' as 1.234.*--decimal")


def test_column_is_chosen_by_name_or_number(read):
    log = read("t,CH1 (V),CH2 (V),level\n0,1,0.2,7\n0.5,2,2.9,8\n1,3,1.4,9\n")
    experiment = log.experiment("ch1", 3, threshold_column="level", bit_level=1)
    assert experiment.columns == {"input": "CH1 (V)", "bit": "CH2 (V)", "threshold": "level"}
    assert experiment.bits.tolist() == [0, 1, 1]


def test_inferred_columns_are_reported(read):
    assert warned(read("u,spike\n1,0\n2,1\n").experiment(), "'spike' as the bit")


def test_threshold_column_can_be_ignored(read):
    log = read("u,Threshold,bit\n1,5,0\n2,6,1\n")
    assert log.experiment().thresholds.tolist() == [5, 6]
    assert log.experiment(threshold_column="none").thresholds is None


def test_stray_value_is_a_missed_reading(read):
    experiment = read("u,bit\n" + "1,0\n2,1\n" * 20 + "3,11\n4,0\n").experiment()
    assert_array_equal(experiment.bits[-3:], [1, nan, 0])
    assert warned(experiment, "first 11, in row 41")


REFUSALS = [
    ("", {}, "is empty"),
    ("u,bit\n", {}, "no rows of numbers"),
    ("comparator\n0\n1\n", {}, "no column for the input.*--input"),
    ("; Columns: a, b, c", {}, "no rows of numbers; it begins"),
    (bytes(range(256)) * 20, {}, "binary file"),
    (b"PK\x03\x04", {}, "zip archive"),
    ("0,1\n1,1\n1,0\n", {}, "could be the bit; name one with --bit"),
    ("0.3,0.7,1\n0.1,0.2,0\n0.5,0.4,1\n", {}, "could be the input; name one with --input"),
    ("u,bit,Bit\n1,0,1\n2,1,0\n", {}, "could be the bit"),
    ("u,bit\n1,0.1\n2,0.5\n3,0.9\n", {}, "two levels.*--bit-level"),
    ("u,bit,led\n1,,0\n2,,1\n", {}, "'bit' has no numbers"),
    ("u,bit\n1,0\n9.9e37,1\n", {}, "9.9e.37 in row 2"),
    ("u,bit\n0,5,1\n1,5,0\n1,25,0\n", {}, "names 2 columns.*decimal commas"),
    ("u;bit\n1.500;1\n20;0\n", {}, "'1.500'.*--decimal"),
    (UNEVEN, {}, "uneven.*--dt.*--time none"),
    (timed([0, 1, 2, 3, 4, 0, 1, 2]), {}, "does not advance at line 7.*--time none"),
    (timed([0, 0.1, 0.2]), {"dt": 0.01}, "sampled every 0.1 s.*--time none"),
    ("time,u,bit\n0,,\n1,,\n,,\n5,,\n", {"dt": 1}, "'bit' has no numbers"),
    (timed([0, 0.1, 0.2]), {"dt": 0}, "dt is 0"),
    (timed([0, 0.1, 0.2]), {"time": "clock"}, "--time is 'clock'.*'time', 'u', 'bit'"),
    (VCD, {}, "lists changes.*--dt"),
    (VCD, {"dt": 1e-15}, "limit of 100,000,000 values.*--dt"),
    (VCD, {"dt": 1}, "lasts only 0.004 s"),
    (VCD.replace("#300", "#30"), {}, "line 17.*backwards"),
    (VCD.replace("$timescale 10 us $end", ""), {"dt": 1}, "--time-unit"),
    ("1," * 10_001, {}, "limit is 10,000"),
    (npy(np.array([[None, 1]])), {}, "Python objects"),
    (npy(np.zeros((2, 2, 2))), {}, "shape"),
    (npy(np.zeros((9, 2), complex)), {}, "real numbers"),
    (npy(np.zeros((9, 2)))[:-1], {}, "cut short"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusal_names_the_cause(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options).experiment()


def test_oversized_file_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr("pybinid.logs.formats._source.MAX_BYTES", 10)
    with pytest.raises(ValueError, match="limit of 10 bytes"):
        read("u,bit\n1,0\n2,1\n")


def test_missing_file_is_bad_input(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read .*absent\.csv"):
        read_log(tmp_path / "absent.csv")


def test_damaged_files_keep_the_contract(capsys):
    fuzzer = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "fuzz_logs.py"))
    fuzzer["main"](["--cases", "200", "--seconds", "inf"])
    assert capsys.readouterr().out == "200 cases, 0 findings\n"
