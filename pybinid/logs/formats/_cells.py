"""From a line to its cells, and from a cell to a number."""

import csv
import math
import re
from collections.abc import Iterable, Sequence

from pybinid.logs.time._dates import split_stamp

VALUES = ("number", "stamp")  # The kinds of cell that carry data.

WORDS = {
    **dict.fromkeys(["high", "hi", "h", "true", "on", "yes", "wahr", "vrai", "verdadero"], 1.0),
    **dict.fromkeys(["low", "lo", "l", "false", "off", "no", "falsch", "faux", "falso"], 0.0),
}
_MISSING = re.compile(
    r"|-+|\?|[-+]?(nan|inf|infinity)|na|n/a|null|none|ovf|<na>|#n/a|#+|unavailable|unknown|undef"
)
_TYPOGRAPHY = str.maketrans("−–－．\xa0\u202f\u2009’", "---.   '")  # noqa: RUF001
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,' ]{0,400}\d)?\.?)(?P<power>[eE][-+]?\d+)?"
    r"(?: ?(?:(?P<prefix>[pnuµμmk]?)[VAs]|%|°C))?"
)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WHOLE = re.compile(r"[1-9]\d{0,2}")
# A spreadsheet's error, such as #DIV/0!, is a cell and not a comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#{2,}[,;\t])|%|//|```|;(?= ?[A-Za-z]{2}.* ))")


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment."""
    return bool(_COMMENT.match(line))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return bool(_MISSING.fullmatch(cell.lower()))


def split(line: str, separator: str | None) -> list[str]:
    """Return the cells of a line. A separator of None means any run of blanks."""
    cells = line.split(separator)
    if '"' in line:
        if separator is None:
            line = " ".join(cells)
        try:
            cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            return [line]
    return [cell.strip() for cell in cells]


class Numbers(dict[str, float]):
    """Maps a cell to its value, NaN if it is marked as missing. Other text raises ValueError.

    It is a dict so that a column of HIGH and LOW costs `numpy.loadtxt` one look-up a cell.
    """

    def __init__(self, thousands: str | None = None) -> None:
        self.thousands = thousands  # The mark that makes 1,234 or 1.234 a whole number.
        self.guess: tuple[str, float] | None = None  # The first cell that could be either.

    def __missing__(self, cell: str) -> float:
        value = self._parse(cell.strip().strip("'\"").translate(_TYPOGRAPHY))
        if len(self) < 4096:
            self[cell] = value
        return value

    def read(self, cell: str) -> float | None:
        """Return the value of a cell, or None for text."""
        try:
            return self[cell]
        except ValueError:
            return None

    def _parse(self, cell: str) -> float:
        match = _NUMBER.fullmatch(cell)
        if match:
            digits = self._plain_digits(match["digits"])
            value = float(match["sign"] + digits + (match["power"] or ""))
            doubtful = "," in cell or self.thousands == "."
            if doubtful and not self.guess and _EITHER_WAY.fullmatch(match["digits"]):
                settled = "," in cell and self.thousands == "."
                self.guess = None if settled else (cell, value)
            return value * _PREFIXES.get(match["prefix"], 1.0)
        word = cell.lower()
        if word in WORDS:
            return WORDS[word]
        if _MISSING.fullmatch(word):
            return math.nan
        if re.fullmatch("0x[0-9a-f]{1,16}", word):
            return float(int(word, 16))
        negative = re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell)  # As accountants write them.
        if negative:
            return -self._parse(negative[1] or negative[2])
        raise ValueError(cell)

    def _plain_digits(self, digits: str) -> str:
        grouped = _GROUPED.fullmatch(digits)
        if grouped and (grouped[2] == self.thousands or not _EITHER_WAY.fullmatch(digits)):
            return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        return digits.replace(",", ".")


def thousands_mark(columns: Iterable[Sequence[str]], marks: str) -> str | None:
    """Return the mark that the cells do not use for decimals, if they show which they use.

    ``marks`` are those that could group thousands in this kind of file.
    """
    decimal: set[str] = set()
    doubtful = None
    for column in columns:
        matches = (_NUMBER.fullmatch(cell.translate(_TYPOGRAPHY)) for cell in column)
        cells = [match["digits"] for match in matches if match]
        for digits in cells:
            found = re.findall("[.,]", digits)
            if not _EITHER_WAY.fullmatch(digits):
                decimal.update(mark for mark in found[-1:] if found.count(mark) == 1)
            # Nothing that writes 1.5 as 1.500 would write 20 without its decimals.
            elif found[0] in marks and digits[-1] == "0" and any(map(_WHOLE.fullmatch, cells)):
                doubtful = digits
    if doubtful and not decimal:
        raise ValueError(
            f"{doubtful!r} could have a decimal mark or a thousands mark; "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    return ({".", ","} - decimal).pop() if len(decimal) == 1 else None


def kind(cell: str, numbers: Numbers) -> str:
    """Return "number", "missing", "stamp" or "text"."""
    value = numbers.read(cell)
    if value is not None:
        return "missing" if math.isnan(value) else "number"
    return "stamp" if split_stamp(cell) else "text"
