"""Word that long work is still going on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DELAY = 2  # Seconds of work before anything is shown.


def pacing() -> dict[str, Any]:
    """Arguments for tqdm: a bar that shows only for long work, and seldom in a log file."""
    return {"delay": DELAY, "mininterval": 0.2 if sys.stderr.isatty() else 5, "leave": False}


@contextmanager
def ticker(progress: bool, work: str = "fitting") -> Iterator[Callable[[], object]]:
    """Gives a function to call at each pass over the record."""
    if not progress:
        yield lambda: None
        return
    from tqdm import tqdm

    layout = work + ": {n_fmt} passes over the record [{elapsed}]"
    with tqdm(bar_format=layout, miniters=1, **pacing()) as bar:
        yield bar.update
