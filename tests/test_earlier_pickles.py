"""What earlier releases pickled still opens, and their module names still import."""

import importlib
import pickle
from pathlib import Path

import numpy as np
import pytest

import pybinid
from pybinid import Model, NewtonEstimator, Plant, ProcessModel, Sensor, Trace, prbs, simulate

FOLDER = Path(__file__).with_name("fixtures") / "pickles"
MODEL, SENSOR = Model([0.8], [0.2]), Sensor(0.3, 0.2)
MODULES = """arguments checks config estimator fixed loop model_file process_arguments progress
    saved sources"""
needs_numpy_2 = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="numpy 2 wrote the arrays"
)


def opened(release):
    return pickle.loads((FOLDER / f"{release}-release.pickle").read_bytes())


@needs_numpy_2
@pytest.mark.parametrize("release", ["first", "second"])
def test_the_objects_of_a_release_open_and_go_on(release):
    old, u = opened(release), prbs(400)
    assert (old["model"], old["sensor"]) == (MODEL, SENSOR)
    assert isinstance(old["trace"], Trace)
    assert old["trace"].theta[-1] == pytest.approx(old["newton"].theta)
    assert old["newton"].steps == old["fixed"].steps == 400
    assert [old["plant"].step(x) for x in u] == simulate(MODEL, SENSOR, u).tolist()
    assert old["fit"].model.theta == pytest.approx(MODEL.theta, abs=0.1)
    assert isinstance(old["controller"].estimator, NewtonEstimator)
    assert -3 <= old["controller"].step(0.5, None) <= 3
    assert isinstance(old["plant"], Plant)


@needs_numpy_2
def test_the_slow_plants_of_the_second_release_open():
    old, model = opened("second"), ProcessModel(60, (100, 10), 3, 20)
    assert old["process_model"] == model
    assert old["process"].model.gain == pytest.approx(60)
    assert old["process_fit"].model.gain == pytest.approx(60, rel=0.2)
    assert "gain" in str(old["process_fit"])


@pytest.mark.parametrize("name", MODULES.split())
def test_a_private_module_of_a_release_is_where_it_was(name):
    module = importlib.import_module(f"pybinid._{name}")
    assert module is getattr(pybinid, f"_{name}") is importlib.import_module(module.__name__)
