"""The integer arithmetic that the parts share."""

from pybinid.reference.switch import tuning as T

UNIT = 1 << T.FINE  # One count of a share, in what is integrated.
FULL_SWING = T.ONE * UNIT


def limited(x: int, low: int, high: int) -> int:
    return min(max(x, low), high)


def as_share(x: int) -> int:
    return limited(x, 0, T.ONE)


def part_of(x: int, share: int) -> int:
    """To the nearest, with a half rounded up."""
    return (2 * x * share + T.ONE) // (2 * T.ONE)
