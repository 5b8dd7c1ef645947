"""The Schur-Cohn test."""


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
