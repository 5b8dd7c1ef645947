"""Work out from the head of a text file how its table is laid out."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pybinid.logs import _names
from pybinid.logs._table import check_size, excerpt
from pybinid.logs.formats._cells import VALUES, Numbers, is_comment, kind, split
from pybinid.logs.formats._header import Header, find_header
from pybinid.logs.formats._states import is_state

# In order of preference. Blanks also stand inside dates and notes, so they count for less.
_SEPARATORS = {"\t": 1.0, ";": 1.0, "|": 1.0, ",": 1.0, None: 0.85}


@dataclass
class Shape:
    """The separator and the columns that fit most lines."""

    separator: str | None  # None for runs of blanks.
    kinds: list[str]  # Of each column, as `kind` names them.
    rows: list[list[str]]  # The cells of the lines that showed it.
    score: float  # Roughly, the number of those lines.

    @property
    def used(self) -> list[int]:
        """The columns that hold values."""
        return [i for i, column in enumerate(self.kinds) if column in VALUES]


def sample_lines(lines: Sequence[str]) -> list[str]:
    """Return a few runs of lines, spread so that no preamble or footer can outvote the data."""
    content = [line for line in lines[:4000] if line.strip(" \t,;") and not is_comment(line)]
    if len(content) <= 80:
        return content
    starts = (part * (len(content) - 10) // 7 for part in range(8))
    return [line for start in starts for line in content[start : start + 10]]


def find_shape(sample: Sequence[str]) -> Shape | None:
    """Return the shape that explains the sample best, or None if it holds no numbers."""
    numbers = Numbers()
    best = None
    for separator, trust in _SEPARATORS.items():
        scores: defaultdict[int, float] = defaultdict(float)
        rows = defaultdict(list)
        if separator is None and best and _has_spaced_stamps(best):
            break
        for line in sample:
            cells = split(line, separator)
            check_size(1, len(cells))
            kinds = [kind(cell, numbers) for cell in cells]
            if separator and kinds[0] in VALUES:  # Among blanks, a state is as likely to be prose.
                kinds = ["number" if is_state(c) else k for c, k in zip(cells, kinds, strict=True)]
            weight = trust * (_weight(kinds) or 0.01 * all(map(is_state, cells)))
            if weight:
                scores[len(cells)] += weight
                rows[len(cells)].append(cells)
        for width, score in scores.items():
            if best is None or score > best.score:
                columns = zip(*rows[width], strict=True)
                kinds = [_column_kind(column, numbers) for column in columns]
                shape = Shape(separator, kinds, rows[width], score)
                if not shape.used and score > 0.005 * len(sample) and _only_states(shape):
                    shape.kinds = ["number"] * width
                best = shape if shape.used else best
    return best


def _only_states(shape: Shape) -> bool:
    return all(is_state(cell) for row in shape.rows for cell in row)


def _has_spaced_stamps(shape: Shape) -> bool:
    """Whether blanks would only cut up the stamps of a table whose other cells are words."""
    cells = list(zip(shape.rows[len(shape.rows) // 2], shape.kinds, strict=True))
    return (
        len(shape.rows) > 1
        and any(" " in cell and found == "stamp" for cell, found in cells)
        and not any(found == "text" and re.search(r"(^| )-?\d", cell) for cell, found in cells)
    )


def _weight(kinds: Sequence[str]) -> float:
    """How much a line looks like data, from 0 to 1."""
    values, texts = sum(cell in VALUES for cell in kinds), kinds.count("text")
    if values >= 2:
        # A line that opens with a word is more often a setting than a sample.
        return values / (values + texts) * (0.4 if kinds[0] == "text" else 1.0)
    if values == 1:
        return 0.02 if texts else 0.55 if len(kinds) > 1 else 0.3
    return 0.0


def _column_kind(cells: Sequence[str], numbers: Numbers) -> str:
    counts = Counter(kind(cell, numbers) for cell in cells)
    present = max(("number", "stamp", "text"), key=counts.__getitem__)
    if present == "number" and counts["text"] and _are_states(cells, numbers):
        return "text"
    if present == "text" and 2 * counts["missing"] > len(cells):
        return "missing"  # A rare note, or the keys of a preamble.
    if present == "number" and 2 * counts["missing"] > len(cells) and counts["text"]:
        return "text"  # Settings beside the first rows, as some oscilloscopes write them.
    return present if counts[present] else "missing"


def _are_states(cells: Sequence[str], numbers: Numbers) -> bool:
    """Whether a word such as off is just one of a column's states, as it is beside heat."""
    others = [cell for cell in cells if kind(cell, numbers) == "text"]
    plain = [cell for cell in cells if kind(cell, numbers) == "number"]
    one_sided = len({numbers[cell] for cell in plain}) == 1 and len(others) > 2
    return all(map(is_state, plain)) and (one_sided or any(map(is_state, others)))


