"""The ways in which dates and times of day are written."""

import datetime
import functools
import re

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
Day = tuple[int | None, int, int]  # The year, which a system log leaves out, the month and the day.

# The starts of the names in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_MONTH = re.compile("|".join(f"({names})" for names in _MONTHS))
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]{0,3}day)?"
_FILLERS = frozenset(["t", "at", "of", "de", "um", "uhr", "à", "st", "nd", "rd", "th", *"年月日"])
# Only the hour between summer and winter matters, as a log stays in one place.
_SUMMER = "BST|[CEW]EST|MESZ|(?:[ECMPA]|A[ECK]|NZ)DT"
_WINTER = "UTC|GMT|Z|[CEW]ET|MEZ|(?:[ECMPAIJKH]|A[ECKW]|NZ)ST"

#: Its groups are the arguments of `seconds`. In 05/Mar/2024:08:00:00 the year is no hour.
TIME = re.compile(
    r"(?<!\d)(\d{1,3}|\d{4}(?!:\d\d:\d\d:\d\d(?!\d))):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?"
    r"(?:\s?([AaPp])\.?\s?[Mm]\b\.?)?"
    rf"(?:\s?(?:({_SUMMER})|{_WINTER})(?![A-Za-z]))?"
    r"(?:\s?([-+](?:\d\d|(?<=[TC][-+])\d))(?::?(\d\d))?(?![\d/]|\.\d))?"
)
# A time without colons, as file names have it, can be told only by the date before it.
_NO_COLONS = re.compile(
    r"(?<![\d.])((?:19|20)\d\d[-/.]?\d\d[-/.]?\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})[T_ -]"
    r"([0-2]\d)([-.]?)([0-5]\d)\3([0-5]\d)(?![\d:])"
)
_FIELD = re.compile(r"\d+|[^\W\d_]+")
_DATE_TEXT = re.compile(r"[\w\s/.,:@-]{1,48}")
_DATE_ALONE = re.compile(r"\d+([-/.])\d+\1\d+\.?|.*[^\W\d].*")
_NO_YEAR = re.compile(r"\d\d?[-/]\d\d?|\d\d?\.\d\d?\.")

_NAMED = rf"(?:{'|'.join(_MONTHS)})[^\W\d]{{0,7}}\.?"
_DATE = (
    rf"(?i:(?:{_WEEKDAY},? )?(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|(?:19|20)\d{{6}}"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]{_NAMED}(?:[-/ ]\d{{1,4}})?"
    rf"|{_NAMED}[-/ ]{{1,2}}\d\d?(?:st|nd|rd|th)?(?:,?[-/ ]\d{{4}})?|{_NO_YEAR.pattern}))"
)
_IN_LINE = re.compile(
    rf"(?<![\w.])(?:{_DATE}(?:,? at |[-T_:@,;\t ]{{1,3}}))?{TIME.pattern}"
    r"(?: (?:19|20)\d\d(?![-/.\d])|,? (?:on )?\d{1,4}[-/.]\d\d?[-/.]\d{1,4})?"
)


def seconds(
    first: str,
    second: str,
    third: str | None,
    fraction: str | None,
    half: str | None,
    summer: str | None,
    zone: str | None,
    zone_minutes: str | None,
) -> float:
    """Return the seconds from midnight of a match of `TIME`."""
    if fraction and not third:  # A spreadsheet shows 12:34.5.
        hours, minutes, whole = 0, int(first), int(second)
    else:
        hours, minutes, whole = int(first), int(second), int(third or 0)
    if half:
        hours = hours % 12 + 12 * (half in "Pp")
    if zone:
        hours -= int(zone)
        minutes -= int(zone[0] + (zone_minutes or "0"))
    elif summer:
        hours -= 1
    return (hours * 60 + minutes) * 60 + whole + (float(f"0.{fraction}") if fraction else 0.0)


def zone_of(cell: str) -> float | None:
    """Return the seconds by which a stamp's zone is ahead of `seconds`, if it names a zone."""
    match = TIME.search(with_colons(cell))
    if not match or not (match[6] or match[7] or re.search(f"(?:{_WINTER})$", match[0])):
        return None
    return seconds(match[1], match[2], match[3], match[4], match[5], "", "", "") - seconds(
        *match.groups("")
    )


