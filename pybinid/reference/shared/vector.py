"""Lists as vectors and histories."""

import math
from collections.abc import Sequence


def dot(x: Sequence[float], y: Sequence[float]) -> float:
    return math.fsum(a * b for a, b in zip(x, y, strict=True))


def push(history: list[float], newest: float) -> None:
    """Put a value at the head of a history of fixed length."""
    history.insert(0, newest)
    history.pop()


def clip(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)
