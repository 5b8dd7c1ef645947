"""The choice of orders and delay."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pybinid._native.likelihood import Orders
from pybinid.fitting._descent import descend
from pybinid.fitting._problem import Point, Problem
from pybinid.fitting._search import best, persistence, scout, search
from pybinid.fitting._starts import crude_targets, imitation, mutation, with_poles
from pybinid.fitting._uncertainty import spread

MAX_P, MAX_Q, MAX_DELAY = 16, 32, 1000
STEPS = [(1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 1), (0, 1, -1), (0, 2, 0), (2, 2, 0), (1, -1, 0)]
STEPS += [(1, 0, -1), (1, 1, -1), (1, -1, 1), (0, 2, -2)]


class Request(NamedTuple):
    """The orders that the caller gave; None is to be chosen."""

    p: int | None
    q: int | None
    delay: int | None

    def nearest(self, p: int, q: int, delay: int) -> Orders:
        return Orders(
            min(max(p, 0), MAX_P) if self.p is None else self.p,
            min(max(q, 1), MAX_Q) if self.q is None else self.q,
            max(delay, 0) if self.delay is None else self.delay,
        )


def _size(orders: Orders) -> int:
    return orders.p + orders.q


def _correlation_peak(problem: Problem, longest: int) -> int:
    """The lag at which the bits best match the input, with both whitened by the input's filter."""
    u, side = problem.u, crude_targets(problem)[0].output
    length = 2 ** (len(u) + longest).bit_length()
    inputs = np.fft.rfft(u, length)
    power = np.convolve(abs(inputs) ** 2, np.ones(min(33, len(inputs))), "same")
    cross = np.fft.rfft(side - side.mean(), length) * inputs.conj() / (power + 1e-3 * power.mean())
    return int(np.argmax(abs(np.fft.irfft(cross, length)[: longest + 1])))


def _scan(problem: Problem, p: int, q: int, longest: int) -> list[Point]:
    """Rough fits at the three most promising delays up to ``longest``, best first."""
    peak, crude = _correlation_peak(problem, longest), crude_targets(problem)
    grid = {*range(12), *range(peak - 5, peak + 1), *np.geomspace(12, MAX_DELAY, 24).astype(int)}
    starts = []
    for delay in sorted(int(delay) for delay in grid if 0 <= delay <= longest):
        starts.append(best(imitation(problem, Orders(p, q, delay), t, rounds=3) for t in crude))
    starts.sort(key=lambda point: point.loss)
    return sorted((scout(problem, x) for x in starts[:6]), key=lambda point: point.loss)[:3]