def locate(lines: Sequence[str], shape: Shape) -> tuple[Header | None, int]:
    """Return the header, if there is one, and the index of the first line of the data."""
    numbers, used = Numbers(), shape.used
    states = _only_states(shape)

    def kinds_in(line: str) -> list[str]:
        cells = [] if is_comment(line) else split(line, shape.separator)
        if len(cells) <= used[-1]:
            return []
        return ["number" if states and is_state(cell) else kind(cell, numbers) for cell in cells]

    def is_data(line: str) -> bool:
        kinds = kinds_in(line)
        pairs = list(zip(kinds, shape.kinds, strict=False))
        return any(found == wanted and found in VALUES for found, wanted in pairs) and all(
            found != "text" or wanted == "text" for found, wanted in pairs
        )

    def has_values(line: str) -> bool:
        kinds = kinds_in(line)
        if not kinds or (used[0] and kinds[used[0] - 1] == "text" != shape.kinds[used[0] - 1]):
            return False  # A setting with a value for each channel.
        return all(kinds[i] == shape.kinds[i] for i in used)

    start = next((i for i, line in enumerate(lines) if is_data(line)), None)
    if start is None:
        start = next((i for i, line in enumerate(lines) if has_values(line)), 0)
    while start and has_values(lines[start - 1]):
        start -= 1
    header = find_header(lines, start, shape.separator, used, len(shape.kinds))
    header = header or _short_header(lines, start, shape) or _implied_header(lines, start, shape)
    if header is None:
        return None, start
    end = header.end
    while end < start and is_comment(lines[end]):  # They may state the period.
        end += 1
    return header, end


def _implied_header(lines: Sequence[str], start: int, shape: Shape) -> Header | None:
    """Find names in a data frame's ',0,1', or beside the values, as in 'u 0.5 bit 1'."""
    cells = split(lines[start], shape.separator)
    if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))] and shape.used[0] == 0:
        return Header(["index", *cells[1:]], [], start + 1)
    names = [""] * len(shape.kinds)
    for i in shape.used:
        labels = {row[i - 1] for row in shape.rows}
        if not i or shape.kinds[i - 1] != "text" or len(labels) > 1:
            return None
        names[i] = labels.pop()
    return Header(names, [], start)


def _short_header(lines: Sequence[str], start: int, shape: Shape) -> Header | None:
    """Deal with a header that has too few names."""
    names = split(lines[start - 1], shape.separator) if start else []
    width = shape.used[-1] + 1
    if (
        len(names) == width - 1 > 1
        and shape.kinds[:2] == ["stamp", "stamp"]
        and _names.is_time(names[0])
    ):
        return Header(["", *names], [], start)  # A blank parts the date from the time.
    if not 2 <= len(names) < width or sum(map(_names.is_familiar, names)) < 2:
        return None
    first = [row[0] for row in shape.rows]
    if len(names) == width - 1 and all(map(str.isdigit, first)) and len(set(first)) == len(first):
        return Header(["", *names], [], start)  # R gives the row numbers no name.
    raise ValueError(
        f"line {start} names {len(names)} columns, but line {start + 1} has {width}: "
        f"{excerpt(lines[start])}; name every column, and if the numbers have decimal commas, "
        "save the log with semicolons or tabs between them"
    )
