"""Logs of several thresholds, through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest

from pybinid import Ladder, Model, cli, prbs, simulate
from pybinid.logs import read_log

PLANT, LADDER = Model([0.8], [0.6], offset=20.1), Ladder((19.5, 20.5, 21.5), 0.2)
FLAG = "--threshold 19.5,20.5,21.5"
U = prbs(6000)
LEVELS = simulate(PLANT, LADDER, U)
BELOW = {name: i >= LEVELS for i, name in enumerate(("low", "mid", "high"))}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**columns):
    table = np.column_stack([U, *columns.values()])
    np.savetxt("log.csv", table, "%g", ",", header=",".join(["u", *columns]), comments="")


def run(capsys, command):
    assert cli.main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"level": LEVELS, "room": 20 + U}, {}),
        ({"adc": LEVELS}, {}),
        ({"degrees": LEVELS + 19}, {}),
        ({"degrees": LEVELS + 19, "room": 20 + U}, {"reading": "degrees"}),
        (BELOW, {}),
        ({name: 3.3 * ~x for name, x in BELOW.items()}, {}),
        (BELOW | {"high": ~BELOW["high"]}, {}),
        (dict(reversed(BELOW.items())), {}),
        (dict(zip(("sw10", "sw9", "sw8"), reversed(BELOW.values()), strict=True)), {}),
        (dict(zip("xyz", reversed(BELOW.values()), strict=True)), {"polarity": "below"}),
        (dict(reversed(BELOW.items())) | {"door": U > 0}, {"switches": ["low", "mid", 2]}),
    ],
    ids=lambda value: ",".join(value),
)
def test_each_layout_gives_the_same_levels(columns, options):
    write(**columns)
    experiment = read_log("log.csv").ladder_experiment(LADDER, **options)
    assert (experiment.u.tolist(), experiment.bits.tolist()) == (U.tolist(), LEVELS.tolist())


@pytest.mark.parametrize("name", ["level", "degrees"])
def test_whole_degrees_are_not_taken_for_levels(name):
    write(**{name: LEVELS + 19})
    log, ladder = read_log("log.csv"), Ladder(np.arange(10.5, 41), None)
    with pytest.raises(ValueError, match=f"give --level '{name}' or --reading"):
        log.ladder_experiment(ladder)
    assert log.ladder_experiment(ladder, reading=name).bits.tolist() == (LEVELS + 9).tolist()


def test_readings_on_the_thresholds_and_error_codes_bring_warnings():
    write(degrees=np.where(np.arange(len(U)) == 4, -127, LEVELS + 19))
    warnings = read_log("log.csv").ladder_experiment(Ladder((19, 20, 21), None)).warnings
    assert "halfway between" in warnings[1]
    assert "first -127, in row 5" in warnings[2]


def test_a_range_must_end_on_its_last_value(capsys):
    with pytest.raises(SystemExit):
        cli.main(["fit", "log.csv", "--threshold", "19.5:21:1"])
    assert "do not end at 21" in capsys.readouterr().err


def test_a_switch_that_never_trips_keeps_its_place():
    levels = np.minimum(LEVELS, 2)
    for flip in (False, True):
        write(**{name: (levels <= i) ^ flip for i, name in enumerate(BELOW)})
        assert read_log("log.csv").ladder_experiment(LADDER).bits.tolist() == levels.tolist()


def test_switches_that_contradict_each_other_or_are_missing_make_a_missed_reading():
    Path("log.csv").write_text("u,a,b\n" + "1,1,1\n-1,0,1\n1,0,0\n" * 4 + "1,1,0\n-1,,1\n")
    experiment = read_log("log.csv").ladder_experiment(Ladder((0, 1), None))
    np.testing.assert_equal(experiment.bits, [0, 1, 2] * 4 + [np.nan] * 2)
    assert "contradict each other in 1 row (first in row 13)" in experiment.warnings[0]


@pytest.mark.parametrize("command", ["fit", "fit --offset 20.1", "replay --p 1 --q 1"])
def test_the_scale_comes_with_no_sigma(capsys, command):
    write(**BELOW)
    found = run(capsys, f"{command} log.csv --threshold 19.5:21.5:1")
    assert found["scale_known"]
    assert (*found["a"], *found["b"], found["offset"], found["sigma"]) == pytest.approx(
        (0.8, 0.6, 20.1, 0.2), abs=0.02
    )


def test_a_fit_is_drawn_saved_and_exported_at_its_middle_switch(capsys):
    write(level=LEVELS)
    found = run(capsys, f"fit log.csv {FLAG} --dt 0.1 --plot fit.png --save model.json")
    assert (found["thresholds"], found["threshold"]) == ([19.5, 20.5, 21.5], 20.5)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert Model.load("model.json").a == pytest.approx([0.8], abs=0.01)
    assert cli.main(["export", "out", "--model", "model.json"]) == 0
    assert "20.5" in Path("out/plant.c").read_text()


def test_inspect_shows_the_switches(capsys):
    write(**BELOW)
    assert run(capsys, f"inspect log.csv {FLAG}")["columns"]["switch 3"] == "high"


def test_design_says_what_each_further_threshold_buys(capsys):
    plan = run(capsys, "design --a 0.8 --b 0.6 --sigma 0.2 --samples 3000 --threshold=-2,2")
    needed = [row["samples_needed"] for row in plan["best_thresholds"]]
    assert plan["samples_needed"] > needed[1]
    assert needed[0] > needed[1] > needed[2] > plan["samples_needed_analog"]
    # An analog sensor leaves an output error of sigma sqrt(n / samples).
    assert plan["samples_needed_analog"] == pytest.approx(2 * (0.2 / 0.01) ** 2, rel=0.1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"fit log.csv {FLAG} --process", "takes one threshold"),
        (f"fit log.csv {FLAG} --bit low", "are for one threshold"),
        ("fit log.csv --threshold 1,2", "2 thresholds need 2 on/off columns"),
        ("fit log.csv --threshold 2,1,3", "they must rise"),
        ("fit log.csv --switches low,mid,high", "need two or more values of --threshold"),
        (f"fit log.csv {FLAG} --switches low,mid", "must name 3 different columns"),
        (f"fit log.csv {FLAG} --switches low,high,mid", "contradict each other in"),
        (f"fit log.csv {FLAG} --switches low,mid,high --polarity above", "from the highest"),
        (f"fit log.csv {FLAG} --level u", "'u' is -1 in row"),
        (f"fit log.csv {FLAG} --reading u", "both the input and a reading"),
        (f"replay log.csv {FLAG} --p 1 --q 1 --gain 1", "takes one threshold"),
        (f"design --b 1 --sigma 1 {FLAG} --gain 1", "takes one threshold"),
    ],
)
def test_bad_flags_are_named(capsys, command, message):
    write(**BELOW)
    assert cli.main(command.split()) == 2
    assert message in capsys.readouterr().err
