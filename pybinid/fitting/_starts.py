"""Places to start a descent from."""

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid._native.likelihood import Orders
from pybinid.fitting._descent import spectrum
from pybinid.fitting._problem import Point, Problem, Target


def polynomial(poles: NDArray[np.complex128]) -> Floats:
    """The coefficients ``a`` that have these poles."""
    return np.asarray(-np.atleast_1d(np.poly(poles))[1:].real, float)


def pull_inside(a: Floats, radius: float) -> Floats:
    """Move the poles that lie beyond ``radius`` onto it."""
    poles = np.roots(np.r_[1.0, -a]).astype(np.complex128)
    if not (abs(poles) > radius).any():
        return a
    return polynomial(poles * radius / np.maximum(abs(poles), radius))


def _regress(problem: Problem, orders: Orders, a: Floats, target: Target, poles: bool) -> Floats:
    """Least squares of the target on the regressors that ``a`` filters.

    With ``poles`` that is one round of Steiglitz and McBride's iteration.
    """
    p, q, _ = orders
    likelihood, x = problem.likelihood, np.concatenate([a, np.zeros(p + q + 2)])
    likelihood.aim(target.output, problem.seen)
    scores, gram = likelihood.sums(orders, x)
    free = problem.free(orders, poles)
    free[p + q + 1] = False
    if free.any() and np.isfinite(gram).all():
        values, basis = spectrum(gram[free][:, free])
        x[free] += basis @ (scores[0, free] @ basis / (values + 1e-14))
    x[p + q + 1] = target.r if problem.known_r is None else problem.known_r
    return x


def with_poles(problem: Problem, orders: Orders, a: Floats, target: Target) -> Point:
    """The model with the denominator ``a`` that comes closest to the target."""
    point = problem.at(orders, _regress(problem, orders, a, target, poles=False))
    # A poor match to a confident target is confidently wrong, and does better at a lower scale.
    while not problem.known_r:
        softer = problem.at(orders, point.scaled(1 / 3).x)
        if not softer.loss < point.loss - 0.1:
            break
        point = softer
    return point


def imitation(problem: Problem, orders: Orders, target: Target, rounds: int = 5) -> Point:
    """The model of these orders whose output is close to the target."""
    a = np.zeros(orders.p)
    for _ in range(rounds if orders.p else 0):
        a = _regress(problem, orders, a, target, poles=True)[: orders.p]
        a = pull_inside(a, 1 - 1 / len(problem.u))
    return with_poles(problem, orders, a, target)


def crude_targets(problem: Problem) -> list[Target]:
    """Outputs guessed from the bits alone: a step to the reading's side of the threshold."""
    side = np.where(problem.seen, 1.0 - 2.0 * problem.below, 0.0)
    sweep, r = float(problem.level.std()), problem.known_r
    if problem.bands:  # The middle of each band, and as far beyond the two outer thresholds.
        width = problem.bands.half_width
        middle = problem.level + np.where(width > 0, 0, side * (width.max() or 1))
        return [Target(x * middle, x) for x in ([r] if r else [1 / middle.std(), 3 / middle.std()])]
    if not sweep:
        r = float(problem.level.any()) if r is None else r
        return [Target(r * problem.level + side, r)]
    # A swept threshold lies far from the output, and a steered one close to it.
    far, close = r or 1 / sweep, r or 3 / sweep
    return [
        Target(far * (problem.level + 1.7 * sweep * side), far),
        Target(close * problem.level + side, close),
    ]


def random_poles(count: int, rows: int, random: np.random.Generator) -> NDArray[np.complex128]:
    """Poles of any speed that a record of this length could show, lightly damped ones included."""

    def log_uniform(low: float, high: float) -> float:
        return float(low * (high / low) ** random.random())

    poles: list[complex] = []
    while len(poles) < count:
        # Half the draws are even in frequency, for the fast poles that a log scale seldom visits.
        speed = (
            log_uniform(min(10 / rows, 0.1), 3) if random.random() < 0.5 else 3 * random.random()
        )
        if count - len(poles) >= 2 and random.random() < 0.7:
            pole = np.exp(speed * (1j - log_uniform(0.01, 1)))
            poles += [pole, pole.conjugate()]
        else:
            poles.append(np.exp(-speed) * (1 if random.random() < 0.85 else -1))
    return np.array(poles, np.complex128)


def mutation(point: Point, p: int, rows: int, random: np.random.Generator) -> Floats:
    """A denominator of order p that keeps most of the point's poles, and draws the rest anew."""
    poles, kept = point.poles, list[complex]()
    room = p - (0 if p > len(poles) else int(random.integers(1, 3)))
    for pole in random.permutation(poles[poles.imag >= 0]):
        mode = [pole, pole.conjugate()] if pole.imag else [pole]
        if len(kept) + len(mode) <= room:
            kept += mode
    a = polynomial(np.r_[kept, random_poles(p - len(kept), rows, random)])
    return pull_inside(a, 1 - 1 / rows)
