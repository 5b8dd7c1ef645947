"""What holds for every estimator, whatever the data."""

import copy
import pickle
import signal
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import ESTIMATORS, FLOATING, PLANT, experiments, make, record, sensors, trained
from hypothesis import given, settings
from hypothesis import strategies as st

from pybinid import GradientEstimator, Health, NewtonEstimator, Sensor

every = pytest.mark.parametrize("name", ESTIMATORS)


def build(name, arguments, options):
    kind, dtype = name.split("-")
    if kind == "gradient":
        return GradientEstimator(*arguments, gain=30, gain_floor=0.2, dtype=dtype, **options)
    return NewtonEstimator(*arguments, block=3 if kind == "block" else 1, dtype=dtype, **options)


@every
@settings(max_examples=20)
@given(experiments(sensors(), 300))
def test_run_equals_many_steps_and_stays_in_the_box(name, experiment):
    arguments, options, (u, bits, levels) = experiment
    batch, single = build(name, arguments, options), build(name, arguments, options)
    trace = batch.run(u, bits, levels, record=True)
    for k in range(len(u)):
        assert (
            single.step(u[k], bits[k], None if levels is None else levels[k]) == trace.prediction[k]
        )
    assert single.to_bytes() == batch.to_bytes()
    assert trace.theta[-1].tolist() == single.theta.tolist()
    lower, upper = options["bounds"]
    assert ((lower <= trace.theta) & (trace.theta <= upper)).all()


@every
@settings(max_examples=20)
@given(experiments(sensors(), 1500), st.integers(0, 1500))
def test_a_restored_state_continues_identically(name, experiment, cut):
    arguments, options, data = experiment
    first, second = (
        [None if x is None else x[part] for x in data] for part in (slice(cut), slice(cut, None))
    )
    original = build(name, arguments, options)
    original.run(*first)
    restored = type(original).from_bytes(original.to_bytes())
    original.run(*second)
    restored.run(*second)
    assert restored.to_bytes() == original.to_bytes()
    assert restored.sensor == original.sensor


@every
@pytest.mark.parametrize("travel", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_continues_identically_and_alone(name, travel):
    original = trained(name, 140_000)  # Far enough for float32 to hold gathered updates.
    twin = travel(original)
    original.run(*record(300, seed=1))
    assert twin.steps == 140_000
    twin.run(*record(300, seed=1))
    assert twin.to_bytes() == original.to_bytes()


@every
def test_reset_gives_a_new_estimator(name):
    estimator = trained(name)
    estimator.reset()
    assert estimator.to_bytes() == make(name).to_bytes()
    estimator.run(*record(500))
    assert estimator.to_bytes() == trained(name).to_bytes()


@every
def test_a_missed_reading_advances_the_prediction_and_learns_nothing(name):
    estimator, u = trained(name), record(200, seed=1)[0]
    model = estimator.model
    trace = estimator.run(u, [None] * 200, record=1)
    assert (estimator.model, estimator.steps) == (model, 700)
    assert trace.prediction[100:] == pytest.approx(
        model.respond(u)[100:], abs=0.03 if "fixed" in name else 1e-5
    )


@every
def test_an_inverted_comparator_gives_the_same_model(name):
    above = trained(name, sensor=Sensor(0.3, 0.5, polarity="above", hysteresis=0.2))
    assert above.model == trained(name, sensor=Sensor(0.3, 0.5, hysteresis=0.2)).model


@every
@pytest.mark.parametrize("noise", ["normal", "logistic", "laplace"])
def test_it_converges_through_hysteresis_and_false_bits(name, noise):
    estimator = trained(name, 60_000, Sensor(0.3, 0.5, noise, hysteresis=0.6, false_rate=0.05))
    assert estimator.theta == pytest.approx(PLANT.theta, abs=0.04)  # Some 5 standard errors.
    assert estimator.health == Health.OK


@every
def test_arrays_of_any_form_give_the_same_result_untouched(name):
    u, bits = record(100)
    table = np.column_stack([u, bits])
    table.flags.writeable = False
    for form in (
        (table[:, 0], table[:, 1]),
        (u.astype(np.int16), bits.astype(bool)),
        (u.astype(">f4"), bits.astype(np.uint64)),
        (np.repeat(u, 2)[::2], np.repeat(bits, 2)[::2]),
        (u.tolist(), bits.tolist()),
        (pd.Series(u, index=range(100, 0, -1)), pd.Series(bits, dtype="Int8")),
    ):
        estimator = make(name)
        estimator.run([], [])
        estimator.run(*form)
        assert estimator.to_bytes() == trained(name, 100).to_bytes()
    assert (u == record(100)[0]).all()
    assert (bits == record(100)[1]).all()


def test_every_way_to_miss_a_reading_is_the_same():
    forms = (
        [1, None, 0],
        [1, np.nan, 0],
        np.ma.array([1, 7, 0], mask=[0, 1, 0]),
        pd.array([1, pd.NA, 0]),
    )
    states = set()
    for bits in forms:
        estimator = make("newton-float64")
        estimator.run([1, 1, 1], bits)
        states.add(estimator.to_bytes())
    assert len(states) == 1


def test_the_path_is_recorded_at_the_stride_across_chunks():
    u, bits = record(70_000)
    trace = trained("gradient-float64", 10).run(u, bits, record=9999)
    assert trace.steps.tolist() == [10 + 9999 * i for i in range(1, 8)]
    estimator = trained("gradient-float64", 10)
    estimator.run(u[:39_996], bits[:39_996])
    assert trace.theta[3].tolist() == estimator.theta.tolist()


def test_run_takes_no_memory_that_grows_with_the_record():
    u, bits = record(2_000_000)
    u, bits = u.astype(np.float32), bits.astype(np.int64)
    tracemalloc.start()
    make("gradient-float64").run(u, bits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_ctrl_c_stops_a_run_between_two_samples():
    u, bits = record(2_000_000)  # Minutes of work at this order.
    estimator = NewtonEstimator(100, 100, Sensor(0.3, 0.5))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            estimator.run(u, bits)
    finally:
        signal.signal(signal.SIGALRM, previous)
    twin = NewtonEstimator(100, 100, Sensor(0.3, 0.5))
    twin.run(u[: estimator.steps], bits[: estimator.steps])
    assert estimator.steps < len(u)
    assert twin.to_bytes() == estimator.to_bytes()


@pytest.mark.parametrize("name", FLOATING)
def test_threads_on_one_estimator_take_turns(name):
    u, bits = record(20_000)
    shared, alone = make(name), make(name)
    threads = [threading.Thread(target=shared.run, args=(u, bits)) for _ in range(4)]
    for thread in threads:
        thread.start()
    seen = {shared.to_bytes() for _ in range(50)}
    for thread in threads:
        thread.join()
    whole = {alone.to_bytes()}
    for _ in threads:
        alone.run(u, bits)
        whole.add(alone.to_bytes())
    assert seen <= whole
    assert shared.to_bytes() == alone.to_bytes()


@pytest.mark.parametrize("dtype", ["float64", "float32", "fixed"])
def test_orders_of_1024_each_are_within_the_limits(dtype):
    box = np.repeat([1e-4, 1], 1024)
    estimator = GradientEstimator(
        1024, 1024, Sensor(0, 1), gain=1, bounds=(-box, box), delay=1024, dtype=dtype
    )
    estimator.run(np.ones(1025), np.zeros(1025))
    # The first input arrives at k = 1025, and moves b1 alone, by F(0) / 1025.
    assert np.flatnonzero(estimator.theta).tolist() == [1024]
    assert estimator.theta[1024] == pytest.approx(0.5 / 1025, rel=0.01)
