"""The text of the generated C files."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from pybinid import __version__
from pybinid._objects import _fixed
from pybinid._objects._config import Config
from pybinid.export._snapshot import Snapshot
from pybinid.sensor import NoiseTable

ORIGIN = f"Written by pybinid {__version__}. To change it, export again."
ORDERS = ("p", "q", "delay")
METHODS = {"gradient": "gradient estimator", "newton": "Newton estimator"}


def join(*paragraphs: str) -> str:
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def comment(text: str) -> str:
    return textwrap.fill(text, 97, initial_indent="/* ", subsequent_indent=" * ") + " */"


def orders(s: Snapshot) -> str:
    """binid_orders.h. It leaves out the name, so that exports of equal orders can share it."""
    return join(
        comment(f"The only orders that this copy of the core accepts. {ORIGIN}"),
        "\n".join(f"#define BINID_{order.upper()} {s.config[order]}" for order in ORDERS),
    )


def _scales(s: Snapshot) -> str:
    if s.dtype != "fixed" or s.is_slow:
        return ""
    inputs, outputs, a = (s.config[f"{part}_bits"] for part in ("input", "output", "theta"))
    bits = {"INPUT": inputs, "OUTPUT": outputs, "A": a, "B": a + outputs - inputs}
    lines = [
        comment(
            "Counts to one unit of the input, of the output or threshold, and of a and b. An input"
            f" of x is x * {s.macro}_INPUT_SCALE counts, rounded; beyond +-{_fixed.MAX_COUNT} it is"
            " clipped."
        ),
        *(f"#define {s.macro}_{part}_SCALE {2.0**n!r}f /* 2^{n} */" for part, n in bits.items()),
    ]
    return "\n".join(lines)


def step(s: Snapshot) -> str:
    if s.control is None:
        about = "Learn from one sample" + (", with u in counts." if s.dtype == "fixed" else ".")
        parameters, call = f"{s.real} u, bool bit", s.device_call("step", "u", "bit")
    else:
        about = "One tick: `bit` answers the previous input, and `*u` gets the one to apply next."
        parameters = f"{s.real} reference, bool bit, {s.real} *u"
        call = s.device_call("step", "reference", "bit", "u")
    signature = f"static inline binid_status {s.name}_step({parameters})"
    return inline(about, signature, call)


def inline(about: str, signature: str, call: str) -> str:
    return f"{comment(about)}\n{signature} {{\n    return {call};\n}}"


def telling(s: Snapshot) -> list[str]:
    """What a controller can be told between two ticks."""
    if s.control is None:
        return []
    applied = inline(
        "Call this before a tick if the plant got `u` in place of the latest input.",
        f"static inline binid_status {s.name}_applied({s.real} u)",
        s.device_call("applied", "u"),
    )
    return [applied, *told(s)]


def told(s: Snapshot) -> list[str]:
    """A controller's settings, and how to change them."""
    start, config = f"static inline binid_status {s.name}", s.loop_name("config")
    return [
        f"/* The exported settings. */\nextern const {config} {s.name}_settings;",
        inline(
            "Change the settings in flight: pass a changed copy of the exported ones.",
            f"{start}_configure(const {config} *settings)",
            s.device_call("configure", "settings"),
        ),
    ]


def resume(s: Snapshot) -> str:
    about = "Call this after a state was restored, or exported, if the plant has since rested."
    call = s.device_call("resume")
    return f"{comment(about)}\nstatic inline void {s.name}_resume(void) {{\n    {call};\n}}"


def objects(s: Snapshot) -> list[str]:
    found = [] if s.is_slow else [f"binid_{s.method}_{s.suffix} {s.name}_estimator;"]
    if s.control is not None:
        found.append(f"{s.loop_name()} {s.name}_controller;")
    return found


def framed_header(s: Snapshot, what: str, start: str, sizes: list[str], calls: list[str]) -> str:
    if s.dt is not None:
        sizes = [*sizes, f"#define {s.macro}_DT {s.dt!r}f /* Seconds from one step to the next. */"]
    guard = f"BINID_EXPORT_{s.macro}_H"
    saved = f"BINID_PROCESS_SAVED_SIZE({s.real})" if s.is_process else f"{len(s.saved)}u"
    saved = "BINID_SWITCH_SAVED_SIZE" if s.method == "switch" else saved
    no_double = (
        f'#if !BINID_HAS_F64\n#error "{s.name} needs a 64-bit double; export it as float32"\n#endif'
    )
    return join(
        comment(f"{s.name}: {what} ({s.dtype}). {ORIGIN}") + f"\n#ifndef {guard}\n#define {guard}",
        '#include "binid.h"',
        no_double if s.dtype == "float64" else "",
        "\n".join([*sizes, f"#define {s.macro}_SAVED_SIZE {saved} /* Bytes in a saved state. */"]),
        _scales(s),
        '#ifdef __cplusplus\nextern "C" {\n#endif',
        "\n".join(["/* For the functions of binid.h. */", *(f"extern {x}" for x in objects(s))]),
        comment(f"Start from {start}. Call it before the first step, or again to start over.")
        + f"\nbinid_status {s.name}_init(void);",
        *calls,
        "#ifdef __cplusplus\n}\n#endif",
        "#endif",
    )


