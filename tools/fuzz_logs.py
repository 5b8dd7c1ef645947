"""Feed the log reader damaged files, and report whatever breaks its contract.

The contract: a file gives a consistent `Log` and `Experiment`, or a ValueError of the reader's
own, with no other exception, no Python warning and no long wait. No message advises a flag that was
given. Each case follows from the seed and its number alone. Exits with 1 if anything was found.
"""

import argparse
import datetime
import gzip
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import openpyxl

from pybinid.logs import read_log

SLOW = 2.0  # Seconds of processor time, for a file of a few kilobytes.
TOKENS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#$%',-.019:;=[]e|\x1a\x1b\xff"),
    *b"nan inf -inf 1e308 -1e308 1e-320 1e999 1e30 4294967296 HIGH false #N/A 1,234 1.234".split(),
    *b"time u bit threshold ms X 2024-02-30T25:61:00Z 12:00:00.5 $end #0 bxz r1e999".split(),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"9" * 400, b"," * 50, b"Sample rate: 0 Hz\n", b"dt=1e-9\n"),
    *b"Heating idle on unavailable PM 13/01/99 00/00/00 Feb 1700000000000 heater temp".split(),
    *b"1970-01-01T00:00:07 9999-12-31T23:59:59 heatOff Cooling start end duration 300 -300".split(),
]
READING: dict[str, list[Any]] = {
    "dt": [1e-12, 1e-3, 0.01, 0.025, 1.0, 1e9],
    "time": ["none", 1, 2, "time"],
    "time_unit": ["ns", "ms", "h"],
    "decimal": [".", ","],
    "date_order": ["dmy", "mdy", "ymd"],
    "start": [5, 1_700_000_020, "23:59:50", "2024-03-01", "0001-01-01 00:00Z"],
    "end": [0, 40.5, 1e300, "00:00:20", "2024-03-01 00:00:30", "Feb 29 23:59"],
}
CHOOSING: dict[str, list[Any]] = {
    "input": [1, 2, "u", "heater"],
    "bit": [2, 3, "bit", "heater"],
    "threshold_column": [1, "none"],
    "bit_level": [0.5, -1e9],
    "ambient": [3, "outdoor", "temp"],
    "valid": [2, "ok"],
}
# These refuse most files, so drawing them as often as the rest would leave little else tried.
RARE = ("start", "end", "ambient", "valid")


def samples() -> list[bytes]:
    """Return a small, sound file of each form."""
    draw = random.Random(0)
    rows = [(k, round(draw.uniform(-2, 2), 3), draw.randrange(2)) for k in range(30)]

    def table(head: str, line: str) -> str:
        cells = (
            {"k": k, "t": k / 100, "u": u, "s": s, "v": 3.3 * s, "w": ("LOW", "HIGH")[s]}
            for k, u, s in rows
        )
        return head + "".join(line.format(**row) + "\n" for row in cells)

    def npy(array: Any) -> bytes:
        stream = io.BytesIO()
        np.save(stream, array)
        return stream.getvalue()

    declarations = (
        "$timescale 10 ms $end\n$scope module top $end\n$var real 64 ! u $end\n"
        '$var wire 1 " bit $end\n$var integer 8 # n [7:0] $end\n'
        "$upscope $end\n$enddefinitions $end\n"
    )
    texts = [
        table("u,bit\n", "{u},{s}"),
        table("", "{t} {u} {v}"),
        table("Model,X\nSample Interval,0.01\n\nTIME,u,threshold,bit\ns,V,V,\n", "{t},{u},{t},{w}"),
        table("X,u,bit,Increment\nSequence,Volt,Volt,1e-2\n", "{k},{u},{v},"),
        table("millis;u;bit\n", "{k}0;{u};{s}").replace(".", ","),
        table("Time,u,bit,note\n", '2024-03-01T12:00:{k:02}Z,"{u}",{w},"a, b"'),
        table("ets Jan 8 2013,rst cause:2\n", "12:00:01.123 -> u:{u},bit:{s}"),
        table("", ">u:{u}\n>bit:{s}"),
        "Time [s],u,bit\n" + "".join(f"{k * k / 99},{k % 2},{k // 3 % 2}\n" for k in range(30)),
        table(declarations, '#{k}\nr{u} !\n{s}"\nb{k:b} #'),
    ]
    fields = [("time", "M8[ms]"), ("u", "f4"), ("bit", "?")]
    return [
        *(text.encode() for text in texts),
        texts[0].encode("utf-16"),
        npy(np.array(rows)),
        npy(np.array(rows, fields)),
    ]


