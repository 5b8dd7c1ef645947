"""Write out a sheet of an .xlsx workbook as text, so that it is read as any other table is."""

import contextlib
import datetime
import io
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any

from pybinid.logs._table import check_size, excerpt, listed
from pybinid.logs.formats._source import check_length

MAGIC = b"PK\x03\x04"
_MAX_ROWS = 1 << 20  # Of a sheet, by the format's own rule.
_MAX_TABLES = 100_000_000  # Bytes of strings and styles, which openpyxl holds in memory whole.
_GLANCE = 5000  # Rows that are enough to tell the log from a summary.
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


def sheet_text(data: bytes, wanted: str | int | None) -> tuple[str, list[str]]:
    """Return a sheet as lines of cells between tabs, a line for each row, and any warnings."""
    notes = _check_archive(data)
    import openpyxl  # It takes longer to import than most logs take to read.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions that it leaves out.
        with _damage_reported():
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = {str(sheet.title): sheet for sheet in book.worksheets}
        title = _choose(sheets, wanted, notes)
        rows: list[str] = []
        width = size = 0
        for number, cells in _rows(sheets[title]):
            rows += [""] * (number - 1 - len(rows))
            rows.append("\t".join(cells))
            # A long string that many cells share is stored only once in the file.
            width, size = max(width, len(cells)), size + len(rows[-1])
            check_length(size, " once unpacked")
    if not size:
        raise ValueError("; ".join([f"the sheet {title!r} is empty", *notes]))
    check_size(len(rows), width)
    padded = (row and row + "\t" * (width - 1 - row.count("\t")) for row in rows)
    return "\n".join(padded) + "\n", notes


@contextlib.contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # zipfile, XML and openpyxl each fail in many ways of their own.
        raise ValueError(
            f"the workbook or zip archive is damaged ({excerpt(str(error))}); "
            "save it again, or export it as CSV"
        ) from None


def _check_archive(data: bytes) -> list[str]:
    """Refuse what is no workbook, is damaged or is too large, before any of it is parsed."""
    import zipfile  # Like openpyxl, it would slow the start of every command.

    with _damage_reported():
        archive = zipfile.ZipFile(io.BytesIO(data))
    members, names = archive.infolist(), archive.namelist()
    if "[Content_Types].xml" not in names or not any(
        re.fullmatch(r"xl/[^/]*\.xml", name) for name in names
    ):
        raise ValueError(
            "the log is a zip archive but no .xlsx workbook; unpack it, or export it as CSV"
        )
    check_length(sum(member.file_size for member in members), " once unpacked")
    streamed = re.compile(r"xl/(?:worksheets/[^/]*\.xml|media/.*|calcChain\.xml)")
    if sum(m.file_size for m in members if not streamed.fullmatch(m.filename)) > _MAX_TABLES:
        raise ValueError(
            f"the workbook's strings and styles exceed the limit of {_MAX_TABLES:,} bytes once "
            "unpacked; export the sheet as CSV"
        )
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("the workbook is packed in an unusual way; save it again as .xlsx")
    uncalculated = False
    with _damage_reported():
        for member in members:  # One that understates its size fails its checksum here.
            with archive.open(member) as stream:
                while part := stream.read(1 << 20):
                    uncalculated = uncalculated or bool(_UNCALCULATED.search(part))
    note = "some formulas have no stored value; open the workbook in a spreadsheet and save it"
    return [note] if uncalculated else []


def _choose(sheets: dict[str, Any], wanted: str | int | None, notes: list[str]) -> str:
    """Return the title of the sheet that is wanted, or else of the one with most rows of data."""
    if not sheets:
        raise ValueError("the workbook has no sheet of cells; export the log as CSV")
    if wanted is not None:
        text = str(wanted).casefold()
        named = [title for title in sheets if title.casefold() == text]
        named += [title for number, title in enumerate(sheets, 1) if str(number) == text]
        if not named:
            raise ValueError(f"--sheet is {wanted!r}, but the workbook has {listed(sheets)}")
        return named[0]
    visible = [title for title in sheets if sheets[title].sheet_state == "visible"] or list(sheets)
    if len(visible) == 1:
        return visible[0]
    sizes = {title: _rows_of_data(sheets[title]) for title in visible}
    best = max(sizes, key=sizes.__getitem__)
    if others := [title for title in sizes if sizes[title] and title != best]:
        notes.append(f"read the sheet {best!r}; for {listed(others)}, give --sheet")
    return best


def _rows_of_data(sheet: Any) -> int:
    rows = itertools.islice(_rows(sheet), _GLANCE)
    return sum(any(cell.lstrip("-")[:1].isdigit() for cell in cells) for _, cells in rows)


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row that is not empty."""
    sheet.reset_dimensions()  # Some programs state a size that is wrong.
    every, values = enumerate(sheet.iter_rows(values_only=True), 1), 0
    rows = ((number, row) for number, row in every if row or number > _MAX_ROWS)
    while True:
        with _damage_reported():
            number, row = next(rows, (0, ()))
        if not number:
            return
        if number > _MAX_ROWS:
            raise ValueError(f"a sheet has over {_MAX_ROWS:,} rows; save the workbook again")
        values += len(row)
        check_size(values, 1, "delete the sheet's unused cells, or split the log")
        cells = ["" if value is None else _text(value) for value in row]
        check_length(sum(map(len, cells)), " once unpacked")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        # A fourth decimal keeps 1.234 from being mistaken for a number with a thousands mark.
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = str(value)
    return text if text.isprintable() else " ".join(text.split())
