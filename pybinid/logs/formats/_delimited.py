"""Read the rows of a table with separators: by NumPy where they are clean, else one by one."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs._table import Column, Table, Tally, check_size, counted, distinct, listed
from pybinid.logs.formats._cells import Numbers, is_comment, kind, split
from pybinid.logs.formats._header import Header
from pybinid.logs.formats._layout import Shape
from pybinid.logs.formats._states import Words, is_state
from pybinid.logs.time._stamps import Stamps, join_date_and_time

_BLOCK = 1 << 16  # Characters for one call of NumPy, few enough to stay in the cache.
_FEW = 16  # Lines that are not worth another attempt by NumPy.
_EARLY = 10_000  # Rows. A column that shows itself as notes by then is not worth reading on.
_Converters = dict[int | str, Callable[[str], float]]
_PLAIN = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_MESSAGE = re.compile(r"\W*[^\W\d_]{2}|\W*[A-Z] \(")


def read_rows(
    text: str,
    offset: int,
    line: int,
    shape: Shape,
    header: Header | None,
    numbers: Numbers,
    date_order: str | None,
) -> Table:
    """Read the table that begins at ``text[offset]``, on the line numbered ``line``."""
    reader = _Reader(shape, header, numbers, date_order)
    if len(text) - offset > 1 << 26:  # Counting takes time, and a smaller text cannot be too much.
        check_size(text.count("\n", offset), len(shape.kinds))
    for block in _blocks(text, offset):
        line += reader.read_block(block, line)
    return reader.table()


def _blocks(text: str, offset: int) -> Iterator[str]:
    while offset < len(text):
        end = text.find("\n", offset + _BLOCK)
        if end < 0:
            end = len(text) - text.endswith("\n")
        yield text[offset:end]
        offset = end + 1


class _Reader:
    """Gathers rows, and a tally of what was wrong with the lines that gave none."""

    def __init__(
        self, shape: Shape, header: Header | None, numbers: Numbers, date_order: str | None
    ) -> None:
        self.shape, self.numbers = shape, numbers
        self.width, self.used = len(shape.kinds), shape.used
        self.names = header.names if header else []
        self.units = header.units if header else []
        self.readers = [self._reader(i, date_order) for i in range(self.width)]
        self.converters: list[Callable[[str], float]] = [
            reader if isinstance(reader, Stamps) else reader.__getitem__ for reader in self.readers
        ]
        self.unusual: _Converters = {
            i: convert
            for i, convert in enumerate(self.converters)
            if self.readers[i] is not numbers
            or not all(_PLAIN.fullmatch(row[i]) for row in shape.rows)
            or (shape.separator == "," and any("," in row[i] for row in shape.rows))
        }
        self.every: _Converters = dict(enumerate(self.converters))
        self.not_marks = bytes(set(range(256)) - set(f"{shape.separator or ''}\n".encode()))
        self.length = float(np.median([len(",".join(row)) for row in shape.rows]))
        self.parts: list[Floats] = []
        self.lines: list[NDArray[np.int32]] = []
        self.rows = 0
        self.skipped, self.damaged, self.unreadable = Tally(), Tally(), Tally()
        self.spoiled: set[int] = set()  # Lines with a cell that could not be read.

    def _reader(self, i: int, date_order: str | None) -> Numbers | Stamps | Words:
        column = self.shape.kinds[i]
        if column == "stamp":
            return Stamps(date_order)
        if column != "number":
            return Words(None if column == "text" else self.numbers)
        if any(is_state(row[i]) for row in self.shape.rows):
            return Words(self.numbers, strict=True)
        return self.numbers

    def read_block(self, block: str, first: int) -> int:
        """Read some lines, and return how many they were."""
        if self.rows < _EARLY:
            for i, reader in enumerate(self.readers):
                if isinstance(reader, Words) and reader.are_notes:
                    self.converters[i] = self.unusual[i] = self.every[i] = lambda _: math.nan
        plain, converters = block, self.unusual
        if self.numbers.thousands == ".":
            if converters or "." in block:
                converters = self.every  # NumPy would misread 1.234.
            elif self.shape.separator != ",":
                plain = block.replace(",", ".")
        if not converters and (count := self._read_as_one_line(plain, first)):
            return count
        lines = block.split("\n")
        plain_lines = lines if plain is block else plain.split("\n")
        self._read(lines, plain_lines, first, converters, '"' if '"' in block else None)
        return len(lines)

    def _read_as_one_line(self, block: str, first: int) -> int:
        """Read a flawless block without making a string of each line, or else return 0."""
        separator = self.shape.separator
        if separator is None or not block.strip():
            return 0
        marks = f"{block}\n".encode().translate(None, self.not_marks)
        count = len(marks) // self.width
        if marks != f"{separator * (self.width - 1)}\n".encode() * count:
            return 0
        try:
            values = np.loadtxt(
                [block.replace("\n", separator)], delimiter=separator, comments=None
            )
        except ValueError:
            return 0
        self._keep(
            values.reshape(count, self.width), np.arange(first, first + count, dtype=np.int32)
        )
        return count

    def _read(
        self,
        lines: list[str],
        plain: list[str],
        first: int,
        converters: _Converters,
        quote: str | None,
    ) -> None:
        if self._read_at_once(plain, first, converters, quote):
            return
        if len(lines) <= _FEW:
            self._read_one_by_one(lines, first)
            return
        step = max(_FEW, len(lines) // 16)  # Narrowing down keeps a rare bad line cheap.
        for start in range(0, len(lines), step):
            part = slice(start, start + step)
            self._read(lines[part], plain[part], first + start, converters, quote)

    def _read_at_once(
        self,
        lines: list[str],
        first: int,
        converters: _Converters,
        quote: str | None,
    ) -> bool:
        if not any(line.strip() for line in lines):
            return True
        try:
            values = np.loadtxt(
                lines,
                delimiter=self.shape.separator,
                comments=None,
                quotechar=quote,
                converters=converters or None,
                ndmin=2,
                encoding=None,
            )
        except ValueError:
            return False
        places = np.arange(first, first + len(lines), dtype=np.int32)
        if len(values) != len(lines):
            places = places[[bool(line.strip()) for line in lines]]
        # An open quote swallows lines, and a row of bare separators is no sample.
        if values.shape != (len(places), self.width) or (
            converters and np.isnan(values).all(axis=1).any()
        ):
            return False
        self._keep(values, places)
        return True

    def _read_one_by_one(self, lines: Sequence[str], first: int) -> None:
        rows, places = [], []
        for number, line in enumerate(lines, first):
            for row in self._samples(line, number):
                rows.append(row)
                places.append(number)
        if rows:
            self._keep(np.array(rows), np.array(places, np.int32))

    def _keep(self, values: Floats, places: NDArray[np.int32]) -> None:
        self.rows += len(values)
        check_size(self.rows, self.width)
        self.parts.append(values)
        self.lines.append(places)

    def _samples(self, line: str, number: int) -> list[list[float]]:
        """Return the samples that a line stands for: none, one, or two that ran together."""
        cells = split(re.split(r"\s(?:#|//) ", line, maxsplit=1)[0], self.shape.separator)
        if not any(cells) and not is_comment(line):
            return []
        kinds = [kind(cell, self.numbers) for cell in cells]
        if is_comment(line) or self._is_message(line, cells, kinds):
            self.skipped.add(number, line)
            return []
        surplus = kinds[max(self.width, len(self.names)) :]
        joined = len(cells) == 2 * self.width - 1 > 1 and len(line) > 1.6 * self.length
        # A logger that has nothing to report may end the row after its stamp.
        bare = kinds[0] == "stamp" and set(kinds) == {"stamp", "missing"}
        if (len(cells) <= self.used[-1] and not bare) or "number" in surplus:
            self.damaged.add(number, line)
            return [[math.nan] * self.width] * (1 + joined)
        row = [math.nan] * self.width
        for i, (convert, cell) in enumerate(zip(self.converters, cells, strict=False)):
            try:
                row[i] = convert(cell)
            except ValueError:
                self.unreadable.add(number, cell)
                self.spoiled.add(number)
        return [row]

    def _is_message(self, line: str, cells: list[str], kinds: list[str]) -> bool:
        if cells == self.names or re.fullmatch(r"[-=*_|:+ ]{3,}", line):
            return True
        if kinds[0] != "text" or not _MESSAGE.match(line):
            return False
        pairs = zip(cells, self.readers, strict=False)
        if len(cells) == self.width and any(is_state(c) and isinstance(r, Words) for c, r in pairs):
            return False
        if len(cells) == self.width > 1 and len(set(cells)) == 1:  # As in ERR,ERR.
            return False
        values = kinds.count("number") + kinds.count("stamp")
        if self.shape.kinds[0] != "number" or len(cells) == self.width:
            return values == 0
        return values < kinds.count("text") or self.shape.separator is None

    def table(self) -> Table:
        """Return what was read."""
        if self.damaged.count > max(5, self.rows / 4):
            sentence = f"{{}} of {self.rows:,} do not have {counted(self.width, 'field')}"
            raise ValueError(
                f"{self.damaged.report(sentence)[0]}; a log must be one table, with one "
                "separator that is not also its decimal mark"
            )
        if not self.parts:
            raise ValueError("the log has no rows of numbers")
        lines = np.concatenate(self.lines)
        names = self.names + [""] * self.width
        units = self.units + [""] * self.width
        titles = distinct(names[i] or str(i + 1) for i in range(self.width))
        columns = [
            Column(titles[i], i + 1, values, units[i])
            for i in range(self.width)
            for values in [np.concatenate([part[:, i] for part in self.parts])]
        ]
        end = len(lines)
        while end > 1 and len(lines) - end < 10 and int(lines[end - 1]) in self.spoiled:
            end -= 1  # A cut line or a row of totals, in which no cell can be trusted.
            for column in columns:
                column.values[end] = math.nan
        self.parts.clear()
        meanings = [
            note
            for reader, column in zip(self.readers, columns, strict=True)
            if not isinstance(reader, Numbers)
            for note in reader.finish(column)
        ]
        texts = [
            names[i]
            for i, column in enumerate(columns)
            if names[i] and self.shape.kinds[i] == "text" and np.isnan(column.values).all()
        ]
        notes = [
            *self.skipped.report("skipped {} of text, which took no sample's place"),
            *self.damaged.report("skipped {} with too few or too many fields, as lost samples"),
            *self.unreadable.report("could not read {}, taken as missing", "cell"),
            *([f"left out the text in {listed(texts)}"] if texts else []),
            *meanings,
        ]
        return Table(join_date_and_time(columns), notes, lines=lines)
