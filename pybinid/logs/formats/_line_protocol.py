"""Read InfluxDB's line protocol, such as ``heater,room=attic on=true 1700000000000000000``."""

import re
from collections.abc import Sequence

from pybinid.logs._table import Options, Tally
from pybinid.logs.formats._cells import Numbers, is_comment
from pybinid.logs.formats._records import Records, shortest_names
from pybinid.logs.formats._source import numbered_lines
from pybinid.logs.time._clock import Timed

_NAME = r'(?:\\.|[^\s,="\\])+'  # A backslash escapes a blank, a comma or an equals sign.
_LINE = re.compile(rf"({_NAME})(?:,((?:\\.|[^\s\\])+))? ({_NAME}=.*) (\d{{10,19}})\s*")
_FIELD = re.compile(rf'(?:^|,)({_NAME})=(?:"((?:\\.|[^"\\])*)"|(-?\d+)[iu]|([^,]*))')
_BOOLEANS = {"t": "true", "T": "true", "f": "false", "F": "false"}


def read_line_protocol(
    text: str, sample: Sequence[str], numbers: Numbers, options: Options
) -> Timed | None:
    """Return a signal for each field of each series, or None if the text has another form."""
    if 2 * sum(bool(_LINE.fullmatch(line[:4000])) for line in sample) <= len(sample):
        return None
    records, skipped = Records("time", False, numbers, options), Tally()
    for number, line in numbered_lines(text):
        match = None if is_comment(line) else _LINE.fullmatch(line[:4000])
        if match:
            tags = re.sub(r"[^,=]*=|\\", "", match[2] or "").replace(",", ".")
            for name, *forms in _FIELD.findall(match[3]):
                value = "".join(forms)
                field = "" if name == "value" else name.replace("\\", "")
                key = (field, match[1].replace("\\", ""), tags, "")
                records.add(number, float(match[4]), key, _BOOLEANS.get(value, value))
        elif line.strip() and not is_comment(line):
            skipped.add(number, line)
    records.warnings += skipped.report("skipped {} without a series, a field and a time")
    return records.timed(records.signals(shortest_names(list(records.keys))))
