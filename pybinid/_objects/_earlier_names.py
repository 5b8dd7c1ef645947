"""Keeps the module names of earlier releases, which their pickles and users' imports have."""

import importlib
import sys

HOMES = {
    "_base": ("_checks", "_model_file", "_progress", "_sources"),
    "_objects": (
        "_arguments",
        "_config",
        "_estimator",
        "_fixed",
        "_loop",
        "_process_arguments",
        "_saved",
    ),
}


def register() -> None:
    """Make each ``pybinid.NAME`` the same module as ``pybinid.HOME.NAME``."""
    for home, names in HOMES.items():
        for name in names:
            module = importlib.import_module(f"pybinid.{home}.{name}")
            sys.modules[f"pybinid.{name}"] = module
            setattr(sys.modules["pybinid"], name, module)
