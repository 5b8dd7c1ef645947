"""Fills in the files of sketches/."""

from collections.abc import Mapping
from pathlib import Path
from string import Template


def sketch(name: str, values: Mapping[str, object]) -> str:
    text = (Path(__file__).parent / "sketches" / name).read_text("utf-8")
    return Template(text).substitute(values)
