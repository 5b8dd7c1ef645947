"""States in words, and the choice of a thermostat's on/off column among the others."""

import re

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from thermostat import CHANGES, ON, TEMPERATURE, assert_is_the_run, lines, warned

WORDS = [
    ("Idle", "Heating"),
    ("off", "heat"),
    ("idle", "cooling"),
    ("Aus", "Ein"),
    ("closed", "open"),
    ("Stopped", "Running"),
    ("cool", "heat"),
    ("off", "brew"),
    ("rest", "brew"),
    ("heat_off", "heat_on"),
    ("no demand", "demand"),
]
LAYOUTS = {
    "time first": ("time (s),state\n", "{t},{word}"),
    "word first": ("state;temp;time (s)\n", "{word};{temp};{t}"),
    "stamps with blanks": ("when\tstate\n", "{at:%d/%m/%Y %I:%M:%S %p}\t{word}"),
    "quoted": ('"time","temp","state"\n', '"{at}","{temp}","{word}"'),
    "commented header": ("# time (s), temp, state\n", "{t},{temp},{word}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("words", WORDS, ids="/".join)
def test_two_words_are_levels_and_the_warning_says_which(read, layout, words):
    head, line = LAYOUTS[layout]
    log = read(head + lines(line, words=words))
    assert_is_the_run(log, "state")
    assert warned(log, f"'{words[1]}' as 1 and '{words[0]}' as 0")


@pytest.mark.parametrize(
    ("head", "line", "name"),
    [
        ("State\n", "{word}", "State"),
        ("", "{temp} {word}", "2"),
        ("", "temp={temp} state={word}", "state"),
        ("", "Temp: {temp} C, {word}", "state"),
        ("", '{{"temp": {temp}, "action": "{word}"}}', "action"),
    ],
)
def test_states_need_no_time(read, head, line, name):
    assert_is_the_run(read(head + lines(line, words=("Idle", "Heating"))), name, dt=None)


def test_closed_relay_is_on(read):
    assert_is_the_run(
        read("t (s),relay\n" + lines("{t},{word}", words=("open", "closed"))), "relay"
    )


def test_other_words_among_the_states_are_missing(read):
    states = ["Heating", "idle", "unavailable", "HEATING", "Heatimg", "off", "Idle", "heating"]
    log = read("temp,state\n" + "".join(f"20.{k},{state}\n" for k, state in enumerate(states)))
    assert_array_equal(log.signals["state"], [1, 0, nan, 1, nan, 0, 0, 1])
    assert warned(log, "1 cell of 'state' as missing: 'Heatimg'")


def test_bad_number_beside_a_state_keeps_its_row(read):
    log = read("temp;state\n#DIV/0!;Heating\nabout 20;Idle\n20;Heating\n21;Idle\n22;Idle\n")
    assert log.signals["state"].tolist() == [1, 0, 1, 0, 0]


def test_column_of_notes_is_left_out(read):
    log = read("u,note\n" + "".join(f"{k},sample {k} taken\n" for k in range(20_000)))
    assert (list(log.signals), log.warnings) == (["u"], ("left out the text in 'note'",))


def test_cooling_is_not_merged_with_heating(read):
    log = read("temp,state\n20,heating\n21,idle\n25,cooling\n22,idle\n")
    assert log.signals["state"].tolist() == [1, 0, -1, 0]


def test_state_that_first_comes_late_in_a_long_log_is_read(read):
    log = read("temp,state\n" + "20.5,off\n" * 9000 + "20.1,heat\n" * 5)
    assert log.signals["state"].tolist() == [0] * 9000 + [1] * 5


@pytest.mark.parametrize(
    ("head", "line", "name"),
    [
        ("t (s),temperature,relay", "{t},{temp},{on}", "relay"),
        ("t (s),heater_temp,heater", "{t},{temp},{on}", "heater"),
        ("t (s),T (°C),pin", "{t},{temp},{on}", "pin"),
        ("t (s),Kessel,Brenner", "{t},{temp},{word}", "Brenner"),
        ("t (s),temp,bit", "{t},{temp},{on}", "bit"),
        ("t (s),temp,u", "{t},{temp},{on}", "u"),
        ("t (s),input,relay", "{t},{temp},{on}", "relay"),
        ("t (s),target,state", "{t},35,{on}", "state"),
        ("t (s),setpoint,boiler", "{t},3{other},{on}", "boiler"),
        ("t (s),fan,compressor,temp", "{t},{other},{on},{temp}", "compressor"),
        ("t (s),door_state,heater", "{t},{other},{on}", "heater"),
        ("t (s),pump,heater,temp", "{t},{other},{on},{temp}", "heater"),
        ("t (s),temp,outside,state", "{t},{temp},1{other}.{t},{on}", "state"),
    ],
)
def test_on_off_column_is_found_among_the_others(read, head, line, name):
    assert_is_the_run(read(f"{head}\n{lines(line)}"), name)


def test_state_that_changes_once_is_not_the_bit(read):
    text = (
        "t (s),heater,state\n" + lines("{t},{on},off", [0]) + lines("{t},{on},heat", range(1, 400))
    )
    assert_is_the_run(read(text), "heater")


def test_unnamed_temperature_raises_a_question(read):
    log = read(lines("{temp},{on}"))
    with pytest.raises(ValueError, match=r"thermostat.*--input 2 .*--input 1"):
        log.experiment()
    assert_is_the_run(log, "2", dt=None, input=2)
    assert_array_equal(log.experiment(input=1).u, TEMPERATURE)


def test_temperature_at_each_switching_is_not_a_drive_of_two_levels(read):
    with pytest.raises(ValueError, match="thermostat"):
        read(lines("{at},{word},{temp}", CHANGES), dt=2).experiment()


def test_sine_on_an_oscilloscope_is_still_the_drive(read):
    rows = (f"{k}e-4,{np.sin(k / 9):.4f},{int(np.sin(k / 9 - 1) > 0)}\n" for k in range(400))
    assert read("time,CH1,CH2\n" + "".join(rows)).experiment().columns["input"] == "CH1"


def test_drive_beside_an_analog_output_is_not_its_own_bit(read):
    rows = (f"{k // 3 % 2},{np.sin(k):.3f}\n" for k in range(50))
    with pytest.raises(ValueError, match="--bit-level"):
        read("u,y\n" + "".join(rows)).experiment()


@pytest.mark.parametrize("words", [("good", "fair"), ("idle", "running")])
def test_remarks_do_not_displace_a_drive_and_its_bit(read, words):
    rows = (f"{np.sin(k * k):.3f},{k % 2},{words[k // 10 % 2]}\n" for k in range(50))
    experiment = read("volts,led,state\n" + "".join(rows)).experiment()
    assert experiment.columns == {"input": "volts", "bit": "led"}


def test_moving_set_point_is_pointed_out_but_not_taken(read):
    log = read("setpoint,heater\n" + lines("3{other},{on}"))
    assert log.experiment().thresholds is None
    assert warned(log.experiment(), "'setpoint' moves.*--threshold-column")
    assert log.experiment(threshold_column="setpoint").thresholds[[0, 37]].tolist() == [30, 31]


@pytest.mark.parametrize("line", ["{at},{word},", "{at},{word},{temp}"])
def test_table_of_switchings_is_a_list_of_changes(read, line):
    text = "time,heater,temp\n" + lines(line, CHANGES)
    assert warned(read(text), "lists changes")
    assert_is_the_run(read(text, dt=2), "heater")
    assert read(text, dt=5).signals["heater"][-2:].tolist() == [1, 0]


def test_state_that_is_given_only_where_it_changes_is_held(read):
    rows = (lines("{t},{temp},{word}" if k in CHANGES else "{t},{temp},", [k]) for k in range(400))
    assert_is_the_run(read("t (s),temp,heater\n" + "".join(rows)), "heater")


@pytest.mark.parametrize(
    "head",
    [
        "# drive,pin\n# Sample rate: 0.5 Hz\n",
        "; Samplerate: 0.5 Hz\n; drive, pin\n",
        "; Channels (2/8): drive, pin\n; Samplerate: 0.5 Hz\n",
        "# dt = 2 s\n# Columns: drive, pin\n# Operator: Kim\n",
        '"; Channels (2/2): drive"," pin"\n; Samplerate:\xa00.5\xa0Hz\nlogic,logic\n',
        "#Fields: drive pin\n#dt=2\n",
        "// dt: 2\n// drive pin\n",
        '% dt: 2\n% "drive","pin"\n',
    ],
)
def test_header_may_be_only_a_comment(read, head):
    log = read(head + lines("{temp},{on}"))
    assert (list(log.signals), log.dt, log.warnings) == (["drive", "pin"], 2, ())
    assert_array_equal(log.signals["pin"], ON)


@pytest.mark.parametrize(
    ("text", "reading", "choosing", "given"),
    [
        ("u,y\n1,0.1\n2,0.5\n3,0.9\n", {}, {"bit": "y"}, "--bit"),
        ("u,y\n1,0.1\n2,0.5\n3,0.9\n", {}, {"bit_level": 0.4}, "--bit-level"),
        (lines("{t},{t},{on}"), {"time_unit": "ms"}, {}, "--time-unit"),
        ("t,u,bit\n0,1,1\n1,2,0\n0,1,1\n", {"time": "t"}, {}, "--time"),
        (lines("{temp},{on}"), {}, {"input": 2}, "--input"),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_no_message_advises_a_flag_that_was_given(read, text, reading, choosing, given):
    log = read(text, **reading)
    try:
        messages = log.experiment(**choosing).warnings
    except ValueError as error:
        messages = (*log.warnings, str(error))
    assert messages
    assert not re.search(rf"(give|with|add|and|or) {given}(?!-)", " ".join(messages))