def header(s: Snapshot) -> str:
    """<name>.h."""
    what = f"{'a' if s.control is None else 'a controller over a'} {METHODS[s.method]}"
    start = f"what was learned in {s.steps} samples" if s.resumes else "the settings alone"
    sizes = [f"#define {s.macro}_{order.upper()} {s.config[order]}" for order in ORDERS]
    return framed_header(s, what, start, sizes, [step(s), *telling(s)])


def _array(ctype: str, name: str, items: Iterable[str]) -> str:
    start, listed = f"static const {ctype} {name}[] = {{", ", ".join(items)
    if len(start + listed) <= 98:
        return f"{start}{listed}}};"
    rows = textwrap.fill(
        listed, 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
    )
    return f"{start}\n{rows}}};"


def initialiser(s: Snapshot, config: Config, indent: str = "") -> str:
    def spell(field: str, value: Any) -> str:
        if field == "noise":
            return f"&binid_{value}_{s.suffix}" if isinstance(value, str) else "&noise"
        if isinstance(value, dict):
            return initialiser(s, value, indent + "    ")
        return field if isinstance(value, np.ndarray) else s.literal(value)

    rows = (f"{indent}    .{field} = {spell(field, value)},\n" for field, value in config.items())
    return f"{{\n{''.join(rows)}{indent}}}"


def _noise(s: Snapshot) -> tuple[str, list[str]]:
    """The definition of a tabulated noise, and the calls that prepare it."""
    table = s.config["sensor"]["noise"]
    if isinstance(table, str):
        return "", []
    count, low, high = len(table.cdf), s.literal(table.low), s.literal(table.high)
    if not isinstance(table, NoiseTable):
        fields = f".cdf = cdf, .count = {count}, .low = {low}, .high = {high}"
        cdf = _array("uint16_t", "cdf", map(str, table.cdf))
        return f"{cdf}\nstatic const binid_noise_fixed noise = {{{fields}}};", []
    lines = [
        _array(s.real, "cdf", map(s.literal, table.cdf)),
        f"static {s.real} cells[BINID_NOISE_CELLS({count})];",
        f"static binid_noise_{s.suffix} noise;",
    ]
    arguments = f"&noise, cdf, {count}, {low}, {high}, cells, LENGTH(cells)"
    return "\n".join(lines), [f"binid_noise_tabulate_{s.suffix}({arguments})"]


def _estimator(s: Snapshot) -> tuple[str, list[str]]:
    size = "FIXED" if s.dtype == "fixed" else s.method.upper()
    shape = ", ".join(f"{s.macro}_{order.upper()}" for order in ORDERS)
    arrays = {field: x for field, x in s.config.items() if isinstance(x, np.ndarray)}
    lines = [
        *(_array(s.real, field, map(s.literal, values)) for field, values in arrays.items()),
        f"static const binid_{s.method}_config_{s.suffix} config = {initialiser(s, s.config)};",
        f"static {s.real} workspace[BINID_{size}_WORKSPACE({shape})];",
    ]
    return "\n".join(lines), [s.estimator_call("init", "&config", "workspace", "LENGTH(workspace)")]


def _controller(s: Snapshot) -> tuple[str, list[str]]:
    if s.control is None:
        return "", []
    lines = [
        f"const binid_controller_config_{s.suffix} {s.name}_settings = "
        f"{initialiser(s, s.control)};",
        f"static {s.real} scratch[BINID_CONTROLLER_WORKSPACE({s.macro}_P)];",
    ]
    arguments = f"&{s.name}_settings", f"&{s.name}_estimator", "scratch", "LENGTH(scratch)"
    return "\n".join(lines), [s.device_call(f"init_{s.method}", *arguments)]


def state(s: Snapshot) -> tuple[str, list[str]]:
    if not s.resumes:
        return "", []
    definition = _array("uint8_t", "learned", (f"0x{byte:02x}" for byte in s.saved))
    return definition, [s.device_call("restore", "learned", "sizeof learned")]


def init_function(s: Snapshot, calls: list[str]) -> str:
    first, *rest = calls
    body = f"    binid_status status = {first};\n" + "".join(
        f"    if (status == BINID_OK) {{\n        status = {call};\n    }}\n" for call in rest
    )
    return f"binid_status {s.name}_init(void) {{\n{body}    return status;\n}}"


def plain_source(s: Snapshot, config: Config) -> str:
    """<name>.c for a slow controller, which has only its settings and perhaps a state."""
    definition, calls = state(s)
    return join(
        f'{comment(ORIGIN)}\n#include "{s.name}.h"',
        "\n".join(objects(s)),
        f"const {s.loop_name('config')} {s.name}_settings = {initialiser(s, config)};",
        definition,
        init_function(s, [s.device_call("init", f"&{s.name}_settings"), *calls]),
    )


def source(s: Snapshot) -> str:
    """<name>.c."""
    parts = [part(s) for part in (_noise, _estimator, _controller, state)]
    differs = " || ".join(f"BINID_{order.upper()} != {s.config[order]}" for order in ORDERS)
    return join(
        f'{comment(ORIGIN)}\n#include "{s.name}.h"\n#include "binid_orders.h"',
        f"#if defined(BINID_P) && ({differs})\n"
        f'#error "binid_orders.h is not for {s.name}; to mix orders, export with --any-orders"\n'
        "#endif",
        "#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))",
        "\n".join(objects(s)),
        *(definition for definition, _ in parts),
        init_function(s, [call for _, calls in parts for call in calls]),
    )
