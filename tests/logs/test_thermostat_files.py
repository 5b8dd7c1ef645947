"""The files in forms/: layouts of real thermostat logs, with the values of one simulated run."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from thermostat import CHANGES, FORMS, ON, assert_is_the_run, warned

from pybinid.cli import main
from pybinid.logs import read_log


@pytest.mark.parametrize("name", ["relay.csv", "relay.csv.gz", "relay.xlsx"])
def test_packing_does_not_change_the_experiment(name):
    experiment = read_log(FORMS / name).experiment()
    assert_array_equal(experiment.u, ON)
    assert_array_equal(experiment.bits, ON)
    assert (experiment.dt, experiment.warnings) == (2, ())


@pytest.mark.parametrize(
    "choices", [{}, {"input": "heater"}, {"bit": "heater"}, {"input": "heater", "bit": 2}]
)
def test_one_column_is_the_drive_and_the_bit(choices):
    assert_is_the_run(read_log(FORMS / "one_column.csv"), "heater", **choices)


def test_inspect_shows_both_roles(capsys):
    assert main(["inspect", str(FORMS / "one_column.csv")]) == 0
    assert "heater  input+bit" in capsys.readouterr().out


def test_lost_day_is_kept_as_missing_rows():
    log = read_log(FORMS / "day_first_gap.csv")
    assert (log.rows, log.dt) == (216, 900)
    assert np.flatnonzero(np.isnan(log.signals["bit"])).tolist() == list(range(60, 156))
    assert warned(log, "as day first.*--date-order mdy")


def test_date_order_flag_settles_the_doubt(capsys):
    assert main(["inspect", "--json", "--date-order=dmy", str(FORMS / "day_first_gap.csv")]) == 0
    out = capsys.readouterr().out
    assert json.loads(out)["rows"] == 216
    assert "--date-order" not in out


def test_event_lines_are_a_list_of_changes():
    log = read_log(FORMS / "events.log")
    assert log.signals["heater"].tolist() == [1, 0] * 14
    assert log.signals["Probe"][:2].tolist() == [20.017, 36.325]
    with pytest.raises(ValueError, match=r"lists changes.*--dt"):
        log.experiment()
    assert_is_the_run(read_log(FORMS / "events.log", dt=2), "heater")


def test_long_table_gives_a_signal_for_each_name():
    log = read_log(FORMS / "entities.csv", dt=2)
    assert list(log.signals) == ["sensor.box_temperature", "switch.box_heater"]
    assert log.signals["sensor.box_temperature"][[0, 9, 10, 20]].tolist() == [20, 20, 24.5, 31]
    assert_is_the_run(log, "switch.box_heater")


def test_long_table_may_hold_a_drive_and_its_sensor():
    experiment = read_log(FORMS / "entities_by_time.csv", dt=1).experiment()
    assert experiment.columns == {"input": "switch.box_heater", "bit": "binary_sensor.box_cold"}
    # The heater starts a second after the sensor, and follows it by as much.
    assert_array_equal(experiment.u, np.repeat(ON, 2)[: 2 * CHANGES[-1] + 1])
    assert_array_equal(experiment.bits[:-1], experiment.u[1:])


def test_two_words_are_two_levels():
    log = read_log(FORMS / "status_words.csv")
    assert_is_the_run(log, "State", dt=None)
    assert warned(log, "'Heating' as 1 and 'Idle' as 0")


def test_size_of_a_unix_stamp_gives_its_unit():
    log = read_log(FORMS / "epoch_ms.csv")
    assert log.dt == 2
    assert_array_equal(log.experiment().bits, ON[:60])


def test_comments_give_the_names_and_the_rate():
    log = read_log(FORMS / "named_channels.csv")
    assert (list(log.signals), log.rows, log.dt) == (["drive", "comparator"], 2000, 0.001)
    assert log.warnings == ()


def test_pid_input_is_not_the_drive():
    experiment = read_log(FORMS / "autotune_serial.csv").experiment()
    assert experiment.columns == {"input": "output", "bit": "output"}
    assert_array_equal(experiment.u, 255 * ON)
    assert_array_equal(experiment.bits, ON)
    assert warned(experiment, "did not take 'input' as the input")


def test_column_that_changes_once_is_not_the_bit():
    assert_is_the_run(read_log(FORMS / "fan_as_bit.csv"), "heater_on")
