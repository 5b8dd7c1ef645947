"""What each file format is read into, and the limits on its size."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats

MAX_BYTES = 2_000_000_000
MAX_COLUMNS = 10_000
MAX_VALUES = 100_000_000  # Rows times columns: 800 MB of float64.


@dataclass(frozen=True)
class Options:
    """What the user said about how to read the file."""

    dt: float | None
    time: str | int | None
    unit: float | None  # Seconds in the unit of the time.
    decimal: str | None
    date_order: str | None
    start: str | float | None = None  # The first time to keep: seconds, or the text of a stamp.
    end: str | float | None = None

    @property
    def cuts(self) -> bool:
        """Whether only a stretch of the log is wanted."""
        return self.start is not None or self.end is not None

    @property
    def untimed(self) -> bool:
        """Whether the rows are to be taken as evenly spaced, whatever the file says."""
        return isinstance(self.time, str) and self.time.lower() == "none"


@dataclass(frozen=True)
class Calendar:
    """Ties the seconds of a clock to dates and times of day."""

    origin: float | None  # The Unix time of the clock's zero, a midnight; None without dates.
    zone: float = 0.0  # Seconds by which the first stamp, as written, is ahead of the clock.
    order: str | None = None  # Of day, month and year, if the log's dates show one.
    has_years: bool = True


@dataclass(eq=False)
class Column:
    """One column of a file."""

    name: str
    number: int  # Its place in the file, from 1.
    values: Floats
    unit: str = ""  # From a row of units.
    stamps: bool = False  # It held dates or times of day, and now holds seconds.
    dated: bool = False  # Its stamps had dates.
    worded: bool = False  # It held states such as Heating and Idle, and now holds their levels.
    guessed: bool = False  # Neither of its two words is a known state.
    afternoon: bool = False  # It held AM and PM, and now holds 0 and 1.
    runs: bool = False  # It was made from a list of runs, and is 1 during each.
    calendar: Calendar | None = None  # If it tells the time of day.
    period: float | None = None  # Seconds that a row of the file lasted, if it was resampled.
    labels: dict[str, NDArray[np.bool_]] = field(default_factory=dict)  # The rows of a few words.

    @property
    def named(self) -> bool:
        """Whether the file gave it a name."""
        return self.name != str(self.number)


@dataclass(eq=False)
class Table:
    """The columns of a file, before anything is made of its time."""

    columns: list[Column]
    warnings: list[str]
    period: float | None = None  # Seconds, where the file states it.
    lines: NDArray[np.int32] | None = None  # The line of each row, in a text file.
    loose: bool = False  # Its stamps may tell only when each line arrived.
    changes: bool = False  # Its rows are known to be changes, and not samples.
    ignore_time: str = "give --time none"  # How this user can overrule the file's time.

    def where(self, row: int) -> str:
        """Name a row so that the user can find it."""
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"


@dataclass
class Tally:
    """Faults of one kind, gathered into one warning."""

    count: int = 0
    examples: list[str] = field(default_factory=list)

    def add(self, line: int, text: str) -> None:
        """Count a fault, and remember the first few."""
        self.count += 1
        if len(self.examples) < 3:
            self.examples.append(f"line {line}: {excerpt(text)}")

    def report(self, sentence: str, noun: str = "line") -> list[str]:
        """Return the warning, if any, with the count in place of ``{}``."""
        if not self.count:
            return []
        more = "; ..." if self.count > len(self.examples) else ""
        return [f"{sentence.format(counted(self.count, noun))} ({'; '.join(self.examples)}{more})"]


def counted(count: int, noun: str) -> str:
    """Return '1 line' or '2 lines'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def excerpt(text: str) -> str:
    """Quote the start of some text, with control characters escaped."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Iterable[str]) -> str:
    """Quote the first dozen names."""
    quoted = [repr(name) for name in names]
    return ", ".join(quoted[:12] + ["..."] * (len(quoted) > 12))


def distinct(names: Iterable[str]) -> list[str]:
    """Return the names, with ' #2' and so on after those that repeat."""
    result: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for name in names:
        unique = name
        while unique in result:
            seen[name] += 1
            unique = f"{name} #{seen[name] + 1}"
        result[unique] = None
    return list(result)


def check_size(rows: float, columns: int, cure: str = "split the log") -> None:
    """Refuse a table that is too large, before any memory is spent on it."""
    if columns > MAX_COLUMNS:
        raise ValueError(
            f"the log has {columns:,} columns and the limit is {MAX_COLUMNS:,}; "
            "save a signal in each column and a sample in each row"
        )
    if not rows * columns <= MAX_VALUES:
        raise ValueError(
            f"{rows:.3g} rows of {counted(columns, 'column')} exceed the limit of "
            f"{MAX_VALUES:,} values; {cure}"
        )
