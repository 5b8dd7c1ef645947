"""``pybinid design``."""

import json

import numpy as np
import pytest

from pybinid import Model, prbs
from pybinid.cli import main

PAPER = "--a=-0.02 --b 1 --sigma 1.41421 --pattern 1.005,0 --gain 3"
LAG = "--a 0.8 --b 0.6 --sigma 0.5 --samples 2000"


@pytest.fixture
def run(capsys):
    def run(flags, status=0):
        assert main(["design", *flags.split()]) == status
        return capsys.readouterr()

    return run


def test_the_papers_first_example(run):
    out, err = run(f"{PAPER} --lower=-0.03,0 --upper 0.03,1.1")
    assert "eta = 0.66 at gain 3" in out
    assert "above 4.55 gives 1/k" in out
    assert "(sufficient only): met" in out
    assert not err


def test_the_printed_box_is_judged_stable_when_it_is_passed_back(run):
    box = " ".join(word for word in run(LAG).out.split() if word.startswith("--"))
    assert json.loads(run(f"{LAG} {box} --json").out)["box_stable"] is True


def test_constants_that_overflow_at_a_high_order_leave_the_json_strict(run):
    out = run(f"--a {'0,' * 19}0.5 --b 1 --sigma 0.5 --samples 500 --json").out
    assert json.loads(out, parse_constant=pytest.fail)["condition"]["least_gain"] is None


def test_a_model_file_and_a_logged_input_give_the_same_plan_as_flags(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Model([0.8], [0.6]).save("model.json")
    np.savetxt("log.csv", np.c_[prbs(2000), np.zeros(2000)], "%g", ",", header="u,x", comments="")
    assert (
        run("--model model.json --sigma 0.5 --log log.csv --json").out == run(f"{LAG} --json").out
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--pattern 1", "does not excite"),
        ("--pattern 0", "no gain"),
        ("--threshold 1000", "seldom comes near"),
        ("--learn-offset --learn-sigma", "cannot show the scale"),
        ("--lower 0,0 --upper 1.1,1", "unstable plants"),
        ("--lower 0,0 --upper 0.5,1", "does not hold"),
    ],
)
def test_a_doomed_plan_says_why_in_text_and_in_strict_json(run, flags, words):
    assert words in run(f"{LAG} {flags}").err
    plan = json.loads(run(f"{LAG} {flags} --json").out, parse_constant=pytest.fail)
    assert any(words in text for text in plan["warnings"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--sigma 1", "give --b"),
        ("--b 1", "give --sigma"),
        ("--a 1.5 --b 1 --sigma 1", "needs a stable one"),
        (f"{LAG} --lower 0,0", "both corners"),
        (f"{LAG} --model model.json", "leave out"),
        (f"{LAG} --accuracy nan", "--accuracy is nan"),
        (f"{LAG} --levels 1", "must be a pair"),
    ],
)
def test_bad_flags_exit_with_two_and_the_cure(run, flags, words):
    assert words in run(flags, status=2).err
