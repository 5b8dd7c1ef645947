"""The JSON form of a `Model`. docs/fit.md describes it."""

import json
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pybinid.model import Model

VERSION_KEY, VERSION = "pybinid_model", 1
REQUIRED = ("a", "b", "delay", "offset")
MAX_BYTES = 2**24  # The largest model takes 200 kB.


def fields(model: "Model") -> dict[str, Any]:
    return {
        VERSION_KEY: VERSION,
        "a": model.a.tolist(),
        "b": model.b.tolist(),
        "delay": model.delay,
        "offset": model.offset,
        "dt": model.dt,
    }


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    Path(path).write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"{key!r} appears twice; keep one")
        content[key] = value
    return content


def _parse(path: str | os.PathLike[str]) -> Any:
    with open(path, "rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"the file is larger than {MAX_BYTES >> 20} MB, so it is not a model")
    # Only ASCII matters here, so a note in a legacy code page may be garbled.
    text = data.decode(json.detect_encoding(data), errors="replace")
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"the file is not valid JSON: {error}") from None


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `Model`, which checks their values."""
    content = _parse(path)
    if not isinstance(content, dict):
        raise ValueError("the file must hold one JSON object, as Model.save writes")
    if (version := content.get(VERSION_KEY, VERSION)) != VERSION:
        raise ValueError(
            f"{VERSION_KEY} is {version!r}; this pybinid reads version {VERSION}, as a number, "
            "and a later one needs an upgrade"
        )
    # No defaults: a misspelt "delay" would silently become 0.
    for key in REQUIRED:
        if key not in content:
            raise ValueError(f"{key!r} is missing; a model has {', '.join(REQUIRED)}")
    arguments = {key: content.get(key) for key in (*REQUIRED, "dt")}
    for key, value in arguments.items():
        if any(isinstance(item, bool) for item in (value if isinstance(value, list) else [value])):
            raise ValueError(f"{key} holds true or false; it must hold numbers")
    if isinstance(delay := arguments["delay"], float) and delay.is_integer():
        arguments["delay"] = int(delay)  # JSON does not tell 2 from 2.0.
    if content.get("scale_known") is False:
        message = f"{os.fspath(path)}: the scale is unknown; b is in units of the sensor's noise"
        warnings.warn(message, stacklevel=3)
    return arguments
