"""An FMI 2.0 co-simulation unit: its description, its sources, and a binary for this machine."""

import io
import uuid
import zipfile
from collections.abc import Mapping

from pybinid.controller import AnyDevice
from pybinid.export._fmu import _binary, _description, _unit
from pybinid.export._fmu._variables import variables_of
from pybinid.export._snapshot import Snapshot

EPOCH = (1980, 1, 1, 0, 0, 0)  # The earliest time that a zip file can hold.
UNIX, READABLE = 3, 0o100644 << 16  # A member's system, and its mode there.


def files(
    device: AnyDevice,
    snapshot: Snapshot,
    core: Mapping[str, str],
    generated: Mapping[str, str],
    reference: float | None,
) -> Mapping[str, str | bytes]:
    """<name>.fmu. With one compiler, the same device gives the same bytes."""
    if snapshot.name.lower().startswith("fmi2"):
        raise ValueError(f"name is {snapshot.name!r}; FMI's names begin so, so choose another")
    variables = variables_of(device, snapshot, reference)
    sources = _unit.sources(device, snapshot, variables, core, generated)
    # From the contents, so that a saved state fits this unit and no other.
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, repr(sorted(sources.items())))}}}"
    sources[_unit.HEADER] += f'#define FMU_GUID "{guid}"\n'
    compiled = sorted(path for path in sources if path.endswith(".c"))
    members = {
        "modelDescription.xml": _description.xml(snapshot, variables, compiled, guid),
        **{f"sources/{path}": text.encode() for path, text in sources.items()},
        **_binary.build(snapshot.name, sources, compiled),
    }
    return {f"{snapshot.name}.fmu": _zipped(members)}


def _zipped(members: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in sorted(members.items()):
            member = zipfile.ZipInfo(path, EPOCH)
            member.create_system, member.external_attr = UNIX, READABLE
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
