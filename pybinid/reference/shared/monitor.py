"""Counts readings, and notes whether they vary."""

from pybinid.reference.shared import tuning as T


class Monitor:
    """Whether both bits, and a change of input, came in this window of readings or the last."""

    def __init__(self) -> None:
        self.readings = 0
        self._first_input: float | None = None
        self._seen: set[object] = set()
        self._before: set[object] = set()

    def note(self, u: float, below: bool) -> None:
        self._seen.add(below)
        if self._first_input is None:
            self._first_input = u
        elif u != self._first_input:
            self._seen.add("change")
        self.readings += 1
        if self.readings % T.WINDOW == 0:
            self._before, self._seen, self._first_input = self._seen, set(), None

    def __bool__(self) -> bool:
        return len(self._seen | self._before) == 3
