"""modelDescription.xml."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pybinid import __version__
from pybinid.export._c_code import METHODS
from pybinid.export._fmu._variables import Variable, period
from pybinid.export._snapshot import Snapshot

ABILITIES = (
    "canHandleVariableCommunicationStepSize",
    "canNotUseMemoryManagementFunctions",
    "canGetAndSetFMUstate",
    "canSerializeFMUstate",
)
VARIABILITY = {"parameter": "fixed", "local": "constant"}
TICKS = 10_000  # Of the default experiment.


def _describe(parent: Element, reference: int, variable: Variable) -> None:
    element = SubElement(
        parent,
        "ScalarVariable",
        name=variable.name,
        valueReference=str(reference),
        description=variable.description,
        causality=variable.causality,
        variability=VARIABILITY.get(variable.causality, "discrete"),
    )
    typed = SubElement(element, variable.type)
    if variable.start is not None:
        typed.set("start", repr(variable.start) if variable.type == "Real" else "false")


def xml(s: Snapshot, variables: Sequence[Variable], compiled: Iterable[str], guid: str) -> bytes:
    what = f"{s.method} controller" if s.is_slow else METHODS[s.method]
    if s.control and not s.is_slow:
        what = f"controller over a {what}"
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=s.name,
        guid=guid,
        description=f"A {what} ({s.dtype}), for a one-bit sensor",
        license="MIT",
        generationTool=f"pybinid {__version__}",
        variableNamingConvention="structured",
    )
    unit = SubElement(root, "CoSimulation", dict.fromkeys(ABILITIES, "true"))
    unit.set("modelIdentifier", s.name)
    sources = SubElement(unit, "SourceFiles")
    for path in compiled:
        SubElement(sources, "File", name=path)
    categories = SubElement(root, "LogCategories")
    for category in ("logStatusWarning", "logStatusError"):
        SubElement(categories, "Category", name=category)
    dt = period(s)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime=f"{TICKS * dt}", stepSize=f"{dt}")
    listed = SubElement(root, "ModelVariables")
    for reference, variable in enumerate(variables):
        _describe(listed, reference, variable)
    # Only a step changes an output, so a loop through the unit is not algebraic.
    structure = SubElement(root, "ModelStructure")
    for part in ("Outputs", "InitialUnknowns"):
        unknowns = SubElement(structure, part)
        for index, variable in enumerate(variables, 1):
            if variable.causality == "output":
                SubElement(unknowns, "Unknown", index=str(index), dependencies="")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()
