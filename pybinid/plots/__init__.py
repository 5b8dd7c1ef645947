"""The figures that the commands save. They need the ``plot`` extra, and no display."""

from typing import TYPE_CHECKING, Any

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
