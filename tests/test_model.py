"""A model survives a file, and a conversion to SciPy or python-control."""

import json

import numpy as np
import pytest
from scipy import signal

from pybinid import Model

MODEL = Model([1.2, -0.64], [0.1, 1 / 3], delay=2, offset=299.7, dt=1e-3)
FIELDS = {"a": [0.5], "b": [1], "delay": 2, "offset": 0}

# y[k] = 0.5 y[k-1] + u[k] - 2 u[k-1] + 3 u[k-2], by hand.
IMPULSE = [1, -1.5, 2.25, 1.125, 0.5625, 0.28125]


def scipy_impulse(model, samples):
    return signal.dimpulse(model.to_scipy(), n=samples)[1][0].ravel()


def control_impulse(model, samples):
    control = pytest.importorskip("control")
    return control.forced_response(model.to_control(), inputs=np.eye(samples)[0]).outputs


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("impulse", [scipy_impulse, control_impulse])
@pytest.mark.parametrize("delay", [0, 1, 2])
@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ([0.5], [1, -2, 3], IMPULSE),
        ([], [0, 2, 3], [0, 2, 3, 0, 0, 0]),
        ([0, 0, 0.5], [2], [2, 0, 0, 1, 0, 0]),
    ],
)
def test_conversion_keeps_the_delay_and_the_sign(impulse, delay, a, b, expected):
    response = impulse(Model(a, b, delay), 6 + delay)
    np.testing.assert_allclose(response, [0] * delay + expected, atol=1e-12)


def test_conversion_keeps_the_sample_period():
    pytest.importorskip("control")
    assert MODEL.to_scipy().dt == MODEL.to_control().dt == 1e-3
    assert Model([], [1]).to_scipy().dt is Model([], [1]).to_control().dt is True


def test_scipy_keeps_tiny_coefficients():
    assert Model([0.5], [1e-15, 2e-15]).to_scipy().num.tolist() == [1e-15, 2e-15]


@pytest.mark.parametrize("model", [MODEL, Model([], [1e-300])])
def test_a_saved_model_loads_exactly(tmp_path, model):
    model.save(tmp_path / "model.json")
    assert Model.load(tmp_path / "model.json") == model


def test_the_file_begins_with_its_version(tmp_path):
    MODEL.save(tmp_path / "model.json")
    first = next(iter(json.loads((tmp_path / "model.json").read_text()).items()))
    assert first == ("pybinid_model", 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_an_edited_file_loads_in_any_encoding(tmp_path, encoding):
    text = json.dumps(FIELDS | {"delay": 2.0, "note": "25 °C"}, ensure_ascii=False)
    (tmp_path / "model.json").write_text(text, encoding=encoding)
    assert Model.load(tmp_path / "model.json") == Model([0.5], [1], 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        pytest.param("[" * 100_000, "not valid JSON", id="deep"),
        ("[1, 2]", "one JSON object"),
        ('{"a": [], "a": [1]}', "'a' appears twice"),
        ('{"a": [], "b": [1], "Delay": 3, "offset": 0}', "'delay' is missing"),
        (json.dumps({"pybinid_model": 2}), "reads version 1"),
        (json.dumps(FIELDS | {"b": [1, float("nan")]}), r"b\[1\] is nan"),
        (json.dumps(FIELDS | {"b": ["1,5"]}), r"b\[0\] is '1,5'"),
        (json.dumps(FIELDS | {"a": None}), "a has shape"),
        (json.dumps(FIELDS | {"delay": True}), "delay holds true or false"),
        (json.dumps(FIELDS | {"delay": 1.5}), "delay is 1.5"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        Model.load(tmp_path / "bad.json")


def test_loading_a_model_without_a_scale_warns(tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(FIELDS | {"scale_known": False}))
    with pytest.warns(UserWarning, match="scale is unknown"):
        Model.load(tmp_path / "model.json")
