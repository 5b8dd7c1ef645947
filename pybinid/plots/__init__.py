"""The figures that the commands save. They need the ``plot`` extra, and no display."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pybinid._base import _files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, RED = "#1f6fb4", "#e69f00", "#c1272d"
LEGEND: dict[str, Any] = {"fontsize": "small", "frameon": False}


def new_figure(**options: Any) -> "Figure":
    """A figure that is not tied to pyplot or to a window."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(
            "plots need matplotlib (the plot extra): pip install matplotlib"
        ) from None
    return Figure(layout="constrained", **options)


def _file_for(path: Path) -> Path:
    """A name with no suffix gets matplotlib's. An unknown format, or no matplotlib, fails here."""
    canvas = new_figure().canvas
    if path.suffix[1:].lower() not in ("", *(known := canvas.get_supported_filetypes())):
        raise ValueError(
            f"a plot cannot be {path.suffix}; end its name in one of {', '.join(known)}"
        )
    if path.suffix[1:] or _files.is_stream(path):
        return path
    return path.with_name(f"{path.name.rstrip('.')}.{canvas.get_default_filetype()}")


def _save(figure: "Figure", path: Path) -> None:
    figure.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower() or None)
    _files.write(path, picture.getvalue())