class _Contest:
    """Fits of many orders to the same bits, ranked by the Bayesian information criterion.

    A real plant is never quite linear, and its errors last for many samples. The plain criterion
    takes each of them for new evidence and buys poles to fit it, so here the likelihood is divided
    by the dispersion.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.points: dict[Orders, Point] = {}
        self._dispersions: dict[Orders, float] = {}
        self._charges: dict[Orders, float] = {}
        self._readings = int(problem.seen.sum())
        self._crude = crude_targets(problem)
        self._random = np.random.default_rng(0)

    def add(self, point: Point) -> None:
        if point.orders not in self.points or point.loss < self.points[point.orders].loss:
            self.points[point.orders] = point
            self._dispersions[point.orders] = max(spread(self.problem, point).dispersion, 1.0)
            self._charges[point.orders] = persistence(point, len(self.problem.u))

    def _scores(self, dispersion: float) -> dict[Orders, float]:
        price = math.log(max(self._readings / dispersion, 20))
        return {
            orders: 2 * (point.loss / dispersion + self._charges[orders]) + price * _size(orders)
            for orders, point in self.points.items()
        }

    def ranking(self) -> list[tuple[Point, float]]:
        """The fits and their scores, best first.

        The winner is the smallest model that none beats when its own dispersion is the yardstick.
        A larger model's would flatter it, as that model has absorbed the errors.
        """
        for orders in sorted(self.points, key=lambda o: (_size(o), self.points[o].loss)):
            scores = self._scores(self._dispersions[orders])
            if scores[orders] == min(scores.values()):
                break
        else:
            scores = self._scores(self._dispersions[best(self.points.values()).orders])
        return [(self.points[o], scores[o]) for o in sorted(scores, key=scores.__getitem__)]

    @property
    def leader(self) -> Point:
        return self.ranking()[0][0]

    def _starts(self, orders: Orders) -> Iterator[Point]:
        problem = self.problem
        yield best(imitation(problem, orders, target) for target in self._crude)
        if orders.p and self.points:
            leader, target = self.leader, problem.target(best(self.points.values()))
            yield imitation(problem, orders, target)
            if orders.p >= leader.orders.p:
                a = np.r_[leader.a, np.zeros(orders.p - leader.orders.p)]
                yield with_poles(problem, orders, a, target)
            a = mutation(leader, orders.p, len(problem.u), self._random)
            yield with_poles(problem, orders, a, target)

    def admits(self, orders: Orders) -> bool:
        """Whether the record is long enough for these orders."""
        return not self.points or 10 * _size(orders) <= self._readings

    def enter(self, entrants: Iterable[Orders]) -> None:
        """Fit those of the orders that are new."""
        for orders in entrants:
            if orders in self.points or not self.admits(orders):
                continue
            starts = [descend(self.problem, start, 3) for start in self._starts(orders)]
            starts.sort(key=lambda point: point.loss)
            point = scout(self.problem, starts[0])
            self.add(best([point, *(scout(self.problem, x, point.loss) for x in starts[1:2])]))

    def climb(self, request: Request, delays: list[int]) -> None:
        """Raise the orders together for as long as that pays."""
        idle = 0
        for p in (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16):
            before = self.leader
            self.enter(request.nearest(p, p + 1, delay) for delay in delays)
            idle = idle + 1 if self.leader is before and p > 2 else 0
            if idle == 3:
                break
        self.enter(request.nearest(0, q, min(delays)) for q in (4, 8, 16, 32))

    def wander(self, request: Request) -> None:
        """Try the leader's neighbours until it stays the leader."""
        before = None
        while (leader := self.leader) is not before:
            before = leader
            for step in [sign * np.array(step) for sign in (-1, 1) for step in STEPS]:
                orders = request.nearest(*np.add(leader.orders, step).tolist())
                if orders.p and orders in self.points and _size(orders) < _size(leader.orders):
                    # Its first fit had a worse leader to learn from.
                    start = imitation(self.problem, orders, self.problem.target(leader))
                    self.add(scout(self.problem, start, self.points[orders].loss))
                self.enter([orders])
                if self.leader is not leader:
                    break


def choose(problem: Problem, request: Request) -> list[tuple[Point, float]]:
    """Fits of every order that was tried, with their scores, best first."""
    longest = min(len(problem.u) // 10, MAX_DELAY)
    p, q, delay = request.nearest(2, 2, 0)
    if request.delay is None:
        delay = _scan(problem.after(longest + q - 1), p, q, longest)[0].orders.delay
    # Every entrant must be judged on the same bits.
    first = max(delay + q - 1, min(2 * delay + 20, longest))
    contest = _Contest(problem.after(first))
    contest.enter([Orders(p, q, delay)])
    contest.climb(request, [max(delay - 1, 0), 0])
    searched = set()
    while True:
        contest.wander(request)
        p, q, delay = orders = contest.leader.orders
        if orders in searched:
            return contest.ranking()
        searched.add(orders)
        contest.add(search(contest.problem, orders, [contest.leader]))
        # A weak, sharp resonance is found only by a full search.
        larger = request.nearest(p + 2, q + 2, delay)
        if larger.p > p and contest.admits(larger):
            contest.add(search(contest.problem, larger, effort=0.5))
        if request.delay is None:
            for point in _scan(contest.problem, p, q, first):
                contest.add(point)
