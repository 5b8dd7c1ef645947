"""Print what one of the installed package's extras requires, for ``pip install -r``.

Installing the extra itself would compile the C core once more each time.
"""

import re
import sys
from collections.abc import Iterator
from importlib.metadata import requires


def requirements(extra: str) -> Iterator[str]:
    for line in requires("pybinid") or []:
        requirement, _, marker = line.partition(";")
        if f'extra == "{extra}"' not in marker:
            continue
        if own := re.fullmatch(r"pybinid\[(.*)\]", requirement.strip()):
            for other in own[1].split(","):
                yield from requirements(other)
        else:
            yield requirement


if __name__ == "__main__":
    print("\n".join(requirements(sys.argv[1])))
