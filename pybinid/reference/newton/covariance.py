"""A covariance matrix P = U D U' under Bierman's update."""

from collections.abc import Iterator

import numpy as np

from pybinid._base._checks import Floats
from pybinid.reference.shared.vector import dot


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
