"""Duty, starts, runs and pauses, which need no model."""

import math

import numpy as np
import pytest

from pybinid.fitting import Usage


def cycles(run, pause, rows):
    return np.resize(np.repeat([0.0, 1], [pause, run]), rows)


def test_a_steady_cycle():
    usage = Usage.of(cycles(20, 40, 3 * 1440), 60)
    assert (usage.duty, usage.starts, usage.run, usage.pause) == (
        pytest.approx(1 / 3),
        72,
        1200,
        2400,
    )
    assert [(day.duration, day.starts) for day in usage.days] == [(86400, 24)] * 3
    assert usage.notes == ()


def test_days_begin_at_midnight():
    days = Usage.of(cycles(20, 40, 1440), 60, start=18 * 3600).days
    assert [day.duration / 3600 for day in days] == [6, 18]


@pytest.mark.parametrize("levels", [(0, 230), (0, -1), (20, 80)])
def test_the_levels_of_the_drive_do_not_matter(levels):
    u = cycles(20, 40, 600)
    assert Usage.of(np.where(u, levels[1], levels[0])) == Usage.of(u)


def test_a_run_time_in_each_row_gives_the_runs_within_the_rows():
    usage = Usage.of(cycles(13, 34, 47 * 100).reshape(-1, 5).mean(axis=1), 300)
    assert (usage.starts, usage.run) == (100, pytest.approx(780))
    assert usage.pause == pytest.approx(2040, abs=60)


def test_a_gap_is_neither_a_run_nor_a_pause():
    u, known = cycles(20, 40, 600), np.ones(600, bool)
    u[50:400], known[50:400] = 1, False
    usage = Usage.of(u, known=known)
    assert (usage.duration, usage.run, usage.pause, usage.starts) == (250, 20, 40, 4)


@pytest.mark.parametrize(("u", "duty"), [([], math.nan), ([0, 0], 0), ([5, 5], 1)])
def test_a_drive_that_never_switches(u, duty):
    usage = Usage.of(u, 60)
    assert (usage.duty, usage.starts, math.isnan(usage.run)) == (
        pytest.approx(duty, nan_ok=True),
        0,
        True,
    )


def test_short_cycling_gets_a_word():
    assert "about 12 starts an hour" in Usage.of(cycles(2, 3, 600), 60).notes[0]
    assert not Usage.of(cycles(2, 60, 600), 60).notes


def test_a_duty_that_creeps_gets_a_word_unless_the_weather_explains_it():
    rng = np.random.default_rng(0)
    runs = np.linspace(15, 27, 14) + rng.uniform(-1, 1, 14)
    u = np.concatenate([cycles(run, 60 - run, 1440) for run in runs.round().astype(int)])
    assert "creeps up, by 2" in Usage.of(u, 60).notes[0]
    assert not Usage.of(u[::-1], 60).notes
    assert not Usage.of(u, 60, demand=np.repeat(runs, 1440)).notes
    assert "does not explain" in Usage.of(u, 60, demand=np.repeat(rng.random(14), 1440)).notes[0]


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match=r"known\[1\] is 2"):
        Usage.of([0, 1], known=[1, 2])
    with pytest.raises(ValueError, match="dt is -1"):
        Usage.of([0, 1], -1)
