"""The JSON form of a `Model` and of a `ProcessModel`. docs/formats.md describes it."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from pybinid._base import _files

VERSION_KEY, VERSION = "pybinid_model", 1
LEAD_VERSION = 2  # Only for a model with a lead, which a reader of version 1 would drop unseen.
REQUIRED = ("a", "b", "delay", "offset")
PROCESS_KEY, PROCESS_REQUIRED = "process", ("gain", "lags", "dead_time")
MAX_BYTES = 2**24  # The largest model takes 200 kB.


def _attributes(model: object, names: Sequence[str]) -> dict[str, Any]:
    return {name: np.asarray(getattr(model, name)).tolist() for name in names}


def fields(model: object) -> dict[str, Any]:
    """What the file of a `Model` holds."""
    return {VERSION_KEY: VERSION} | _attributes(model, (*REQUIRED, "dt"))


def process_fields(model: object) -> dict[str, Any]:
    """What the file of a `ProcessModel` holds."""
    process = _attributes(model, (*PROCESS_REQUIRED, "lead"))
    version = LEAD_VERSION if process["lead"] else VERSION
    if version == VERSION:
        del process["lead"]
    return {VERSION_KEY: version} | _attributes(model, ["offset"]) | {PROCESS_KEY: process}


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    _files.write(path, (json.dumps(content, indent=2, allow_nan=False) + "\n").encode())


@contextmanager
def named_in_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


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


def content_of(path: str | os.PathLike[str]) -> dict[str, Any]:
    content = _parse(path)
    if not isinstance(content, dict):
        raise ValueError("the file must hold one JSON object, as Model.save writes")
    process = content.get(PROCESS_KEY)
    known = (
        (VERSION, LEAD_VERSION) if isinstance(process, dict) and "lead" in process else [VERSION]
    )
    if (version := content.get(VERSION_KEY, VERSION)) not in known:
        raise ValueError(
            f"{VERSION_KEY} is {version!r}; this pybinid reads version {VERSION}, as a number, or "
            f"{LEAD_VERSION} for a process with a 'lead'. A later one needs an upgrade"
        )
    return content


def _values(content: Mapping[str, Any], keys: Sequence[str], owner: str) -> dict[str, Any]:
    # No defaults: a misspelt "delay" would silently become 0.
    for key in keys:
        if key not in content:
            raise ValueError(f"{key!r} is missing; {owner} has {', '.join(keys)}")
        value = content[key]
        if any(isinstance(item, bool) for item in (value if isinstance(value, list) else [value])):
            raise ValueError(f"{key} holds true or false; it must hold numbers")
    return {key: content[key] for key in keys}


def _warn_of_scale(path: str | os.PathLike[str], content: Mapping[str, Any]) -> None:
    if content.get("scale_known") is False:
        unit = "arbitrary units" if PROCESS_KEY in content else "units of the sensor's noise"
        message = f"{os.fspath(path)}: the scale is unknown; the output is in {unit}"
        warnings.warn(message, stacklevel=4)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `Model`, which checks their values."""
    content = content_of(path)
    if PROCESS_KEY in content and "a" not in content:
        raise ValueError(
            "the file holds a process model with no sample period; "
            "save ProcessModel.load(path).to_model(dt) instead"
        )
    arguments = _values(content, REQUIRED, "a model")
    arguments |= _values({"dt": None} | content, ["dt"], "a model")
    if isinstance(delay := arguments["delay"], float) and delay.is_integer():
        arguments["delay"] = int(delay)  # JSON does not tell 2 from 2.0.
    _warn_of_scale(path, content)
    return arguments


def holds_process(path: str | os.PathLike[str]) -> bool:
    with named_in_errors(path):
        return PROCESS_KEY in content_of(path)


def read_process(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `ProcessModel`, which checks their values."""
    content = content_of(path)
    if not isinstance(content.get(PROCESS_KEY), dict):
        raise ValueError(
            f"the file has no object {PROCESS_KEY!r}, so it holds no process model; "
            "Model.load reads the other kind, and `pybinid fit --process` writes this one"
        )
    process = content[PROCESS_KEY]
    arguments = _values(
        process, (*PROCESS_REQUIRED, *["lead"] * ("lead" in process)), repr(PROCESS_KEY)
    )
    arguments |= _values(content, ["offset"], "a process model's file")
    _warn_of_scale(path, content)
    return arguments
