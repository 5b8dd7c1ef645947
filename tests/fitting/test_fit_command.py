"""``pybinid fit``, its report and its plot."""

import json
import re
from functools import partial

import numpy as np
import pytest
import tqdm

from pybinid import Model, Sensor, fit, prbs, simulate
from pybinid.cli import main
from pybinid.plots.fit import plot_fit

PLANT, SENSOR = Model([0.8], [0.6], delay=1, offset=20), Sensor(20.5, 0.3)
U = prbs(1500)
BITS = simulate(PLANT, SENSOR, U)
ORDERS = ["--p", "1", "--q", "1", "--delay", "1"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*flags, status=0, **columns):
        columns = {"u": U, "bit": BITS} | columns
        table = np.column_stack(list(columns.values()))
        np.savetxt("log.csv", table, "%.8g", ",", header=",".join(columns), comments="")
        assert main(["fit", "log.csv", *flags]) == status
        return capsys.readouterr()

    return run


def test_a_log_alone_is_enough_and_what_is_unknown_is_said(run):
    out, err = run()
    assert "p = 1, q = 1, delay = 1" in out.splitlines()[0]
    assert "runners-up" in out
    assert "scale is unknown" in err
    assert "no threshold was given" in err


def test_json_holds_the_model_and_loads_as_one(run):
    flags = ["--threshold", "20.5", "--sigma", "0.3", "--dt", "0.01", "--save", "model.json"]
    content = json.loads(run(*ORDERS, *flags, "--json").out)
    expected = fit(U, BITS, 1, 1, SENSOR, delay=1, dt=0.01)
    assert Model.load("model.json") == expected.model
    assert content["a"] + content["b"] == expected.theta.tolist()
    assert content["stderr"] == expected.stderr.tolist()
    assert (content["delay"], content["scale_known"], content["warnings"]) == (1, True, [])


def test_a_threshold_column_gives_scale_and_offset(run):
    levels = np.random.default_rng(100).uniform(18, 22, len(U))
    bits = simulate(PLANT, SENSOR, U, thresholds=levels)
    content = json.loads(run(*ORDERS, "--json", bit=bits, threshold=levels).out)
    assert content["dc_gain"] == pytest.approx(3, rel=0.15)
    assert content["offset"] == pytest.approx(20, abs=4 * content["offset_stderr"])


def test_a_known_offset_gives_the_scale(run):
    content = json.loads(run(*ORDERS, "--threshold", "20.5", "--offset", "20", "--json").out)
    assert content["offset"] == 20
    assert content["b"][0] == pytest.approx(0.6, abs=4 * content["stderr"][1])
    assert "give --threshold" in run("--offset", "20", status=2).err


def test_a_log_without_information_gives_strict_json_and_a_plot(run, tmp_path):
    out, _ = run(*ORDERS, "--json", "--plot", bit=np.ones(len(U)))
    content = json.loads(out, parse_constant=pytest.fail)
    assert content["stderr"] == [None, None]
    assert content["dc_gain"] is None
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_progress_goes_to_stderr_and_only_for_long_work(run, monkeypatch):
    assert "fitting" not in run(*ORDERS, "--quiet").err
    monkeypatch.setattr(tqdm, "tqdm", partial(lambda bar, **x: bar(**x | {"delay": 0}), tqdm.tqdm))
    out, err = run(*ORDERS)
    assert "fitting" in err
    assert "fitting" not in out


def test_the_report_speaks_in_seconds_hertz_and_damping():
    # A resonance at 5 Hz with damping 0.1 and a lag of 0.05 s, sampled at 100 Hz.
    s = 2 * np.pi * 5 * (-0.1 + 1j * 0.99**0.5)
    a = -np.poly(np.exp(0.01 * np.array([s, s.conjugate(), -20])))[1:].real
    u, sensor = prbs(4000), Sensor(0, 0.05)
    text = str(fit(u, simulate(Model(a, [0.05], 2), sensor, u), 3, 1, sensor, delay=2, dt=0.01))
    pattern = r"resonance at (\S+) Hz, damping (\S+)\s.*time constant (\S+) s\sdelay +(\S+) s"
    figures = [float(x) for x in re.search(pattern, text).groups()]
    assert figures == pytest.approx([5, 0.1, 0.05, 0.02], rel=0.05)


def test_the_plotted_responses_are_the_models_with_the_gains_error_as_their_band():
    result = fit(U, BITS, 1, 1, SENSOR, delay=1)
    panels = {axes.get_label(): axes for axes in plot_fit(result, BITS).axes}
    gain, error = map(float, re.search(r"gain +(\S+) \+- (\S+)", str(result)).groups())
    assert panels["S"].lines[0].get_ydata()[-1] == pytest.approx(gain, rel=0.01)
    assert panels["G"].lines[0].get_ydata()[0] == pytest.approx(20 * np.log10(gain), abs=0.1)
    top = panels["S"].collections[0].get_paths()[0].vertices[:, 1].max()
    assert top - gain == pytest.approx(1.96 * error, rel=0.1)
