"""Word that a long fit is still at work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def ticker(progress: bool) -> Iterator[Callable[[], object]]:
    """Gives a function to call at each pass over the record."""
    if not progress:
        yield lambda: None
        return
    from tqdm import tqdm

    layout = "fitting: {n_fmt} passes over the record [{elapsed}]"
    pause = 0.2 if sys.stderr.isatty() else 5
    with tqdm(bar_format=layout, delay=2, mininterval=pause, miniters=1, leave=False) as bar:
        yield bar.update
