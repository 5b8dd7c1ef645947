"""Logs in gzip files and in workbooks."""

import datetime
import gzip
import io
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal
from thermostat import CHANGES, FORMS, ON, START, assert_is_the_run, lines, warned

from pybinid.logs import read_log

TEXT = ("time (s),heater\n" + lines("{t},{on}")).encode()
SHEET = "xl/worksheets/sheet1.xml"
TIMES = [START + datetime.timedelta(seconds=2 * k) for k in range(400)]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def altered(old, new, part=SHEET):
    """Return relay.xlsx with a replacement in one of its parts."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(FORMS / "relay.xlsx") as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "packed",
    [
        gzip.compress(TEXT[:999]) + gzip.compress(TEXT[999:]),
        gzip.compress(gzip.compress(TEXT)),
        gzip.compress(TEXT) + bytes(512),
        gzip.compress(TEXT.decode().encode("utf-16")),
    ],
    ids=["two members", "twice", "padded", "UTF-16"],
)
def test_gzip_is_unpacked(read, packed):
    assert_is_the_run(read(packed), "heater")


def test_gzip_may_hold_any_form(read):
    stream = io.BytesIO()
    np.save(stream, ON)
    assert_array_equal(read(gzip.compress(stream.getvalue())).signals["1"], ON)
    assert_array_equal(read(gzip.compress((FORMS / "relay.xlsx").read_bytes())).signals["u"], ON)
    dump = "$timescale 2 s $end $var wire 1 ! q $end $enddefinitions $end\n#0 1!\n#2 0!\n"
    assert read(gzip.compress(dump.encode()), dt=2).signals["q"].tolist() == [1, 1, 0]


def test_gzip_may_come_on_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT))))
    assert_is_the_run(read_log("-"), "heater")


def test_cut_gzip_gives_its_whole_lines(read):
    kept = TEXT.index(b"\n200,") + 3
    log = read(gzip.compress(TEXT, compresslevel=0)[: 15 + kept])  # Stored, after 15 bytes.
    assert_array_equal(log.signals["heater"], ON[:100])
    assert warned(log, "cut short")


@pytest.mark.parametrize("pack", [gzip.compress, lambda blanks: altered(b"<row", blanks + b"<row")])
def test_limit_applies_after_unpacking_and_costs_no_memory(read, monkeypatch, pack):
    monkeypatch.setattr("pybinid.logs.formats._source.MAX_BYTES", 20_000_000)
    packed = pack(b" " * 21_000_000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit of 20,000,000 bytes once unpacked"):
        read(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


CELLS = {
    "dates": lambda k: [TIMES[k], bool(ON[k])],
    "times of day": lambda k: [TIMES[k].time(), int(ON[k])],
    "durations": lambda k: [datetime.timedelta(hours=23.9, seconds=2 * k), int(ON[k])],
    "text": lambda k: [f"{TIMES[k]:%d/%m/%Y %H:%M:%S}", ("Idle", "Heating")[int(ON[k])]],
}


@pytest.mark.parametrize("cells", CELLS)
def test_workbook_cells_keep_their_meaning(read, cells):
    rows = [["Boiler\ntest"], [], ["time", "heater", "note"], *map(CELLS[cells], range(400))]
    rows[9].append("lid\topen")
    assert_is_the_run(read(workbook(Log=rows)), "heater")


def test_workbook_may_part_the_date_from_the_time(read):
    rows = ([None, at.date(), at.time(), on] for at, on in zip(TIMES, ON, strict=True))
    assert_is_the_run(read(workbook(Log=[[None, "Date", "Time", "heater"], *rows])), "heater")


def test_workbook_may_hold_a_long_table(read):
    rows = (["switch.a", ("off", "on")[int(ON[k])], TIMES[k]] for k in CHANGES)
    book = workbook(Log=[["entity_id", "state", "last_changed"], *rows])
    assert_is_the_run(read(book, dt=2), "switch.a")


def test_number_in_a_cell_has_no_thousands_mark(read):
    log = read(workbook(Log=[["u", "v"], [1.234, "0,5"], [20, "1,5"]]))
    assert (log.signals["u"].tolist(), log.signals["v"].tolist()) == ([1.234, 20], [0.5, 1.5])


def test_formula_gives_its_stored_value(read):
    log = read(altered(b'<c r="B2"><v>1</v>', b'<c r="B2"><f>3+4</f><v>7</v>'))
    assert (log.signals["u"][0], log.warnings) == (7, ())
    assert warned(read(workbook(Log=[["u", "bit"], [1, "=A2"], [0, "=A3"]])), "no stored value")


def test_longest_sheet_is_read_unless_another_is_named(read):
    book = workbook(Notes=[["by Kim"]], Summary=[["mean"], [0.5]], Log=[["u"], [1], [2], [3]])
    assert read(book).signals["u"].tolist() == [1, 2, 3]
    assert warned(read(book), "sheet 'Log'; for 'Summary', give --sheet")
    assert (
        list(read(book, sheet="summary").signals) == list(read(book, sheet=2).signals) == ["mean"]
    )


def test_wrong_stated_size_loses_no_rows(read):
    assert read(altered(b"<sheetData>", b'<dimension ref="A1:B2"/><sheetData>')).rows == 400


ENTITY = b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
REFUSALS = {
    "checksum": (gzip.compress(TEXT)[:-8] + bytes(8), {}, "gzip file is damaged"),
    "only a start": (gzip.compress(TEXT)[:12], {}, "cut short"),
    "tar": (gzip.compress(bytes(257) + b"ustar\x0000" + TEXT), {}, "tar archive"),
    "cut workbook": ((FORMS / "relay.xlsx").read_bytes()[:3000], {}, "damaged.*save it again"),
    "broken XML": (altered(b"</sheetData>", b"<"), {}, "damaged.*save it again"),
    "XML entities": (altered(b"<worksheet", ENTITY), {}, "damaged"),
    "far row": (altered(b'<row r="9"', b'<row r="999999999"'), {}, "over 1,048,576 rows"),
    "empty sheet": (workbook(Log=[]), {}, "'Log' is empty"),
    "no such sheet": (workbook(Log=[[1]]), {"sheet": "Data"}, "'Data'.*has 'Log'"),
    "no workbook": (TEXT, {"sheet": 1}, "no workbook; leave it out"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusal_names_the_cause(read, case):
    content, options, message = REFUSALS[case]
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_reader_starts_without_openpyxl():
    code = "import sys, pybinid.logs; print('openpyxl' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
