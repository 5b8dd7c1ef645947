"""Read a value change dump, as logic analysers and simulators write it."""

import io
import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from vcd.reader import Token, TokenKind, VarDecl, VCDParseError, tokenize

from pybinid._base._checks import Floats
from pybinid.logs._names import SECONDS
from pybinid.logs._table import Column, Options, check_size, distinct, excerpt, listed
from pybinid.logs.time._changes import NEEDS_PERIOD, held, sampled_note, ticks
from pybinid.logs.time._clock import Timed
from pybinid.logs.time._time_column import Clock
from pybinid.logs.time._window import find_window

_START = re.compile(r"^\s{0,80}\$(?:date|version|comment|timescale|scope|var)\s", re.MULTILINE)
_LEVELS = {"0": 0.0, "1": 1.0, "l": 0.0, "h": 1.0}  # VHDL's weak levels count; x and z do not.
_SIGNED = ("integer", "int", "shortint", "longint", "byte")
_NOT_SIGNALS = ("event", "string")


def is_vcd(text: str) -> bool:
    """Whether the text opens with the declarations of a dump."""
    return bool(_START.search(text[:4096])) and "$end" in text[: 1 << 16]


@dataclass
class _Trace:
    """The changes of one identifier, which several variables may share."""

    declaration: VarDecl
    paths: list[list[str]] = field(default_factory=list)
    times: "array[float]" = field(default_factory=lambda: array("d"))
    values: "array[float]" = field(default_factory=lambda: array("d"))

    def value(self, raw: float | str) -> float:
        if isinstance(raw, str):
            return _LEVELS.get(raw.lower(), math.nan)
        if isinstance(raw, int):
            size = raw.bit_length()
            if size > 1000:
                return math.nan
            if size == self.declaration.size > 1 and self.declaration.type_.value in _SIGNED:
                raw -= 1 << size
        return float(raw) if math.isfinite(raw) else math.nan


@dataclass
class _Dump:
    """Everything that the tokens so far have said."""

    traces: dict[str, _Trace] = field(default_factory=dict)
    scope: list[str] = field(default_factory=list)
    times: "array[float]" = field(default_factory=lambda: array("d"))
    scale: float | None = None  # Seconds in a unit of time.

    def take(self, token: Token) -> None:
        kind = token.kind
        if kind is TokenKind.CHANGE_SCALAR:
            self._change(*token.scalar_change)
        elif kind is TokenKind.CHANGE_TIME:
            if self.times and token.time_change < self.times[-1]:
                raise ValueError(f"time runs backwards, to #{token.time_change}")
            if not self.times or token.time_change > self.times[-1]:
                self.times.append(token.time_change)
        elif kind is TokenKind.CHANGE_VECTOR:
            self._change(*token.vector_change)
        elif kind is TokenKind.CHANGE_REAL:
            self._change(*token.real_change)
        elif kind is TokenKind.VAR:
            var = token.var
            name = var.ref_str if isinstance(var.bit_index, int) else var.reference
            self.traces.setdefault(var.id_code, _Trace(var)).paths.append([*self.scope, name])
        elif kind is TokenKind.SCOPE:
            self.scope.append(token.scope.ident)
        elif kind is TokenKind.UPSCOPE:
            del self.scope[-1:]
        elif kind is TokenKind.TIMESCALE:
            unit = token.timescale.unit.value
            if unit not in SECONDS or not 0 < token.timescale.magnitude < 1e15:
                raise ValueError(f"the time scale is {token.timescale}")
            self.scale = token.timescale.magnitude * SECONDS[unit]

    def _change(self, code: str, raw: float | str) -> None:
        if code not in self.traces:
            raise ValueError(f"no variable was declared as {code!r}")
        trace = self.traces[code]
        trace.times.append(self.times[-1] if self.times else -math.inf)
        trace.values.append(trace.value(raw))


def read_vcd(text: str, options: Options) -> Timed:
    """Return the variables, sampled every ``dt`` seconds, or else at each change."""
    dump, notes = _parse(text)
    dt = options.dt
    traces = [
        trace
        for trace in dump.traces.values()
        if trace.values and trace.declaration.type_.value not in _NOT_SIGNALS
    ]
    if not traces or not dump.times:
        raise ValueError("the VCD file holds no changes of a wire, a vector or a real")
    scale = options.unit or dump.scale
    if scale is None and (dt is not None or options.cuts):
        raise ValueError("the VCD file has no $timescale; give its unit with --time-unit")
    times: Floats = np.array(dump.times)
    if options.cuts:
        clock = Clock(Column("time", 0, times), scale, counts=False)
        times = find_window(clock, times, options).instants(times)
    instants = times
    if scale and dt:
        instants = ticks(times * scale, dt, len(traces)) / scale
        notes.append(sampled_note(len(times), dt))
    cure = "dump fewer variables" + ("" if dt else ", or sample them with --dt")
    check_size(len(instants), len(traces), cure)
    columns = [
        Column(name, number, held(np.array(trace.times), np.array(trace.values), instants))
        for number, (name, trace) in enumerate(zip(_titles(traces), traces, strict=True), 1)
    ]
    unknown = [column.name for column in columns if np.isnan(column.values).any()]
    if unknown:
        notes.append(f"took undefined values (x or z) in {listed(unknown)} as missing")
    return Timed(columns, dt, notes, None if dt else NEEDS_PERIOD)


def _parse(text: str) -> tuple[_Dump, list[str]]:
    start = _START.search(text)
    offset = start.start() if start else 0
    skipped = text.count("\n", 0, offset)
    # pyvcd takes ASCII only, and a name without spaces.
    body = re.sub(
        r"(\$var(?:[ \t]+\S+){3}[ \t]+)([^\n$\[]{1,200}?)(?= +[$\[])", _one_word, text[offset:]
    )
    stream = io.BytesIO(body.encode("ascii", "replace") + b"\n")
    dump, line = _Dump(), 1
    try:
        for token in tokenize(stream):
            line = token.span.start.line
            dump.take(token)
    except (VCDParseError, ValueError, OverflowError) as error:
        if isinstance(error, VCDParseError):
            line = error.loc.line - (error.loc.column == 1)
        if dump.times and not body.endswith("\n") and line > body.count("\n"):
            last = body.rpartition("\n")[2]
            return dump, [f"skipped 1 line cut off at the end: {excerpt(last)}"]
        cause = str(error).partition(": ")[2] if isinstance(error, VCDParseError) else str(error)
        raise ValueError(f"the VCD file is damaged at line {line + skipped}: {cause!r}") from None
    return dump, []


def _one_word(match: re.Match[str]) -> str:
    return match[1] + "_".join(match[2].split())


def _titles(traces: list[_Trace]) -> list[str]:
    """Name each trace as its outermost scope does, with that scope only where it is needed."""
    paths = [min(trace.paths, key=len) for trace in traces]
    counts = Counter(path[-1] for path in paths)
    return distinct(path[-1] if counts[path[-1]] == 1 else ".".join(path) for path in paths)
