"""`ProcessModel`: its responses, conversions and file, and its simulation with drift."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from pybinid import Model, Plant, ProcessModel, Sensor, prbs, simulate

OVEN = ProcessModel(2.5, [100, 12], dead_time=7.5, offset=20)
MODELS = [OVEN, ProcessModel(-3, 40), ProcessModel(1, [30, 30], 4), ProcessModel(1, 9, 0.25)]
FILE = {"pybinid_model": 1, "offset": 0, "process": {"gain": 1, "lags": [2], "dead_time": 0}}


def test_the_lags_are_sorted_and_the_response_time_is_the_sum():
    assert ProcessModel(2.5, np.array([12, 100]), 7.5, 20) == OVEN
    assert (OVEN.lags, OVEN.response_time) == ((100, 12), 119.5)
    assert pickle.loads(pickle.dumps(OVEN)) == OVEN


@pytest.mark.parametrize("model", MODELS)
def test_the_step_response_is_that_of_the_transfer_function(model):
    times = np.linspace(0, 400, 81)
    denominator = np.poly(-1 / np.array(model.lags)) * np.prod(model.lags)
    expected = signal.step(([model.gain], denominator), T=times)[1]
    assert model.step_response(times + model.dead_time) == pytest.approx(expected, abs=1e-9)
    assert model.step_response([-1, model.dead_time]).tolist() == [0, 0]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("dt", [0.5, 2, 10])
def test_a_sampled_model_is_exact_at_the_end_of_each_period(model, dt):
    sampled = model.to_model(dt)
    expected = model.offset + model.step_response(dt * np.arange(1, 201))
    assert sampled.respond(np.ones(200)) == pytest.approx(expected, abs=1e-9)
    assert sampled.dt == dt


@pytest.mark.parametrize("model", MODELS)
def test_scipy_and_python_control_get_the_frequency_response(model):
    s = 1j * np.array([0, 0.01, 0.1])
    expected = model.gain * np.exp(-s * model.dead_time) / np.prod(1 + np.outer(model.lags, s), 0)
    assert model.to_scipy().freqresp(s.imag)[1] == pytest.approx(expected, rel=1e-6)
    assert model.to_control()(s) == pytest.approx(expected, rel=1e-6)
    assert (model.to_scipy(2).dt, model.to_control(2).dt) == (2, 2)


@pytest.mark.filterwarnings("ignore:Badly conditioned")  # Of scipy's own leading zero.
@pytest.mark.parametrize("lags", [(40,), (40, 6)])
@pytest.mark.parametrize("lead", [0, 9])
def test_a_discrete_system_is_what_the_library_itself_samples(lags, lead):
    model, late = (ProcessModel(3, lags, dead_time, lead=lead) for dead_time in (0, 6))
    angles = np.array([0.01, 0.3, 3])
    z = np.exp(1j * angles)
    expected = model.to_scipy().to_discrete(2).freqresp(angles)[1]
    assert model.to_scipy(2).freqresp(angles)[1] == pytest.approx(expected)
    assert model.to_control(2)(z) == pytest.approx(model.to_control().sample(2)(z))
    assert late.to_control(2)(z) == pytest.approx(expected / z**3)


def test_a_discrete_system_has_the_output_at_the_start_of_each_period():
    found = OVEN.to_scipy(2).step(n=50)[1][0].ravel()
    assert found == pytest.approx(OVEN.step_response(2 * np.arange(50)), abs=1e-9)


def test_a_loop_that_is_unstable_looks_so():
    poles = (50 * ProcessModel(1, 10).to_control(1)).feedback().poles()
    assert poles == pytest.approx([51 * np.exp(-0.1) - 50])


def test_the_pi_settings_follow_simc_with_the_half_rule():
    # The lag is 100 + 6, and the dead time 7.5 + 6 + 0.5.
    assert OVEN.pi_settings(1) == pytest.approx((106 / (2 * 14 * 2.5), 106))
    assert ProcessModel(1, 1000, 5).pi_settings() == pytest.approx((100, 40))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ProcessModel(np.nan, 1), "gain is nan"),
        (lambda: ProcessModel(1, []), "one or two"),
        (lambda: ProcessModel(1, [3, 2, 1]), "one or two"),
        (lambda: ProcessModel(1, [3, 0]), r"lags\[1\] is 0"),
        (lambda: ProcessModel(1, 1, -1), "dead_time is -1"),
        (lambda: OVEN.to_model(0), "dt is 0"),
        (lambda: OVEN.to_model(1e-4), "longer dt"),
        (lambda: ProcessModel(1, [1e9, 1e9]).to_model(1), "double precision"),
        (lambda: ProcessModel(1, 5).pi_settings(), "give the controller's dt"),
        (lambda: simulate(Model([], [1]), Sensor(0, 1), [1], drift=1), "for a ProcessModel"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_model_loads_exactly(tmp_path, model):
    model.save(tmp_path / "model.json")
    assert ProcessModel.load(tmp_path / "model.json") == model


def test_a_stored_file_opens():
    assert ProcessModel.load(Path(__file__).parent / "fixtures/format-1/process.json") == OVEN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILE | {"pybinid_model": 2}, "reads version 1"),
        (FILE | {"process": None}, "holds no process model"),
        (FILE | {"process": {"gain": 1, "lags": [2]}}, "'dead_time' is missing"),
        (FILE | {"process": FILE["process"] | {"lags": [True]}}, "true or false"),
        (FILE | {"process": FILE["process"] | {"lags": "2"}}, r"lags\[0\] is '2'"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, content, message):
    (tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        ProcessModel.load(tmp_path / "bad.json")


def test_loading_the_wrong_kind_says_what_to_do(tmp_path):
    OVEN.save(tmp_path / "model.json")
    with pytest.raises(ValueError, match=r"ProcessModel\.load"):
        Model.load(tmp_path / "model.json")


def test_a_plant_gives_the_bits_of_simulate():
    sensor, u = Sensor(20.1, 0.01, hysteresis=0.05), prbs(3000, hold=20)
    plant = Plant(OVEN, sensor, 4, dt=2, drift=0.3)
    bits = simulate(OVEN, sensor, u, 4, dt=2, drift=0.3)
    assert [plant.step(x) for x in u] == bits.tolist()
    assert (bits != simulate(OVEN, sensor, u, 4, dt=2)).any()


def test_the_drift_has_the_size_that_was_asked_for():
    # 2,000 of the load's time constants give the share of time below one sigma to about 0.01.
    bits = simulate(ProcessModel(1, 10), Sensor(0.5, 1e-6), np.zeros(400_000), drift=0.5)
    assert bits.mean() == pytest.approx(0.841, abs=0.035)


LED = ProcessModel(40, (900, 30), 7, 5, lead=120)


@pytest.mark.parametrize("lags", [(900,), (900, 30), (900, 900)])
def test_a_lead_is_the_same_in_every_form(lags):
    model, times = ProcessModel(40, lags, lead=120), np.arange(0, 3000, 10.0)
    expected = model.to_scipy().step(T=times)[1][1:]
    assert model.step_response(times[1:]) == pytest.approx(expected, rel=1e-6)
    late = ProcessModel(40, lags, 25, lead=120)
    assert late.to_model(10).respond(np.ones(299)) == pytest.approx(late.step_response(times[1:]))


def test_only_a_lead_needs_the_second_version_of_the_file(tmp_path):
    for model, version in ((LED, 2), (ProcessModel(40, (900, 30)), 1)):
        model.save(path := tmp_path / "model.json")
        assert json.loads(path.read_text())["pybinid_model"] == version
        assert ProcessModel.load(path) == model


@pytest.mark.parametrize("lead", [-1, 900, np.nan])
def test_a_bad_lead_is_refused(lead):
    with pytest.raises(ValueError, match="lead is"):
        ProcessModel(40, (900, 30), lead=lead)


def test_a_pickle_from_before_the_lead_has_none():
    old = object.__new__(ProcessModel)
    old.__dict__.update(gain=1.0, lags=(2.0,), dead_time=0.0, offset=0.0)
    assert pickle.loads(pickle.dumps(old)) == ProcessModel(1, 2)
