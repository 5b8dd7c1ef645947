"""The maximum of a record's likelihood under all that the caller knows.

The search first leaves the offset and the noise level free. It can then begin with a soft, nearly
quadratic likelihood, and a wrong sigma, offset or polarity shows up as a disagreement afterwards.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pybinid._native.likelihood import Orders
from pybinid.fitting._descent import descend
from pybinid.fitting._orders import Request, choose
from pybinid.fitting._problem import Point, Problem, Target
from pybinid.fitting._search import scout, search
from pybinid.fitting._starts import imitation, pull_inside, with_poles
from pybinid.fitting._uncertainty import Spread, spread
from pybinid.fitting._units import Record, Units
from pybinid.fitting._window import extend, window

SEARCH_ROWS, CHOICE_ROWS = 8192, 16384
SIGNIFICANT = 3.0  # Standard errors.


@dataclass(frozen=True, eq=False)
class Solution:
    """A maximum, and the problem that it belongs to."""

    units: Units
    problem: Problem
    point: Point
    ranking: list[tuple[Point, float]]
    relaxed: "Solution | None" = None  # The maximum without the caller's sigma and offset.

    @cached_property
    def spread(self) -> Spread:
        return spread(self.problem, self.point)

    @property
    def r_score(self) -> float:
        """r in standard errors: how surely the threshold shows the scale and the polarity."""
        p, q, _ = self.point.orders
        variance = np.sum(self.spread.root[p + q + 1] ** 2)
        if variance and self.noiseless:  # Then r is known only in proportion to b, which is enough.
            common = self.point.r**2 / max(self.spread.scale_information, 1e-300)
            variance = max(variance - common, 1e-9 * variance)
        return self.point.r / math.sqrt(variance * self.spread.widening) if variance else 0.0

    @cached_property
    def noiseless(self) -> bool:
        """Whether the bits are too clean to show the size of the noise."""
        problem, (p, q, _) = self.problem, self.point.orders
        if self.relaxed is not None:
            return self.relaxed.noiseless
        # The prior alone leaves about 1.7 a coefficient of information on the scale.
        little = self.spread.scale_information < 2.5 * (p + q + 1)
        problem.at(self.point.orders, self.point.x)
        losses = problem.likelihood.losses[problem.seen]
        sure = 0.003 - math.log1p(-problem.false_rate)  # Nearly three sigmas from the threshold.
        return bool(losses.max() < math.log(2) or (little and np.median(losses) < sure))


def _maximise(
    problem: Problem, request: Request
) -> tuple[Problem, Point, list[tuple[Point, float]]]:
    ranking = []
    if None in request:
        start, stop = window(problem, CHOICE_ROWS)
        ranking = choose(problem.part(start, stop), request)
        orders = ranking[0][0].orders
    else:
        orders = request.nearest(0, 0, 0)
        start, stop = window(problem, max(SEARCH_ROWS, 400 * (orders.p + orders.q)))
    problem = problem.after(orders.delay + orders.q - 1)
    part = problem.part(start, stop)
    if ranking:  # The winner's state entered at a later row, so hold its poles at first.
        point = descend(part, descend(part, ranking[0][0], free=part.free(orders, poles=False)))
    else:
        point = search(part, orders)
    return problem, extend(problem, point, start, stop), ranking


def _constrain(relaxed: Solution, request: Request, learn_offset: bool) -> Solution:
    """Impose the caller's sigma and offset."""
    old, point = relaxed.units, relaxed.point
    units = old if learn_offset else Units(old.record, centred=False)
    # Any small sigma explains noiseless bits, and the caller's may be too small to compute with.
    problem = units.problem(use_sigma=not relaxed.noiseless).after(relaxed.problem.first)
    if learn_offset and problem.known_r == relaxed.problem.known_r:
        return relaxed

    # Per unit of the caller's output, r as the relaxed fit has it and as a zero offset implies it.
    guesses = [point.r / old.level.size] if abs(relaxed.r_score) > SIGNIFICANT else []
    if not learn_offset and old.level.centre and point.a.sum() != 1:
        guesses.append(-old.rest(point) / old.level.centre)
    w = relaxed.problem.target(point).output
    targets = [Target(w + r * (old.level.centre - units.level.centre), r) for r in guesses]
    targets = [Target(output, r * units.level.size) for output, r in targets]
    if r := problem.known_r:
        targets = [Target(t.output * r / t.r, r) for t in targets if t.r > 0]
    if problem.known_r is not None:
        r = problem.known_r
        targets.append(Target(w - point.r * relaxed.problem.level + r * problem.level, r))
    starts = [with_poles(problem, point.orders, point.a, target) for target in targets]
    solutions = [
        Solution(units, problem, descend(problem, x), relaxed.ranking, relaxed)
        for x in sorted(starts, key=lambda x: x.loss)[:1]
    ]

    # A steered threshold or a poor input leaves the relaxed fit adrift, and no guide to this one.
    adrift = not learn_offset and relaxed.spread.least < 1e-5
    adrift |= old.record.swept and abs(relaxed.r_score) < 10
    if adrift or not solutions or solutions[0].point.loss > point.loss + 5:
        again = request if adrift else Request(*point.orders)
        problem, found, ranking = _maximise(problem, again)
        solutions.append(Solution(units, problem, found, ranking or relaxed.ranking, relaxed))
        if ranking:
            return solutions[-1]
    return min(solutions, key=lambda solution: solution.point.loss)


def _stabilise(solution: Solution) -> Solution:
    """Bring poles that the search left on or just outside the unit circle back inside."""
    problem, point = solution.problem, solution.point
    a, margin = point.a, 1e-9
    while abs(np.roots(np.r_[1.0, -a])).max(initial=0) > 1 - 1e-10:
        # Clustered poles move in rounding, and need a wider margin.
        a, margin = pull_inside(point.a, 1 - margin), 10 * margin
    if np.array_equal(a, point.a):
        return solution
    start = with_poles(problem, point.orders, a, problem.target(point))
    return replace(solution, point=descend(problem, start, free=problem.free(point.orders, False)))


def solve(record: Record, request: Request, learn_offset: bool) -> Solution:
    """The best stable model."""
    units = Units(record, centred=True)
    relaxed = Solution(units, *_maximise(units.problem(use_sigma=False), request))
    return _stabilise(_constrain(relaxed, request, learn_offset))


def simpler_rival(solution: Solution) -> Orders | None:
    """Lower orders that explain the bits as well, by the Bayesian information criterion."""
    problem, point = solution.problem, solution.point
    p, q, delay = point.orders
    if p < 2:
        return None
    start, stop = window(problem, SEARCH_ROWS)
    part = problem.part(start, stop)
    local = point if part is problem else descend(part, point, 10)
    target = part.target(local)
    price = 0.5 * math.log(problem.seen.sum())
    for cut in sorted({1, min(2, p - 1), p // 2, p - 1}, reverse=True):
        orders = Orders(p - cut, max(q - cut, 1), delay)
        allowance = price * (p + q - orders.p - orders.q)
        rival = scout(part, imitation(part, orders, target), local.loss + allowance)
        if rival.loss > local.loss + allowance:
            continue
        if extend(problem, rival, start, stop).loss < point.loss + allowance:
            return orders
    return None
