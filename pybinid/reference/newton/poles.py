"""What a model with several poles needs, to find its way along the likelihood's valleys."""

from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.workspace import Workspace
from pybinid.reference.shared.vector import dot


class Poles(Workspace):
    def _early_fading(self) -> float:
        delay = T.EARLY_FORGETTING_DELAY * self._block_length * self._size
        return (self._age + delay) * (1 + (self._age / self._horizon) ** 2)

    def _with_pole_prior(self, vector: list[float], scale: float) -> list[float]:
        """Add ``scale`` times the slope of the prior, which is a power of A(-1)."""
        if self.p < 2 or not self._monitor:
            return vector
        signs = [(-1.0) ** i for i in range(self.p)]
        at_nyquist = max(1 + dot(signs, self._x[self._a]), T.LEAST_ALTERNATING)
        slope = T.POLE_PRIOR * scale / self._early_fading() / at_nyquist
        result = vector.copy()
        result[self._a] = [x + slope * s for x, s in zip(vector[self._a], signs, strict=True)]
        return result

    def _residual_in_psi(self, slope: float) -> float:
        share = T.RESIDUAL_SHARE / (1 + self._age / T.RESIDUAL_AGE)
        return share * slope * self._deviation if self.p > 1 else 0.0

    def _move_predictions(self, candidate: list[float], psis: list[list[float]]) -> None:
        """Move each past prediction by its own psi times the step."""
        if self.p > 1 and self._streak > 2 * self.p:
            step = [new - old for new, old in zip(candidate, self._x, strict=True)][self._extras :]
            self._outputs = [
                y + dot(step, psi) for y, psi in zip(self._outputs, psis, strict=False)
            ]
