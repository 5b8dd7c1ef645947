"""Join the tables of an InfluxDB export, each of which has a header of its own."""

import csv
import io
import re

from pybinid.logs._table import check_size
from pybinid.logs.formats._cells import is_comment, split

_HEADER = re.compile(r'^(?=.*\b_time\b).*?([,;\t]) *"?_value\b.*$', re.MULTILINE)


def as_one_table(text: str) -> str:
    """Return the text with one header, and every row in its columns. Lines keep their numbers."""
    if "_value" not in text[:10_000]:
        return text
    headers = {match[0]: match[1] for match in _HEADER.finditer(text)}
    if len(headers) < 2:
        return text
    separator = next(iter(headers.values()))
    names = list(dict.fromkeys(name for line in headers for name in split(line, separator)))
    check_size(text.count("\n"), len(names))
    joined = io.StringIO()
    writer = csv.writer(joined, delimiter=separator, lineterminator="\n")
    header: list[str] = []
    for line in text.split("\n"):
        cells = split(line, separator)
        if line in headers:
            writer.writerow([] if header else names)
            header = cells
        elif is_comment(line) or not any(cells):
            writer.writerow([])
        else:
            row = dict(zip(header, cells, strict=False))
            writer.writerow([row.get(name, "") for name in names] if header else cells)
    return joined.getvalue()
