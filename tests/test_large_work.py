"""Work that would run on in silence is refused at once, is quick, or shows its progress."""

import tracemalloc

import numpy as np
import pytest
from cases import PLANT, SENSOR, record

from pybinid import Model, NewtonEstimator, Sensor, cli, design, prbs, simulate
from pybinid._base import _progress
from pybinid.cli import _loop, _output
from pybinid.signals import record_in_parts

MOST = 4096


@pytest.fixture(autouse=True)
def no_large_eigenproblem(monkeypatch):
    roots = np.roots

    def small_roots(coefficients):
        assert len(coefficients) <= 513
        return roots(coefficients)

    monkeypatch.setattr(np, "roots", small_roots)


@pytest.fixture
def eager(monkeypatch):
    """Progress shows at once."""
    monkeypatch.setattr(_progress, "DELAY", 0)


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("log.csv", np.transpose(record(20_000)), "%d", ",", header="u,bit", comments="")


@pytest.mark.parametrize("p", [3, MOST])
def test_theta0_of_any_order_is_tested_for_stability(p):
    NewtonEstimator(p, 1, SENSOR, theta0=[*[0.99 / p] * p, 1], dtype="float32")
    with pytest.raises(ValueError, match=r"theta0 has a pole .*; give a stable theta0"):
        NewtonEstimator(p, 1, SENSOR, theta0=[*[1.01 / p] * p, 1])


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_large_covariance_is_the_one_that_the_core_gives(dtype):
    estimator = NewtonEstimator(20, 130, Sensor(0.3, None), learn_offset=True, dtype=dtype)
    estimator.run(*record(400))
    expected = estimator._core.read("covariance", 150 * 150).reshape(150, 150)
    scale = np.outer(estimator.stderr, estimator.stderr)
    assert estimator.covariance / scale == pytest.approx(expected / scale, abs=1e-4)


def test_a_huge_covariance_is_refused():
    with pytest.raises(ValueError, match=r"p \+ q is 4096; .* up to 2,048.* stderr"):
        _ = NewtonEstimator(0, MOST, SENSOR, dtype="float32").covariance


@pytest.mark.parametrize("model", [Model([], np.ones(MOST)), Model(np.full(MOST, 1e-4), [1])])
@pytest.mark.parametrize("plan", [design.cramer_rao, design.best_threshold, design.gradient_rate])
def test_a_plan_refuses_huge_orders(plan, model):
    with pytest.raises(ValueError, match=r"is 409\d; a plan takes up to"):
        plan(model, SENSOR, prbs(10_000))


def test_design_refuses_before_the_work_and_shows_progress_during_it(capsys, eager):
    assert cli.main(["design", "--a", ",".join(["0.001"] * 65), "--b", "1", "--sigma", "1"]) == 2
    error = capsys.readouterr().err
    assert "p is 65" in error
    assert "planning" not in error
    assert cli.main(["design", "--a", "0.5", "--b", "1", "--sigma", "1"]) == 0
    assert "planning" in capsys.readouterr().err


def test_replay_refuses_hours_of_work_and_shows_progress_below_that(capsys, log, eager):
    assert cli.main(["replay", "log.csv", "--p", "4096", "--q", "4096", "--dtype", "float32"]) == 2
    assert "--block 8192" in capsys.readouterr().err
    assert cli.main(["replay", "log.csv", "--p", "2", "--q", "2"]) == 0
    assert "/20000" in capsys.readouterr().err


def test_replay_reports_on_a_box_that_is_too_large_to_test(capsys, log):
    flags = "--p 65 --q 1 --gain 1 --threshold 0.3 --sigma 0.5"
    box = [f"--{side}=" + ",".join([x] * 66) for side, x in (("lower", "0"), ("upper", "0.01"))]
    assert cli.main(["replay", "log.csv", *flags.split(), *box]) == 0
    assert "20,000 samples" in capsys.readouterr().out


@pytest.mark.parametrize("flags", [[], ["--control"]], ids=["identify", "control"])
def test_the_longest_demo_starts_in_little_memory(flags, monkeypatch):
    class Bar(_output.tqdm):
        def update(self, n=1):
            self.n += n
            if self.n > (3000 if flags else 3_000_000):
                raise KeyboardInterrupt

    monkeypatch.setattr(_output, "tqdm", Bar)
    tracemalloc.start()
    status = cli.main(["demo", "--samples", str(10**8), *flags])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert status == 130
    assert peak < 100e6 + 24 * _loop.KEPT


def test_a_record_in_parts_is_the_whole_record():
    sensor = Sensor(0.3, 0.5, hysteresis=0.2, false_rate=0.01)
    model = Model(PLANT.a, PLANT.b, delay=3, offset=0.2)
    u, bits = map(
        np.concatenate, zip(*record_in_parts(model, sensor, [1, 2, 70, 300_000], 5), strict=True)
    )
    assert np.array_equal(u, prbs(300_000, 5))
    assert np.array_equal(bits, simulate(model, sensor, u, 5))
