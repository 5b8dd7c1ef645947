"""``pybinid fit`` on slow plants: the choice of form, the report, and the files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from heater import HEATER, SWITCH, error, fitted, thermostat

from pybinid import Model, ProcessModel, Sensor, prbs, simulate
from pybinid.cli import main
from pybinid.plots.process import plot_process_fit

U, BITS, Y = thermostat()
TOLD = ["--threshold", "35", "--hysteresis", "1", "--offset", "20", "--at-rest"]
FORMS = Path(__file__).parents[1] / "logs" / "forms"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*flags, status=0, **columns):
        columns = columns or {"u": U, "bit": BITS}
        table = np.column_stack(list(columns.values()))
        np.savetxt("log.csv", table, "%.8g", ",", header=",".join(columns), comments="")
        assert main(["fit", "log.csv", *flags]) == status
        return capsys.readouterr()

    return run


def test_the_report_is_for_an_engineer(run):
    out, err = run(*TOLD, "--dt", "2")
    assert out.splitlines()[0].split() == ["verdict", "trusted"]
    assert "process model, since the input answers the bit" in out.splitlines()[1]
    assert float(re.search(r"response time +(\S+) s +\(", out)[1]) == pytest.approx(282, rel=0.05)
    for words in ("gain", "slow lag", "dead time", "holding input", "warm-up", "SIMC"):
        assert words in out
    assert "warning" not in err


def test_the_json_keeps_every_key_and_loads_as_either_model(run):
    arma = json.loads(run("--p", "1", "--q", "1", "--json").out)
    content = json.loads(run(*TOLD, "--dt", "2", "--json", "--save", "model.json").out)
    assert set(content) == set(arma) | {"process"}
    assert (content["form"], arma["form"]) == ("process", "arma")
    assert len(content["stderr"]) == len(content["a"] + content["b"])
    model = ProcessModel.load("model.json")
    assert model.gain == content["process"]["gain"] == pytest.approx(content["dc_gain"])
    assert Model.load("model.json") == model.to_model(2)


def test_the_signal_and_the_plot_are_written(run):
    run(*TOLD, "--dt", "2", "--signal", "signal.csv", "--plot")
    time, output, low, high = np.loadtxt("signal.csv", delimiter=",", skiprows=1, unpack=True)
    assert time.tolist() == list(range(0, 6000, 2))
    assert output == pytest.approx(Y, abs=0.5)
    assert ((low < output) & (output < high)).all()
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_draws_the_implied_output():
    result = fitted(U, BITS)
    time, drawn = plot_process_fit(result, U, BITS).axes[0].lines[0].get_data()
    assert (drawn.min(), drawn.max()) == (result.output.min(), result.output.max())
    assert drawn == pytest.approx(Y[time.astype(int)], abs=0.5)


def test_one_column_of_a_fridge_is_enough(run):
    fridge, switch = ProcessModel(-40, [120, 15], 6, 20), Sensor(5, 0.02, hysteresis=1)
    flags = ["--threshold", "5", *TOLD[2:], "--save", "model.json"]
    assert "taken as a cooler" in run(*flags, compressor=thermostat(fridge, switch)[0]).err
    assert error(ProcessModel.load("model.json"), fridge) < 0.04


@pytest.mark.parametrize("name", ["relay.csv", "one_column.csv", "relay.csv.gz", "relay.xlsx"])
def test_the_plainest_logs_give_their_plant(name, capsys):
    flags = ["--threshold", "35", "--hysteresis", "2", *TOLD[4:], "--json"]
    assert main(["fit", str(FORMS / name), *flags]) == 0
    found = json.loads(capsys.readouterr().out)["process"]
    assert (found["gain"], found["lags"][0]) == pytest.approx((40, 100), rel=0.03)
    assert found["dead_time"] == pytest.approx(10, abs=2.5)


@pytest.mark.parametrize(
    ("model", "sensor", "u", "form"),
    [
        (Model([0.8], [0.6]), Sensor(0.3, 0.5), prbs(2000), "arma"),
        (Model([0.8], [0.6]), Sensor(0.3, 0.02), prbs(2000, hold=10), "arma"),
        (Model([1.97, -0.98], [0.01]), Sensor(0.3, 0.01), prbs(3000, hold=15), "arma"),
        (HEATER, SWITCH, 0.375 + 0.3 * prbs(5000, hold=40), "process"),
    ],
    ids=["noisy", "fast", "ringing", "slow"],
)
def test_the_form_of_an_open_loop_is_chosen(run, model, sensor, u, form):
    flags = [f"--threshold={sensor.threshold}", f"--hysteresis={sensor.hysteresis}", "--json"]
    assert json.loads(run(*flags, u=u, bit=simulate(model, sensor, u)).out)["form"] == form


def test_a_flag_forces_the_form(run):
    assert "ARMA, since it was asked for" in run("--arma", "--p", "1", "--q", "1").out
    u = prbs(1000)
    bits = simulate(Model([0.8], [0.6]), Sensor(0.3, 0.5), u)
    assert "process model, since it was asked for" in run("--process", u=u, bit=bits).out


def test_no_warning_advises_a_flag_that_was_given(run):
    err = run(*TOLD, "--polarity", "below", u=U[1000:], bit=BITS[1000:]).err
    assert "the times are not determined" in err
    assert not re.search("--at-rest|give the offset|--threshold|set the polarity", err)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--process", "--p", "1"], "has no orders"),
        (["--offset", "20"], "give --threshold"),
        (["--signal", "log.csv"], "as is the log"),
        (["--save", "a", "--signal", "a"], "as is --save"),
    ],
)
def test_bad_flags_are_refused(run, flags, message):
    assert message in run(*flags, status=2).err
