"""Plants on which a sound switch could be blamed, or a stuck one missed."""

import math
from functools import partial

import pytest

from benchmarks import hardships, ovens
from benchmarks.hardships import CASES, OVEN, Loop, warm_up
from pybinid import Health

both = pytest.mark.parametrize("kind", hardships.BOTH)
QUICKER = {"a lag of 100,000 steps": partial(hardships.fast_ticks, lag=10_000)}


@pytest.mark.parametrize(("name", "kind"), [(x, kind) for x in CASES for kind in CASES[x].kinds])
@pytest.mark.long
def test_a_hard_case_keeps_its_limit(name, kind):
    """The benchmark has twenty seeds."""
    figure = QUICKER.get(name, CASES[name].figure)
    assert max(figure(kind, seed) for seed in range(2)) <= CASES[name].limit


@both
@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("least", [None, 30])
def test_resets_and_new_learning_do_not_hide_a_switch_that_never_worked(kind, given, least):
    loop, drive = Loop(kind, OVEN, 0, least, given), 0.0
    for _ in range(24):
        drive += loop.run(300, reading=lambda _: 1).u.sum() / OVEN.full
        loop.reboot()
        if not given:
            loop.controller.relearn()
    assert Health.SENSOR_FAULT in loop.controller.health
    assert drive < 1.1 * 2 * warm_up(OVEN)


@both
@pytest.mark.parametrize("given", [False, True])
def test_the_first_call_after_a_long_rest_is_answered(kind, given):
    loop = Loop(kind, OVEN, 0, given=given)
    loop.run(4000)
    inputs = loop.run(40_000, reading=lambda _: 0).u
    assert not loop.faulted
    assert not inputs[math.ceil(2 * warm_up(OVEN)) :].any()
    assert loop.run(OVEN.T // 10, reading=lambda _: 1).u.max() > 37.5  # The holding input.


@pytest.mark.parametrize("age", [0, 300, 9000])
def test_the_arma_controller_answers_it_too(age):
    loop = ovens.Loop(ovens.Oven(), 0, ovens.Oven().controller(direction=1))
    loop.run(age)
    trace = loop.run(9000, 0, reading=0)
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.health[-1] & Health.UNREACHABLE
    assert not trace.u[30:].any()
    trace = loop.run(3000, 0)
    assert trace.u[:20].max() > 50
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.error(0) < 1
