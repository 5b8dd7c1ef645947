"""The core's linear congruential generator, whose top bits serve."""


class Random:
    def __init__(self) -> None:
        self._state = 0

    def _word(self) -> int:
        self._state = (self._state * 1664525 + 1013904223) % 2**32
        return self._state

    def uniform(self) -> float:
        """Evenly spread over -1..1."""
        return (self._word() >> 8) / 2**23 - 1

    def sign(self) -> int:
        return -1 if self._word() >> 31 else 1


def coin(k: int) -> bool:
    """The top bit of k over the golden ratio."""
    return bool(k * 2654435761 % 2**32 >> 31)