def with_colons(text: str) -> str:
    """Rewrite 20240305T080000 or 2024-03-05_08-00-00 so that `TIME` finds its time."""
    return _NO_COLONS.sub(r"\1 \2:\4:\5", text, count=1)


def split_stamp(cell: str) -> tuple[str, float | None] | None:
    """Return the text of a stamp's date and its time of day, or None if the cell is no stamp."""
    if len(cell) > 80:
        return None
    cell = with_colons(cell.strip(" []'\""))
    match = TIME.search(cell)
    if not match:
        return (cell, None) if _DATE_ALONE.fullmatch(cell) and readings(cell, False) else None
    date = f"{cell[: match.start()]} {cell[match.end() :]}".strip()
    if date and readings(date, True) is None:
        return None
    return date, seconds(*match.groups(""))


def cut_stamp(line: str) -> tuple[str, str] | None:
    """Return the first stamp in a line of prose, and the line without it."""
    line = with_colons(line)
    match = _IN_LINE.search(line)
    if not match:
        return None
    return re.sub("[;\t]| on ", " ", match[0]), f"{line[: match.start()]} {line[match.end() :]}"


@functools.lru_cache(maxsize=1024)
def readings(date: str, timed: bool) -> dict[str, Day] | None:
    """Return the day that a date means in each order of its fields, or None for other text.

    Beside a time of day (``timed``), less is needed to make a date. The result is then empty
    for one that names no day, such as that of a clock which was never set.
    """
    if not _DATE_TEXT.fullmatch(date):
        return None
    fields = [field for field in _FIELD.findall(date.casefold()) if field not in _FILLERS]
    if fields and fields[0].isalpha():
        unknown_weekday = timed and len(fields) == 4
        if unknown_weekday or re.fullmatch(_WEEKDAY, fields[0]):
            del fields[0]
    if timed and len(fields) == 1 and re.fullmatch(r"(19|20)\d{6}", fields[0]):
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    names = [field for field in fields if not field.isdecimal()]
    numbers = [field for field in fields if field.isdecimal()]
    if len(fields) not in (2 if timed else 3, 3) or len(names) > 1:
        return None
    if sorted(map(len, numbers))[-2:] not in ([1], [2], [1, 2], [2, 2], [1, 4], [2, 4], [1, 1]):
        return None
    if names:
        month = _MONTH.match(names[0])
        if not month or len(names[0]) > 10:
            return {} if timed and len(fields) == 3 and fields[2] != names[0] else None
        layouts = _around_month(numbers, str(month.lastindex), fields[1] == names[0])
    elif len(numbers) == 2:
        if not _NO_YEAR.fullmatch(date.strip(" ,")):
            return None
        layouts = {"dmy": ("", numbers[1], numbers[0]), "mdy": ("", numbers[0], numbers[1])}
        layouts["ymd"] = layouts["mdy"]
    else:
        a, b, c = numbers
        layouts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        if len(a) == 4:
            layouts = dict.fromkeys(ORDERS, (a, b, c))
    days = {order: day for order, layout in layouts.items() if (day := _day(*layout))}
    return days if days or (timed and len(fields) == 3) else None


def _around_month(numbers: list[str], month: str, middle: bool) -> dict[str, tuple[str, str, str]]:
    """Return the year, month and day in each order, for a date that names its month."""
    day, year = (*numbers, "")[:2]
    if len(day) == 4:
        day, year = year, day
    layouts = dict.fromkeys(ORDERS, (year, month, day))
    if middle and len(year) == len(day) == 2:
        layouts["ymd"] = (day, month, year)
    return layouts


def _day(year: str, month: str, day: str) -> Day | None:
    if len(year) == 1:
        return None
    # As in POSIX, the years 69 to 99 are those of the last century.
    full = int(year) + (0 if len(year) == 4 else 1900 if int(year) > 68 else 2000) if year else None
    try:
        datetime.date(2000 if full is None else full, int(month), int(day))
    except ValueError:
        return None
    return full, int(month), int(day)
