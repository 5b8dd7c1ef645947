"""The C sources of an FMU, and the header that fits them to one device."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pybinid.controller import AnyDevice
from pybinid.export import _c_code as c
from pybinid.export._fmu._variables import Variable
from pybinid.export._snapshot import Snapshot
from pybinid.sensor import NoiseTable
from pybinid.switch_controller import SwitchController

HEADER = "binid_fmu_unit.h"
#: <name>.c is included for its constants. As a header, no importer compiles it a second time.
SETTINGS = "binid_fmu_settings.h"


def _kind(s: Snapshot) -> str:
    return s.method if s.is_slow else "controller" if s.control else "estimator"


def _needed(s: Snapshot) -> set[str]:
    """The core's .c files that the device links."""
    if s.is_slow:
        parts = ["switch", *([f"process_{s.suffix}", f"noise_{s.suffix}"] if s.is_process else [])]
    elif s.dtype == "fixed":
        parts = ["gradient_fixed", "gradient_step_fixed"]
    else:  # The controller and the two estimators refer to each other.
        parts = [f"{part}_{s.suffix}" for part in ("noise", "gradient", "newton", "controller")]
    return {f"binid_{part}.c" for part in (*parts, "codec", "status")}


def _macros(device: AnyDevice, s: Snapshot) -> dict[str, object]:
    macros: dict[str, object] = {
        "PREFIX": f"{s.name}_",
        "DEVICE": f'"binid_fmu_{_kind(s)}.h"',
        "MACRO(name)": f"{s.macro}_##name",
        "SETTINGS": f"{s.name}_settings",
        "RESUMES": int(s.resumes),
    }
    if isinstance(device, SwitchController):
        low, high, _, first, last = device._units
        safe = device._core.config["safe_input"]
        return macros | {"UNITS": f"{{{low!r}, {high!r}, {first}, {last}, {safe}}}"}
    macros |= {"REAL": s.real, "NAME(name)": f"binid_##name##_{s.suffix}"}
    if s.is_process:
        return macros
    if isinstance(table := s.config["sensor"]["noise"], NoiseTable):
        macros["TABLE_ENDS"] = f"{s.literal(table.low)}, {s.literal(table.high)}"
    return macros | {
        "ESTIMATOR": f"binid_{s.method}_{s.suffix}",
        "LEARNER(name)": f"binid_{s.method}_##name##_{s.suffix}",
        "NEWTON": int(s.method == "newton"),
        "FIXED": int(s.dtype == "fixed"),
    }


def _header(device: AnyDevice, s: Snapshot, variables: Sequence[Variable]) -> str:
    references = [
        f"    {x.name.removesuffix('[1]').upper()} = {i},"
        for i, x in enumerate(variables)
        if x.name.endswith("[1]") or "[" not in x.name
    ]
    rows = [
        f'    {{"{x.name}", {x.type.upper()}_TYPE, {x.causality.upper()}_ROLE, {x.start or 0.0}}},'
        for x in variables
    ]
    return c.join(
        c.comment(f"What binid_fmu.c needs to know of {s.name}. {c.ORIGIN}"),
        "\n".join(["enum {", *references, f"    VARIABLES = {len(variables)}", "};"]),
        "\n".join(["static const variable variables[VARIABLES] = {", *rows, "};"]),
        "\n".join(f"#define FMU_{name} {value}" for name, value in _macros(device, s).items()),
    )


def sources(
    device: AnyDevice,
    s: Snapshot,
    variables: Sequence[Variable],
    core: Mapping[str, str],
    generated: Mapping[str, str],
) -> dict[str, str]:
    """By their paths in sources/."""
    needed = _needed(s)
    found = {path: text for path, text in core.items() if path.endswith(".h") or path in needed}
    found |= {path.name: path.read_text("utf-8") for path in Path(__file__).parent.glob("*.[ch]")}
    found |= generated
    found[SETTINGS] = found.pop(f"{s.name}.c")
    return found | {HEADER: _header(device, s, variables)}
