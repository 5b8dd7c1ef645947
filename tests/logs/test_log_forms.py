"""Every way of saving the same experiment reads back as that experiment."""

import datetime
import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pybinid.logs import read_log

RANDOM = np.random.default_rng(1)
U = np.round(RANDOM.uniform(-2, 2, 60), 3)
BITS = RANDOM.integers(0, 2, 60)
EVE = datetime.datetime(2024, 2, 29, 23, 59, 59, 700000)  # The log runs through midnight.


def table(head, line, tail=""):
    rows = (
        line.format(
            k=k,
            n=k + 1,
            t=k / 100,
            ms=10 * k,
            wrapped=(2**32 - 200_000 + 10_000 * k) % 2**32,
            at=EVE + datetime.timedelta(milliseconds=10 * k),
            u=u,
            mv=round(1000 * u),
            s=s,
            volts=3.3 * s,
            noisy=3.3 * s + 0.05 * np.sin(k),
            word=("LOW", "HIGH")[s],
            truth=bool(s),
        )
        for k, (u, s) in enumerate(zip(U.tolist(), BITS.tolist(), strict=True))
    )
    return head + "".join(f"{row}\n" for row in rows) + tail


def commas(text):
    return text.replace(".", ",")


def newest_first(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *reversed(rows)])


CLEAN = table("u,bit\n", "{u},{s}")
BOOT = (
    "\x00\xfe?\nets Jan  8 2013,rst cause:2, boot mode:(3,6)\nload 0x4010f000, len 1384, room 16\n"
)
UNTIMED = {
    "clean": CLEAN,
    "no final line end": CLEAN.rstrip(),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "blank lines": CLEAN.replace("\n", "\n \n"),
    "rows of separators": CLEAN.replace("\n", "\n,\n", 9) + ",\n,\n",
    "zero padding": CLEAN + "\0" * 500,
    "code fence": f"```csv\n{CLEAN}```\n",
    "capitals, reordered": table("BIT , U \n", "{s} , {u}"),
    "tabs": table("u\tbit\n", "{u}\t{s}"),
    "aligned": table("   u (V)  bit\n-------- ----\n", "{u:8} {s:4}"),
    "bars": table("| u | bit |\n|---|---|\n", "| {u} | {s} |"),
    "quoted": table('"u","bit"\n', '"{u}","{s}"'),
    "whole lines quoted": table('"u,bit"\n', '"{u},{s}"'),
    "trailing separator": table("u,bit,\n", "{u},{s},"),
    "decimal commas": commas(table("sep=;\nu;bit\n", "{u};{s}")),
    "decimal commas and blanks": commas(table("u bit\n", "{u} {s}")),
    "decimal commas in quotes": table("u,bit\n", '"{u}",{s}').replace(".", ","),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "units in cells": table("u,bit\n", "{mv} mV,{volts}V"),
    "savetxt": table("# u bit\n", "{u:.18e},{s:.18e}"),
    "no header": table("", "{u},{s}"),
    "no header, bit first": table("", "{s} {u}"),
    "no header, a counter": table("", "{ms},{u},{s}"),
    "data frame": table(",u,bit\n", "{k},{u},{truth}"),
    "R": table('"u" "bit"\n', '"{n}" {u} {s}'),
    "title and units": table("Run 3, bench B\n\nu,bit\nV,-\n", "{u},{s}"),
    "group names": table("Drive,Sensor\nu,bit\n", "{u},{s}"),
    "synonyms": table("PWM duty,Comparator_Out\n", "{u},{word}"),
    "foreign names": table("Eingang,Ausgang\n", "{u},{volts}"),
    "noisy volts": table("u,bit\n", "{u},{noisy:.3f}"),
    "notes": table("u,bit,note\n", '{u},{s},"ok, 3 left"'),
    "tagged": table("", "DATA,{u},{s}"),
    "footer": table("u,bit\n", "{u},{s}", "mean,0.5\nDone.\n"),
    "comments": CLEAN.replace("\n", "\n# 1,2\n", 5),
    "message": CLEAN.replace("\n", "\nSensor warm, 25 C\n", 5),
    "joined files": CLEAN.replace(f"\n{U[30]},", f"\n\ufeffu,bit\n{U[30]},"),
    "monitor": table(BOOT + "9:00:01.100 -> u,bit\n", "9:00:01.123 -> {u},{s}", "9:00:02.1 -> 0."),
    "stale lines": table("3,1\n0.25,0\nu,bit\n", "{u},{s}"),
    "chatter after the header": table("u,bit\nStarting\nADC ready\n", "{u},{s}"),
    "plotter": table(BOOT, "u:{u},bit:{s}", "u:0.5,bi"),
    "stamped plotter": table("", "12:00:01.123 -> u:{u}\tbit:{word}"),
    "prose": table("", "Input voltage = {u} V, Bit = {s}"),
    "a value a line": table("", ">u:{u}\n>bit:{s}"),
    "words before values": table("", "u {u} bit {s}"),
    "printed bytes": table("", "b'{u},{s}\\r\\n'"),
    "data frame without names": table(",0,1\n", "{k},{u},{s}"),
    "tuples": table("", "({u}, {truth})"),
    "colours": table("u,bit\n", "\x1b[32m{u},{s}\x1b[0m"),
    "cut number": table("bit,u\n", "{s},{u:.3f}", "1,0.2"),
}
TIMED = {
    "seconds": table("time,u,bit\n", "{t},{u},{s}"),
    "unit in the name": table("u,bit,t_ms\n", "{u},{s},{ms}"),
    "unit in a row": table("Source,u,bit\nms,Volt,Volt\n", "{ms},{u},{volts}"),
    "wrapping micros": table("micros,u,bit\n", "{wrapped},{u},{s}"),
    "no header": table("", "{t} {u} {s}"),
    "newest first": newest_first(table("time,u,bit\n", "{t},{u},{s}")),
    "ISO 8601": table("when,u,bit\n", "{at:%Y-%m-%dT%H:%M:%S.%f}+01:00,{u},{s}"),
    "American": table("Timestamp,u,bit\n", "{at:%m/%d/%Y %I:%M:%S.%f %p},{u},{s}"),
    "month names": table("Date\tu\tbit\n", "{at:%d %b %Y %H:%M:%S.%f}\t{u}\t{s}"),
    "date beside time": commas(table("Datum;Zeit;u;bit\n", "{at:%Y-%m-%d;%H:%M:%S.%f};{u};{s}")),
    "minutes and seconds": table("Time,u,bit\n", "{at:%M:%S.%f},{u},{s}"),
    "rate": table("; Sample rate: 0.1 kSa/s\nu,bit\n", "{u},{s}"),
    "interval": table("Interval 5\nSample Interval (ms),10\nu,bit\n", "{u},{s}"),
    "increment": table("X,u,bit,Start,Increment\nSequence,V,V,0,1e-2\n", "{k},{u},{volts},"),
    "names in a comment": table("; Channels (2/8): u, bit\nTime,logic,logic\n", "{t},{u},{s}"),
    "settings beside the data": table("", ",,,{t},{u},{s},")
    .replace(",,,", "Record Length,60,,", 1)
    .replace("\n,,,", "\nSample Interval,1e-2,,", 1)
    .replace("\n,,,", "\nSource,CH1,,", 1),
    "axis label": table("in s,C1 in V,C2 in V\n", "{t},{u},{volts}"),
    "circuit nodes": table("time\tV(bit)\tV(u)\n", "{t}\t{volts}\t{u}"),
    "settings for each channel": table('"SampleRate",100,100\n"HOffset",0,0\n', ",{u},{volts}"),
    "JSON lines": table("", '{{"t": {t}, "u": {u}, "bit": {s}}}'),
}


