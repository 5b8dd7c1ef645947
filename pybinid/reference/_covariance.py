"""A covariance matrix P = U D U' under Bierman's update, and the Schur-Cohn test."""

from collections.abc import Iterator

import numpy as np

from pybinid._checks import Floats
from pybinid.reference._base import dot


def scale_roots(a: list[float], factor: float) -> list[float]:
    """The coefficients whose poles are ``factor`` times those of ``a``."""
    return [x * factor ** (i + 1) for i, x in enumerate(a)]


def unstable_stage(a: list[float]) -> int:
    """The stage, from 1, at which the test finds a pole outside the unit circle; or 0."""
    for stage in range(1, len(a) + 1):
        *rest, k = a
        if abs(k) >= 1:
            return stage
        a = [(x + k * y) / (1 - k * k) for x, y in zip(rest, reversed(rest), strict=True)]
    return 0


class Covariance:
    """``columns[j]`` is the part of U's column j above its unit diagonal."""

    def __init__(self, variances: list[float]) -> None:
        self.d = variances
        self.columns = [[0.0] * j for j in range(len(variances))]
        self.alpha = 1.0  # 1 + w z' P z, as far as the update has come.
        self.gain: list[float] = []  # P z from before the update, likewise.

    def project(self, z: list[float], j: int) -> float:
        """(U' z)[j]."""
        return z[j] + dot(self.columns[j], z[:j])

    def quadratic(self, z: list[float]) -> float:
        """z' P z."""
        return sum(d * self.project(z, j) ** 2 for j, d in enumerate(self.d))

    def update(self, z: list[float], w: float) -> Iterator[int]:
        """P -= P z z' P / (1 / w + z' P z). It yields after each column."""
        self.alpha, self.gain = 1.0, []
        for j, column in enumerate(self.columns):
            f = self.project(z, j)
            v, before = self.d[j] * f, self.alpha
            self.alpha += w * v * f
            self.d[j] *= before / self.alpha
            pairs = list(zip(column, self.gain, strict=True))
            column[:] = [u - w * f / before * k for u, k in pairs]
            self.gain = [k + v * u for u, k in pairs] + [v]
            yield j

    def matrix(self) -> Floats:
        u = np.eye(len(self.d))
        for j, column in enumerate(self.columns):
            u[:j, j] = column
        return np.asarray(u * self.d @ u.T, float)
