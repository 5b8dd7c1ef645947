"""Read a log from text, whatever surrounds and separates its values."""

import re

from pybinid.logs._table import Options, Table, Tally, excerpt
from pybinid.logs.formats._cells import Numbers, split, thousands_mark
from pybinid.logs.formats._delimited import read_rows
from pybinid.logs.formats._events import read_events
from pybinid.logs.formats._header import stated_period
from pybinid.logs.formats._labelled import find_labels, read_labelled
from pybinid.logs.formats._layout import find_shape, locate, sample_lines
from pybinid.logs.formats._line_protocol import read_line_protocol
from pybinid.logs.formats._long import read_long
from pybinid.logs.formats._sections import as_one_table
from pybinid.logs.formats._states import is_state
from pybinid.logs.time._clock import Timed, place

_HEAD = 1 << 20  # Characters in which the data must begin.
_HEAD_LINES = 4000
# A terminal stamps a line when it arrives, in bursts, so these stamps are no sample clock.
_ARRIVAL = re.compile(
    r"^(?:\d\d?:\d\d:\d\d[.:,]\d+ -?> ?|\[(?:[\d/.-]+[ T])?\d\d?:\d\d:\d\d[.:,\d]*\] ?(?![,;]))",
    re.MULTILINE,
)
# A printed tuple or list, or a whole line in quotes.
_WRAPPED = re.compile(r'^[(\["]([^()\[\]"\n]*)[)\]"],?$', re.MULTILINE)
# A line of JSON that was saved as one cell of a CSV file.
_QUOTED_JSON = re.compile(r'^"(\{"".*\})",? *$', re.MULTILINE)
# The bytes of a serial port, printed by Python without decoding.
_BYTES = re.compile(r"^b'([^'\\\n]*)(?:\\r)?(?:\\n)?'$", re.MULTILINE)
# A state with no colon after a labelled reading, as in 'Temp=20.1 heater on'.
_LAST_WORDS = re.compile(r"(?<=[\dCF%])[ ,;|-]+(?:([^\W\d]\w*) )?([^\W\d]+) *$", re.MULTILINE)


def read_text(text: str, options: Options) -> Timed:
    """Read a table, labelled lines, a long table or event lines."""
    text = as_one_table(text)
    if '"{""' in text[:_HEAD]:
        text = _QUOTED_JSON.sub(lambda match: match[1].replace('""', '"'), text)
    head = _head(text)
    sample = sample_lines(head)
    numbers = Numbers({".": ",", ",": ".", None: None}[options.decimal])
    stamps = (match[0] for line in sample if (match := _ARRIVAL.match(line)))
    monitor = 2 * sum(not re.match(r"\[[\d/.-]+[ T]", stamp) for stamp in stamps) > len(sample)
    timed = read_long(text, head, sample, numbers, options)
    timed = timed or read_line_protocol(text, sample, numbers, options)
    timed = timed or read_events(text, head, sample, monitor, numbers, options)
    if timed:
        timed.warnings += _guessed_mark(numbers, options)
        return timed
    return place(_read_table(text, head, Numbers(numbers.thousands), options), options)


def _read_table(text: str, head: list[str], numbers: Numbers, options: Options) -> Table:
    sample = sample_lines(head)
    for wrapping, inside in ((_ARRIVAL, ""), (_WRAPPED, r"\1"), (_BYTES, r"\1")):
        if 2 * sum(bool(wrapping.match(line)) for line in sample) > len(sample):
            text = wrapping.sub(inside, text)
            head = _head(text)
            sample = sample_lines(head)
    shape, labels = find_shape(sample), find_labels(sample)
    text, notes = _without_cut_number(text)

    if labels and (shape is None or labels.score > shape.score):
        if 2 * sum(_LAST_WORDS.sub(_label_state, line) != line for line in sample) > len(sample):
            text = _LAST_WORDS.sub(_label_state, text)
            labels = find_labels(sample_lines(_head(text))) or labels
        table = read_labelled(text, labels, numbers, options.date_order)
        first = int(table.lines[0]) if table.lines is not None and len(table.lines) else 1
        table.period = stated_period(head[: first - 1], None)
    elif shape:
        if options.decimal is None:
            columns = ([row[i] for row in shape.rows] for i in shape.used)
            numbers.thousands = thousands_mark(columns, "," if shape.separator == "," else ".,")
        header, start = locate(head, shape)
        offset = sum(map(len, head[:start])) + start
        table = read_rows(text, offset, start + 1, shape, header, numbers, options.date_order)
        beside = 20 if shape.used[0] > 1 else 0  # Settings may stand left of the first rows.
        table.period = stated_period(head[: start + beside], header)
        notes = _passed_over(head[:start], shape.separator, header is not None) + notes
    else:
        raise ValueError(f"the log has no rows of numbers; it begins {excerpt(text.lstrip()[:80])}")
    table.warnings += notes + _guessed_mark(numbers, options)
    return table


def _guessed_mark(numbers: Numbers, options: Options) -> list[str]:
    if not numbers.guess or options.decimal:
        return []
    cell, value = numbers.guess
    return [f"read {cell!r} as {value:g}; if that is wrong, give --decimal"]


def _label_state(match: re.Match[str]) -> str:
    return f",{match[1] or 'state'}={match[2]}" if is_state(match[2]) else match[0]


def _head(text: str) -> list[str]:
    lines = text[:_HEAD].split("\n", _HEAD_LINES)
    return lines[:-1] if len(lines) > _HEAD_LINES or len(text) > _HEAD else lines


def _passed_over(preamble: list[str], separator: str | None, header: bool) -> list[str]:
    """Report the lines above the data, unless they are just a header and its preamble."""
    tally, numbers = Tally(), Numbers()
    for number, line in enumerate(preamble, 1):
        cells = split(line, separator)
        if any(cells) and not (header and (not cells[0] or numbers.read(cells[0]) is None)):
            tally.add(number, line)
    return tally.report("skipped {} above the data")


def _without_cut_number(text: str) -> tuple[str, list[str]]:
    """Drop a last line that lacks both its end and some of the decimals of those before it."""
    *before, last = text[-4096:].split("\n")
    if not last or len(before) < 10:
        return text, []
    endings = [re.search(r"\.\d*$|$", line[-40:]) for line in (*before[-9:], last)]
    *usual, final = (len(ending[0]) if ending else 0 for ending in endings)
    if len(set(usual)) > 1 or final >= usual[0]:
        return text, []
    return text[: -len(last)], [f"skipped 1 line cut off at the end: {excerpt(last)}"]