def thermostat_samples() -> list[bytes]:
    """Return a small, sound file of each form that a thermostat's log takes."""
    start = datetime.datetime(2024, 2, 29, 23, 59, 30)
    rows: list[dict[str, Any]] = [
        {
            "k": k,
            "at": start + datetime.timedelta(seconds=2 * k),
            "unix": 1_700_000_000 + 2 * k,
            "temp": 34 + abs(k % 10 - 5) / 2,
            "s": k // 5 % 2,
            "on": ("off", "on")[k // 5 % 2],
            "word": ("Idle", "Heating")[k // 5 % 2],
            "until": start + datetime.timedelta(seconds=2 * k + 1),
            "run": (0, 0, 0.5, 2, 2, 1.5)[k % 6],
            "total": k // 2,
            "watts": (600, 80, 82, 79, 1, 1.2, 1, 1)[k % 8],
            "mode": ("heatOff", "heatStage1On", "compressorCoolOff")[k // 5 % 3],
        }
        for k in range(40)
    ]
    changes = [rows[k] for k in (0, 5, 11, 19, 20, 27, 33, 39)]
    forms = [
        ("time (s),heater\n", "{k},{s}", rows),
        ("; Columns: setpoint, input, output\n", "35,{temp},{s}", rows),
        ("Date;Temp;State\n", "{at:%d.%m.%y %H:%M:%S};{temp};{word}", rows),
        ("Date,Time,relay,fan\n", "{at:%m/%d/%Y,%I:%M:%S %p},{on},{s}", rows),
        ("year,month,day,hour,minute,second,heater\n", "{at:%Y,%m,%d,%H,%M,%S},{s}", rows),
        ("time,heater\n", "{at:%Y%m%d%H%M%S},{on}", changes),
        ("", "{unix}000,{temp},{s}", rows),
        ("", "temp={temp} heater {on}", rows),
        ("", "{at} u={temp} bit={s}", rows),
        ("entity_id,state,last_changed\n", "sensor.temp,{temp},{at}\nswitch.a,{on},{at}", changes),
        ("time,name,value\n", "{unix},temp,{temp}\n{unix},heater,{word}", rows),
        ("", "{at:%H:%M:%S},home/temp,{temp}\n{at:%H:%M:%S},home/heater,{on}", changes),
        ("", '{{"time": {unix}, "name": "relay{s}", "value": {temp}}}', rows),
        ("", "box,room=attic temp={temp},heater={s}i {unix}000000000", changes),
        ("", "{at:%b %d %H:%M:%S} pi app[7]: Probe={temp} - turned heater {on}", changes),
        ("", "[{k}.5] Heater: {on}\n[{k}.7] fan started", changes),
        (
            "Date,Time,Mode,Heat Set (F),Heat (sec),Motion\n",
            "{at:%Y-%m-%d,%H:%M:%S},{mode},68,{run},{s}",
            rows,
        ),
        ("time (s),runtime,outdoor,ok,set_point\n", "{k},{run},{temp},{s},20", rows),
        ("time,burner runtime (s)\n", "{unix},{total}", rows),
        ("", '"{{""start"":""{at}"",""heating_time"":{run},""outdoor"":{temp}}}"', rows),
        ("kind,start,end\n", "{word},{at},{until}", changes),
        ("start,duration,outdoor\n", "{unix},1,{temp}", changes),
        ("time (s),power (W),current\n", "{k},{watts},{watts}e-3", rows),
        ("time,heater,temp\n", "{at},,{temp}\n{at}.5,{s},", rows),
        (
            "",
            ",table,_time,_value,_field\n,0,{at},{temp},temp\n"
            ",table,_time,_value,_field,room\n,1,{at},{s},heater,den",
            changes,
        ),
    ]
    texts = (head + "".join(line.format(**r) + "\n" for r in some) for head, line, some in forms)
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    book.create_sheet("Notes").append(["Run", 3])
    sheet = book.create_sheet("Log")
    sheet.append(["time", "temp", "heater", "state", "twice"])
    for row in rows:
        sheet.append([row["at"], row["temp"], bool(row["s"]), row["word"], "=2*B2"])
    book.save(stream)
    parts = unzipped(stream.getvalue())
    # The time of saving would make each run's cases differ.
    saved = parts["docProps/core.xml"]
    parts["docProps/core.xml"] = re.sub(rb"\d{4}-[\d-]+T[\d:]+", b"2024-01-01T00:00:00", saved)
    return [*(text.encode() for text in texts), *[zipped(parts)] * 3]


def unzipped(data: bytes) -> dict[str, bytes]:
    """Return the members of an archive."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts: dict[str, bytes]) -> bytes:
    """Return an archive of these members."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def damage(data: bytes, draw: random.Random, others: Sequence[bytes]) -> bytes:
    """Return a damaged file. A checksum would stop most damage, so some is done before packing."""
    count = draw.choice([1, 1, 2, 4, 8])
    if data.startswith(b"PK") and draw.random() < 0.8:
        parts = unzipped(data)
        for name in draw.choices([*parts, *["xl/worksheets/sheet2.xml"] * len(parts)], k=count):
            values = list(re.finditer(rb'(?<=>)[^<]+|(?<==")[^"]*', parts[name]))
            if values and draw.random() < 0.9:  # This leaves the XML well formed, mostly.
                start, end = draw.choice(values).span()
                parts[name] = parts[name][:start] + draw.choice(TOKENS) + parts[name][end:]
            else:
                parts[name] = mutate(parts[name], draw, others)
        data, count = zipped(parts), 0
    packing = draw.randrange(10 * count + 10)
    for step in range(count + 1):
        if step == packing:
            data = gzip.compress(data, mtime=0)
        if step < count:
            data = mutate(data, draw, others)
    return data


def mutate(data: bytes, draw: random.Random, others: Sequence[bytes]) -> bytes:
    """Return the data with one piece of damage."""
    start = draw.randrange(min(len(data), draw.choice([100, len(data)])) + 1)
    end = start + draw.choice([0, 1, 1, 2, 5, 40, len(data)])
    lines = data.split(b"\n")
    line, other = draw.randrange(len(lines)), draw.randrange(len(lines))
    match draw.randrange(7):
        case 0:
            return data[:start] + data[end:]
        case 1:
            return data[:start] + draw.randbytes(draw.randint(1, 3)) + data[start + 1 :]
        case 2:
            return data[:start] + draw.choice(others)[start:end] + data[end:]
        case 3:
            lines[line : line + 1] = [lines[other]] * draw.choice([0, 1, 2, 20])
        case 4:
            cells = lines[line].split(b",")
            cells[draw.randrange(len(cells))] = draw.choice(TOKENS)
            lines[line] = b",".join(cells)
        case 5:
            return data.replace(data[start : start + 1] or b",", draw.choice(TOKENS))[:100_000]
        case _:
            return data[:start] + draw.choice(TOKENS) + data[min(end, start + 5) :]
    return b"\n".join(lines)[:100_000]


def advises(messages: Sequence[str], given: dict[str, Any]) -> bool:
    """Whether a message asks for a flag that was given already."""
    flags = re.findall(r"(?:give|with|add|and|or) --([a-z-]+)\b(?!-| is)", " ".join(messages))
    return any(flag.replace("-", "_") in given for flag in flags)


def check(path: Path, reading: dict[str, Any], choosing: dict[str, Any]) -> None:
    """Read a file, and assert what every result must satisfy."""
    log = read_log(path, **reading)
    assert not advises(log.warnings, reading)
    assert log.rows > 0
    assert log.dt is None or 0 < log.dt < np.inf
    for values in log.signals.values():
        assert values.shape == (log.rows,)
        assert not np.isinf(values).any()
    experiment = log.experiment(**choosing)
    assert not advises(experiment.warnings, reading | choosing)
    assert np.isin(experiment.bits[~np.isnan(experiment.bits)], [0, 1]).all()
    for signal in (experiment.u, experiment.thresholds, experiment.ambient, experiment.valid):
        if signal is not None:
            assert signal.shape == experiment.bits.shape
            assert np.isfinite(signal).all()
    assert experiment.start is None or 0 <= experiment.start <= 86400
    if experiment.run_time:
        assert experiment.columns["input"] == experiment.columns["bit"]
        assert 0 <= experiment.u.min() <= experiment.u.max() <= 1
        assert not np.any(np.abs(experiment.bits - (experiment.u > 0.5)) == 1)


def finding(path: Path, reading: dict[str, Any], choosing: dict[str, Any]) -> str | None:
    """Return what is wrong with the reader's answer to a file, if anything."""
    started = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            check(path, reading, choosing)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if "pybinid" in frame.filename or frame is frames[1]][-1]
        # NumPy raises ValueError too, but in words that would not help the user.
        deliberate = str(last.line).startswith("raise") and last.line != "raise ValueError(cell)"
        if not (type(error) is ValueError and deliberate):
            return f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
        if advises([str(error)], reading | choosing):
            return f"advice for a flag that was given, at {Path(last.filename).name}:{last.lineno}"
    return "too slow" if time.process_time() - started > SLOW else None


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the cases, and print the first of each kind of finding."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="more sound files to start from")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", type=int, default=10**9, help="stop after this many")
    parser.add_argument("--seconds", type=float, default=30, help="or after this long")
    parser.add_argument("--keep", type=Path, help="a folder for the files that break the reader")
    options = parser.parse_args(arguments)
    sound = samples() + thermostat_samples() + [path.read_bytes()[:4000] for path in options.files]
    deadline, found, case = time.monotonic() + options.seconds, set(), 0
    # A lower limit on size keeps a short dt from spending the run on one enormous, valid log.
    small = mock.patch("pybinid.logs._table.MAX_VALUES", 1_000_000)
    with small, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case")
        while case < options.cases and time.monotonic() < deadline:
            draw = random.Random(f"{options.seed}/{case}")
            data = damage(draw.choice(sound), draw, sound)
            reading, choosing = (
                {
                    name: draw.choice(values)
                    for name, values in flags.items()
                    if draw.random() < (0.07 if name in RARE else 0.2)
                }
                for flags in (READING, CHOOSING)
            )
            path.write_bytes(data)
            problem = finding(path, reading, choosing)
            if problem and problem not in found:
                found.add(problem)
                print(f"case {case}: {problem}, with {reading | choosing}")
                if options.keep:
                    options.keep.mkdir(parents=True, exist_ok=True)
                    (options.keep / f"{options.seed}-{case}").write_bytes(data)
            case += 1
    print(f"{case} cases, {len(found)} findings")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
