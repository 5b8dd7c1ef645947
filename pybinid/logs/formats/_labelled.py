"""Read lines that name their values, such as a serial plotter's ``u:0.50,bit:1``."""

import io
import math
import re
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pybinid.logs._table import Column, Table, Tally, check_size, listed
from pybinid.logs.formats._cells import VALUES, Numbers, is_comment, kind
from pybinid.logs.formats._states import Words, is_state
from pybinid.logs.time._stamps import Stamps, join_date_and_time

_PAIR = re.compile(
    r"""(?<!\w)([^\W\d](?:[^:=,;|\t"']{0,40}[^:=,;|\s"'])?)"""
    r"""(?!(?<=\d):\d\d:)["']? *[:=][ \t]*["']?"""  # Not the colon of 'Mar 2024 12:00:00'.
    r"""(\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:[\d:.+-]+(?: [AP]M)?"""  # A stamp with a blank.
    r"""|(?![^\W\d]\w{0,40}[:=])[^\s,;|"'}]*(?:,\d+(?![\w.:]))?)"""
)
_KEPT = (*VALUES, "state")
_UNLABELLED = re.compile(r"\s*[-+]?[\d.]+[,;\s]")


@dataclass
class Labels:
    """The labels that recur in a log."""

    kinds: dict[str, str]  # "number", "stamp" or "state", for each label.
    one_a_line: bool  # A sample is spread over several lines.
    score: float  # Roughly, the number of lines that showed it.


def find_labels(sample: Sequence[str]) -> Labels | None:
    """Return the labels of the sampled lines, or None if none recur."""
    numbers = Numbers()
    lines = []
    for text in sample:
        found = {
            label: "state" if is_state(cell) else kind(cell, numbers)
            for label, cell in _PAIR.findall(text[:4000])
        }
        lines.append({label: found[label] for label in found if found[label] in _KEPT})
    counts = Counter(label for line in lines for label in line)
    least = max(min(2, len(sample)), max(counts.values(), default=0) / 4)
    kinds = {label: line[label] for line in lines for label in line if counts[label] >= least}
    sizes = [size for line in lines if (size := len(line.keys() & kinds.keys()))]
    if not sizes:
        return None
    return Labels(kinds, max(sizes) == 1 < len(kinds), 0.9 * len(sizes))


def read_labelled(text: str, labels: Labels, numbers: Numbers, date_order: str | None) -> Table:
    """Read every line that has a known label."""
    width = len(labels.kinds)
    check_size(text.count("\n") / (width if labels.one_a_line else 1), width)
    places = {label: i for i, label in enumerate(labels.kinds)}
    readers = {
        label: Stamps(date_order) if found == "stamp" else Words(numbers, strict=True)
        for label, found in labels.kinds.items()
        if found != "number"
    }
    converters = [
        reader if isinstance(reader, Stamps) else reader.__getitem__
        for reader in (readers.get(label, numbers) for label in places)
    ]
    values, lines, empty = array("d"), array("i"), array("d", [math.nan] * width)
    skipped, damaged, strange = Tally(), Tally(), Tally()
    filled = set(places)  # The labels seen in this sample; the first line must start one.
    usual = None  # Matches a line like the first sound one, many times faster than _PAIR.
    for number, line in enumerate(io.StringIO(text), 1):
        if usual and (match := usual.fullmatch(line)):
            values.extend(map(float, match.groups()))
            lines.append(number)
            continue
        pairs = [] if is_comment(line) else _PAIR.findall(line)
        known = [pair for pair in pairs if pair[0] in places]
        if not known and (not lines or labels.one_a_line or _is_message(line)):
            if line.strip():
                skipped.add(number, line)
            continue
        if any(cell and label not in places for label, cell in pairs) or _UNLABELLED.match(line):
            strange.add(number, line)
        sound = labels.one_a_line or len(known) == width
        if not labels.one_a_line:
            filled = set(places)
        for label, cell in known or [(next(iter(places)), "")]:
            if label in filled:  # Also where a lost line end has joined two samples.
                values.extend(empty)
                lines.append(number)
                filled = set()
            filled.add(label)
            try:
                values[places[label] - width] = converters[places[label]](cell)
            except ValueError:
                sound = False
        if not line.endswith("\n") and not labels.one_a_line and math.isnan(values[-1]):
            values[-width:] = empty  # It was cut off, so its last number may have been too.
        if not sound:
            damaged.add(number, line)
        elif not usual and not numbers.thousands and [pair[0] for pair in pairs] == list(places):
            usual = None if readers or _UNLABELLED.match(line) else _pattern(line)
    table = np.array(values).reshape(-1, width)
    columns = [Column(label, i + 1, table[:, i].copy()) for label, i in places.items()]
    notes = [
        *skipped.report("skipped {} of text, which took no sample's place"),
        *damaged.report("found {} with a value missing or damaged"),
        *strange.report("ignored a value without a known label on {}"),
        *(note for label in readers for note in readers[label].finish(columns[places[label]])),
    ]
    if labels.one_a_line:
        notes.append(f"each value has its own line; a sample is taken to be {listed(places)}")
    return Table(join_date_and_time(columns), notes, lines=np.array(lines, np.int32))


def _pattern(line: str) -> re.Pattern[str]:
    """Return a pattern for this line with any plain numbers in place of its values."""
    edges = [0, *(edge for pair in _PAIR.finditer(line) for edge in pair.span(2)), len(line)]
    between = (line[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
    return re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)".join(map(re.escape, between)))


def _is_message(line: str) -> bool:
    return not line.strip() or is_comment(line) or bool(re.match(r"\W*[^\W\d_]{3}", line))
