"""From a line to its cells, and from a cell to a number."""

import csv
import datetime
import math
import re
from collections.abc import Iterable, Sequence

VALUES = ("number", "stamp")  # The kinds of cell that carry data.

_WORDS = {
    **dict.fromkeys(["high", "hi", "h", "true", "on", "yes", "wahr", "vrai", "verdadero"], 1.0),
    **dict.fromkeys(["low", "lo", "l", "false", "off", "no", "falsch", "faux", "falso"], 0.0),
}
_MISSING = re.compile(r"|-+|\?|[-+]?(nan|inf|infinity)|na|n/a|null|none|ovf|<na>|#n/a|#+")
_TYPOGRAPHY = str.maketrans("−–－．\xa0\u202f\u2009’", "---.   '")  # noqa: RUF001
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,' ]{0,400}\d)?\.?)(?P<power>[eE][-+]?\d+)?"
    r"(?: ?(?:(?P<prefix>[pnuµμmk]?)[VAs]|%|°C))?"
)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WHOLE = re.compile(r"[1-9]\d{0,2}")
_STAMP = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?:[T_ ]+|$)"
    r"|(?:[^\W\d]{2,9},? )?"  # A weekday, then 01/02/2024, 1 Feb 2024 or February 1, 2024.
    r"(?:\d\d?[-/. ]{1,2}(?:\d\d?|[^\W\d]{3,9})[-/. ]{1,2}|[^\W\d]{3,9}\.? \d\d?,? )\d{2,4},? +)?"
    r"(?:(?P<first>\d{1,4}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
# A spreadsheet's error, such as #DIV/0!, is a cell and not a comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#{2,}[,;\t])|%|//|```|;(?= ?[A-Za-z]{2}.* ))")


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment."""
    return bool(_COMMENT.match(line))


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
        if word in _WORDS:
            return _WORDS[word]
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


class Stamps:
    """Turns a date or a time of day into seconds. Other text raises ValueError."""

    def __init__(self) -> None:
        # Counting from the first day keeps nanoseconds, which seconds since 1970 would lose.
        self._first_day: int | None = None

    def __call__(self, cell: str) -> float:
        cell = cell.strip(" []")
        if _MISSING.fullmatch(cell.lower()):
            return math.nan
        match = _STAMP.fullmatch(cell)
        if not match:
            raise ValueError(cell)
        hours, minutes, seconds = (int(match[part] or 0) for part in ("first", "second", "third"))
        if match["fraction"] and not match["third"]:  # A spreadsheet shows 12:34.5.
            hours, minutes, seconds = 0, hours, minutes
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"].lower() == "pm")
        if match["zone"]:
            hours -= int(match["zone"])
            minutes -= int(match["zone"][0] + (match["zone_minutes"] or "0"))
        # A date such as 01/02/2024 is ambiguous and is left out; midnight is then unwrapped.
        if match["year"]:
            day = datetime.date(*map(int, match.group("year", "month", "day"))).toordinal()
            self._first_day = self._first_day or day
            hours += 24 * (day - self._first_day)
        return (hours * 60 + minutes) * 60 + seconds + float(f"0.{match['fraction'] or 0}")


def kind(cell: str, numbers: Numbers) -> str:
    """Return "number", "missing", "stamp" or "text"."""
    value = numbers.read(cell)
    if value is not None:
        return "missing" if math.isnan(value) else "number"
    return "stamp" if _STAMP.fullmatch(cell.strip("[]")) else "text"
