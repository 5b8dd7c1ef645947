"""``pybinid demo`` and ``pybinid replay``."""

import json

import numpy as np
import pytest
from cases import PLANT, make, record

from benchmarks import recordings
from benchmarks._recording import Recording
from pybinid import Model, cli

ORDERS = "--p 2 --q 2 --delay 1 --threshold 0.3"
GRADIENT = f"{ORDERS} --sigma 0.5 --gain 20 --lower=0.8,-0.7,0,0 --upper=1.3,-0.35,1,1"


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("log.csv", np.transpose(record(20_000)), "%d", ",", header="u,bit", comments="")


def result(capsys, command):
    assert cli.main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("method", ["newton", "gradient"])
def test_demo_finds_its_plant_and_draws_it(capsys, tmp_path, method):
    found = result(capsys, f"demo --method {method} --plot path.png")
    assert found["a"] + found["b"] == pytest.approx(found["truth"], abs=0.05)
    assert (tmp_path / "path.png").read_bytes().startswith(b"\x89PNG")


def test_demo_holds_a_moving_reference(capsys):
    assert result(capsys, "demo --control --plot loop.png")["rms_error"] < 0.03


def test_replay_gives_what_the_class_gives(capsys):
    expected = make("gradient-float64")
    expected.run(*record(20_000))
    found = result(capsys, f"replay log.csv --method gradient {GRADIENT} --save model.json")
    assert (found["delay"], found["offset"], found["warnings"]) == (1, 0, [])
    assert Model(found["a"], found["b"], 1) == Model.load("model.json") == expected.model


def test_replay_says_when_the_scale_is_unknown_and_hints_at_the_polarity(capsys):
    found = result(capsys, f"replay log.csv --method newton {ORDERS} --polarity above")
    assert found["a"] == pytest.approx(PLANT.a, abs=0.04)
    assert (found["scale_known"], found["sigma"]) == (False, None)
    assert "change --polarity" in found["warnings"][-1]


def test_a_model_of_unknown_scale_is_saved_as_one(capsys):
    result(capsys, f"replay log.csv {ORDERS} --save model.json")
    with pytest.warns(UserWarning, match="scale is unknown"):
        Model.load("model.json")


def test_replay_warns_of_a_box_with_unstable_plants(capsys):
    found = result(capsys, f"replay log.csv {GRADIENT} --upper=1.9,-0.35,1,1")
    assert "unstable plants" in found["warnings"][0]


def test_replay_continues_from_a_saved_state(capsys):
    result(capsys, f"replay log.csv {ORDERS} --save-state state.bin")
    assert result(capsys, "replay log.csv --state state.bin")["steps"] == 40_000


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("replay log.csv", "needs --p, --q"),
        (f"replay log.csv {ORDERS} --method gradient", "needs --gain, --lower, --upper, --sigma"),
        (f"replay log.csv {GRADIENT} --block 4", "--block: for --method newton only"),
        (f"replay log.csv {GRADIENT} --sigma nan", "sigma is nan"),
        (f"replay absent.csv {ORDERS}", "absent.csv"),
        ("replay log.csv --state log.csv", "log.csv: this is not a saved state"),
        ("replay log.csv --state log.csv --p 1", "--p: --state already holds"),
        ("hil --port ./absent", "absent"),
        ("hil --target host --reference 1", "go together"),
        ("hil --target host --speed 2", "add --limits"),
        ("demo --samples 0", "--samples is 0"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(capsys, command, message):
    assert cli.main(command.split()) == 2
    output = capsys.readouterr()
    assert output.out == ""
    assert message in output.err


def test_the_gradient_update_identifies_the_silverbox(data):
    recording = Recording.load(data, "silverbox")
    model, _ = recordings.command(
        "replay", recording, f"{recordings.GRADIENT} --p 2 --q 2 --delay 1"
    )
    assert recording.score(model, "fixed") >= 82
