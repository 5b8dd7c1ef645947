"""What the lines above the data say: names, units and the sample period."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pybinid.logs import _names
from pybinid.logs.formats._cells import Numbers, is_comment, kind, split

_LOOK_BACK = 12  # Lines of chatter that may stand between a header and its data.
_MARK = re.compile(r"^\s*(?:#+(?=\s*[\w\"])|%|//|;(?=[^;]*$)|; (?=\w+;))\s*")
_LIST = re.compile(
    r"\W*(?:\w+ )?(?:channel|column|signal|field|name|header|format)s?(?: \w+)?(?: \(.*?\))?"
    r" ?[:=](?!:)(.*)",
    re.IGNORECASE,
)
_WORD_WITH_UNIT = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?')

_PERIOD = (
    r"sampl(?:e|ing)[ _]?(?:interval|period|time)|delta[ _]?[xt]|time[ _]?(?:step|interval)"
    r"|(?:x|t|horizontal)?[ _]?inc(?:r|rement)?|dt|ts"
)
_RATE = r"(?:sampl(?:e|ing)|scan)[ _]?(?:rate|freq(?:uency)?)|fs"
_STATEMENT = re.compile(
    rf"(?<![a-z])(?:{_PERIOD}|(?P<rate>{_RATE}))(?![a-z])"
    r"(?:[ _]?[(\[]?(?P<before>[a-zµμ/]{1,7})[)\]]?)?"
    r"""["']?(?P<gap>[ \t:=,;"]{1,40})\+?(?P<value>\.?\d[\d.,]{0,40}(?:e[-+]?\d+)?)"""
    r"[ \t,;]?(?P<after>[a-zµμ/]*)",
    re.IGNORECASE,
)
_HERTZ = re.compile(r"([kKMGm]?)(?i:hz|sa/s|s/s|sps|samples/s)")
_MULTIPLES = {"": 1.0, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


@dataclass
class Header:
    """The names of the columns, and their units."""

    names: list[str]
    units: list[str]
    end: int  # The index of the first line after it.


def find_header(
    lines: Sequence[str], start: int, separator: str | None, used: Sequence[int], width: int
) -> Header | None:
    """Return the header of data that begin at ``lines[start]``.

    They have ``width`` columns, of which those in ``used`` hold numbers or stamps.
    """
    above = [i for i in range(start - 1, -1, -1) if lines[i].strip(' \t,;|"-=:+`')][:_LOOK_BACK]
    widths = range(used[-1] + 1, width + 1)
    lists = {i: match[1] for i in above if (match := _LIST.fullmatch(lines[i]))}
    lists = {i: rest for i, rest in lists.items() if _is_remark(lines[i])}
    rows = [[] if i in lists else _cells(lines[i], separator, widths) for i in above]
    scores = {}
    for distance, names in enumerate(rows):
        familiar = _familiar(names)
        if _could_name(names, used) and (familiar >= 2 or distance < 2 + familiar):
            setting = _is_remark(lines[above[distance]]) and ": " in lines[above[distance]]
            if familiar >= 2 or not setting:
                scores[distance] = (familiar, not _are_units(names, used), -distance)
    if not any(familiar or not _is_remark(lines[above[-d]]) for familiar, _, d in scores.values()):
        # No row of names stands above the data, but a comment may list them.
        for rest in lists.values():
            names = _cells(rest.strip(), separator, widths)
            if len(names) in widths and _could_name(names, used):
                return Header(names, [], start)
    if not scores:
        return _late_header(lines, start, separator, used)
    best = max(scores, key=scores.__getitem__)
    header = Header(rows[best], [], above[best] + 1)
    if best and len(rows[best - 1]) > used[-1] and _are_units(rows[best - 1], used):
        header.units, header.end = rows[best - 1], above[best - 1] + 1
    _name_from_list(header.names, lines[: above[best]])
    return header


def _late_header(
    lines: Sequence[str], start: int, separator: str | None, used: Sequence[int]
) -> Header | None:
    """Look below the first data: a board that resets prints its header after stale lines."""
    for index in range(start, min(len(lines) - 1, start + 50)):
        names = split(lines[index], separator)
        if _could_name(names, used) and _familiar([names[i] for i in used]) >= 2:
            return Header(names, [], index + 1)
    return None


def _is_remark(line: str) -> bool:
    line = line.removeprefix('"')  # A spreadsheet may have saved the comment as cells.
    return is_comment(line) or bool(_MARK.match(line))


def _cells(line: str, separator: str | None, widths: range) -> list[str]:
    bare = _MARK.sub("", line)
    if separator == ";" == line[:1] and len(split(line, separator)) in widths:
        bare = line  # The first column has no name.
    cells = split(bare, separator)
    if len(cells) in (widths[0], widths[-1]):
        return cells
    # A header that was typed by hand need not be separated as its data are.
    others = [split(bare, ","), re.split(r"\s{2,}|\t", bare.strip()), _WORD_WITH_UNIT.findall(bare)]
    if separator is None or len(cells) == 1:
        for names in others:
            if len(names) in (widths[0], widths[-1]) and (separator is None or _familiar(names)):
                return [name.strip('"') for name in names]
    return [] if separator is None or is_comment(line) else cells


def _familiar(names: Sequence[str]) -> int:
    return len({name for name in names if _names.is_familiar(name)})


def _could_name(names: Sequence[str], used: Sequence[int]) -> bool:
    if len(names) <= used[-1]:
        return False
    kinds = Counter(kind(names[i], Numbers()) for i in used)
    words = {names[i].lower() for i in used if names[i][:1].isalpha()}
    if len(words) == len(used) and kinds["text"] and kinds["number"] >= 2:
        return True  # Switches may be called low and high, which are states too.
    if kinds["number"] or kinds["stamp"]:
        # Channels may be called 1 and 2, but 'Record Length,1000' is no header.
        whole = all(names[i].isdigit() or kind(names[i], Numbers()) == "text" for i in used)
        timed = len(used) > 2 or names[used[-1]] in ("0", "1", "2", "3", "4")
        return _familiar(names) >= 2 or (whole and timed and _names.is_time(names[0]))
    return 2 * kinds["text"] > len(used) or _familiar(names) > 0


def _are_units(cells: Sequence[str], used: Sequence[int]) -> bool:
    if any(kind(cells[i], Numbers()) == "number" and cells[i] not in ("1", "h") for i in used):
        return False
    return any(_names.is_unit(cells[i]) for i in used)


def _name_from_list(names: list[str], preamble: Sequence[str]) -> None:
    """Replace a row such as 'logic,logic' by a list such as 'Channels: SDA, SCL'."""
    counts = Counter(names)
    vague = [i for i, name in enumerate(names) if name and (counts[name] > 1 or name == "logic")]
    for line in preamble:
        label, _, rest = line.partition(":")
        listed = split(re.sub("[;\t]", ",", rest.replace('"', "")), ",")
        if vague and re.search("channel|column|signal", label, re.IGNORECASE):
            places = range(len(names)) if len(listed) == len(names) else vague
            if len(listed) == len(places):
                for place, name in zip(places, listed, strict=True):
                    names[place] = name
                return


def stated_period(lines: Sequence[str], header: Header | None) -> float | None:
    """Return the sample period in seconds, if the lines state it or a sample rate."""
    # Some oscilloscopes put 'Increment' in the header and its value in the row of units.
    stacked = zip(header.names, header.units, strict=False) if header else ()
    for line in [*(f"{name}={unit}" for name, unit in stacked), *lines]:
        for match in _STATEMENT.finditer(line[:1000].replace("\xa0", " ")):
            period = _period(match)
            if period is not None and 1e-18 <= period <= 1e9:
                return period
    return None


def _period(match: re.Match[str]) -> float | None:
    text = match["value"].rstrip(",")
    if "," in match["gap"]:
        text = text.partition(",")[0]
    value = Numbers("," if match["rate"] else None).read(text)
    if not value:
        return None
    for unit in (match["after"], match["before"] or ""):
        hertz = _HERTZ.fullmatch(unit)
        if hertz:
            return 1 / value / _MULTIPLES[hertz[1]]
        if unit.casefold() in _names.SECONDS:  # Even 'Sample rate: 10 ms' is clear.
            return value * _names.SECONDS[unit.casefold()]
    if match["before"]:
        return None
    return 1 / value if match["rate"] else value