def read(tmp_path, content):
    path = tmp_path / "log"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log(path)


def assert_is_the_experiment(log, dt):
    experiment = log.experiment()
    assert_allclose(experiment.u, U, rtol=1e-12)
    assert_array_equal(experiment.bits, BITS)
    assert experiment.thresholds is None
    assert experiment.dt == pytest.approx(dt)


@pytest.mark.parametrize("form", UNTIMED)
def test_layout_does_not_change_the_experiment(tmp_path, form):
    assert_is_the_experiment(read(tmp_path, UNTIMED[form]), None)


@pytest.mark.parametrize("form", TIMED)
def test_period_is_found_and_time_is_no_signal(tmp_path, form):
    log = read(tmp_path, TIMED[form])
    assert_is_the_experiment(log, 0.01)
    assert len(log.signals) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encoding_keeps_names_and_units(tmp_path, encoding):
    log = read(tmp_path, table("t (µs),u [°C],bit\n", "{ms}000,{u},{s}").encode(encoding))
    assert list(log.signals) == ["u [°C]", "bit"]
    assert_is_the_experiment(log, 0.01)


def test_boot_noise_is_not_taken_for_a_byte_order_mark(tmp_path):
    assert_is_the_experiment(read(tmp_path, b"\xff\xfe\x81\n" + CLEAN.encode()), None)


def test_clean_log_has_no_warnings(tmp_path):
    assert read(tmp_path, TIMED["seconds"]).experiment().warnings == ()


def test_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert_is_the_experiment(read_log("-"), None)


@pytest.mark.parametrize(
    ("array", "dt"),
    [
        (np.c_[U, BITS], None),
        (np.array([U, BITS], ">f8"), None),
        (np.asfortranarray(np.c_[np.arange(60) / 100, U, BITS]), 0.01),
        (np.rec.fromarrays([BITS > 0, U, ["ok"] * 60], names="Bit,U,note"), None),
        (
            np.rec.fromarrays([np.arange(0, 600, 10).astype("M8[ms]"), U, BITS], names="at,u,s"),
            0.01,
        ),
    ],
)
def test_npy_may_be_plain_or_structured(tmp_path, array, dt):
    np.save(tmp_path / "log.npy", array)
    assert_is_the_experiment(read_log(tmp_path / "log.npy"), dt)


@settings(max_examples=40)
@given(
    u=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=20),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
)
def test_any_float_reads_back_exactly(tmp_path_factory, u, style):
    text = "u,bit\n" + "".join(f"{x!r},{k % 2}\n" for k, x in enumerate(u))
    log = read(tmp_path_factory.mktemp("log"), text.translate(str.maketrans(",.", style)))
    assert log.signals["u"].tolist() == u
