"""Tests of a fit against a model that ignores the input."""

import math
from dataclasses import dataclass

import numpy as np

from pybinid._native.likelihood import Orders
from pybinid.fitting._descent import descend
from pybinid.fitting._problem import Point, Problem
from pybinid.fitting._solve import Solution

HELD_OUT = 0.25
#: A descent takes the step that promises less than this, and what then remains is negligible here.
ROUGH = 2.0


@dataclass(frozen=True)
class Validation:
    """How a fit to the first three quarters of the record predicts the bits of the last.

    Attributes
    ----------
    bits : int
        The number of bits held out.
    accuracy : float
        The share of them that the model predicts. A level counts if the output lies in its band.
    baseline : float
        The share that a model of a constant output predicts.
    explained : float
        One minus the ratio of the two models' log losses: 1 is perfect, and 0 no better than a
        constant.
    """

    bits: int
    accuracy: float
    baseline: float
    explained: float


def _constant(problem: Problem) -> Point:
    """The best model of a constant output."""
    start = Point(Orders(0, 0, 0), np.array([0.0, problem.known_r or float(bool(problem.bands))]))
    if (every := len(problem.u) // 4096) > 1 and not problem.half_band:
        # Without dynamics a sample of the rows gives a start that saves most of the passes.
        sample = problem.rows(slice(None, None, every | 1), problem.below)
        start = descend(sample.after(0), start)
    return descend(problem, start, tolerance=ROUGH)


def evidence(solution: Solution) -> float:
    """The model's lead over a constant, as a multiple of what a search finds in pure chance."""
    p, q, _ = solution.point.orders
    gain = 2 * (_constant(solution.problem).loss - solution.point.loss)
    # The likelihood ratio's chi-square, and an allowance for the poles and orders tried.
    freedom = 2 * p + q
    chance = freedom + 4 * math.sqrt(2 * freedom) + 6 * p + (8 if solution.ranking else 0)
    return gain / chance


def validate(solution: Solution) -> Validation | None:
    """None if either part has too few bits."""
    problem, point = solution.problem, solution.point
    cut = round((1 - HELD_OUT) * len(problem.u))
    held = problem.seen[cut:]
    if held.sum() < 10 or problem.seen[:cut].sum() < 2 * len(point.x):
        return None
    early = problem.part(0, cut)

    def losses(fitted: Point) -> tuple[float, float]:
        problem.at(fitted.orders, fitted.x)
        rows = problem.likelihood.losses[cut:][held]
        if problem.bands:
            excess = (problem.likelihood.output / fitted.r - problem.level)[cut:][held]
            width, below = problem.bands.half_width[cut:][held], problem.below[cut:][held] == 1
            inside = np.where(width > 0, abs(excess) <= width, (excess <= 0) == below)
            return float(inside.mean()), float(rows.sum())
        ties = np.isclose(rows, math.log(2))  # A coin gets half of these right.
        return float(np.mean(np.where(ties, 0.5, rows < math.log(2)))), float(rows.sum())

    refit = descend(early, point, tolerance=0.1)
    if not math.isfinite(problem.likelihood.loss(refit.orders, refit.x)):
        refit = descend(early, point, tolerance=0.1, free=early.free(point.orders, poles=False))
    (accuracy, loss), (baseline, baseline_loss) = losses(refit), losses(_constant(early))
    return Validation(int(held.sum()), accuracy, baseline, 1 - loss / max(baseline_loss, 1e-9))
