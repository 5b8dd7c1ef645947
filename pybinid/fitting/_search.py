"""The best model of given orders, from many starts."""

from collections.abc import Iterable

import numpy as np

from pybinid._native.likelihood import Orders
from pybinid.fitting._descent import descend
from pybinid.fitting._problem import Point, Problem
from pybinid.fitting._starts import crude_targets, imitation, mutation, with_poles

SAME = 0.05  # Descents that end this close in loss have found the same maximum.
SCOUTING_STEPS = 15
WORK = 4e7  # Rows times squared parameters, summed over starts, that a search may spend.


def best(points: Iterable[Point]) -> Point:
    return min(points, key=lambda point: point.loss)


def persistence(point: Point, rows: int) -> float:
    """A charge, in units of the loss, for each pole that rings through much of the record.

    Such a pole and its initial state can mimic drift or hum while a zero hides it from the input.
    A real one explains so much that it pays the charge easily.
    """
    lifetimes = 1 / np.maximum(rows * (1 - abs(point.poles)), 1)
    return 1.5 * float(np.log1p(50 * lifetimes).sum())


def scout(problem: Problem, start: Point, rival: float = np.inf) -> Point:
    """Descend a little, and all the way only while the loss ``rival`` is within reach."""
    before, point = start, descend(problem, start, SCOUTING_STEPS, 0.02)
    for _ in range(8):
        pace = before.loss - point.loss
        if not pace > SAME or point.loss - min(pace, 0.2 * point.loss + 5) > rival:
            break
        before, point = point, descend(problem, point, SCOUTING_STEPS, 0.02)
    return point


def search(
    problem: Problem, orders: Orders, known: Iterable[Point] = (), effort: float = 1.0
) -> Point:
    """The highest maximum found. ``known`` holds starts to try besides the usual ones."""
    p, q, delay = orders
    crude = crude_targets(problem)
    if p == 0:  # The likelihood has one maximum.
        return descend(problem, best([*known, *(imitation(problem, orders, t) for t in crude)]))

    found: list[Point] = []

    def visit(start: Point) -> None:
        found.append(scout(problem, start, best(found).loss if found else np.inf))

    for start in known:
        visit(start)
    for target in crude:
        visit(imitation(problem, orders, target))
    # Spare poles open ways round a local maximum, and the output then found is a better target.
    roomy = Orders(p + 2, q + 2, delay)
    larger = scout(problem, best(imitation(problem, roomy, target) for target in crude))
    target = problem.target(best([larger, *found]))
    visit(imitation(problem, orders, target))

    rows, random = len(problem.u), np.random.default_rng(0)
    patience = int(effort * np.clip(WORK / (rows * (2 * p + q + 8) ** 2), 4, 12 * p))
    leader, idle = best(found), 0
    while idle < patience and len(found) < 5 * patience:
        visit(with_poles(problem, orders, mutation(leader, p, rows, random), target))
        gain = leader.loss - found[-1].loss
        # Up to p = 2 a mutation owes little to the leader, so meeting it again is strong evidence.
        idle = 0 if gain > SAME else idle + (4 if p <= 2 and gain > -SAME else 1)
        leader = best(found)
        if leader is found[-1] and leader.loss < larger.loss:
            target = problem.target(leader)
    return descend(problem, min(found, key=lambda x: x.loss + persistence(x, rows)))
