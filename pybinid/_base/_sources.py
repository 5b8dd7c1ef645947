"""Where the C sources are: inside an installed package, or beside it in a checkout."""

from pathlib import Path


def source_folder(name: str) -> Path:
    """The folder ``csrc``, ``firmware_sim`` or ``components``."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
