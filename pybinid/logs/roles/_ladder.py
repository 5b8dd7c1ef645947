"""The levels of a sensor with several thresholds: from one column, or from one for each switch."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column, counted, listed
from pybinid.logs.roles._by_content import lively, only
from pybinid.logs.roles._levels import is_binary, to_bits, two_levels

LEVEL_NAMES = _names.vocabulary("level levels")
#: Words that put a switch at the bottom, in the middle or at the top.
HEIGHTS = tuple(
    map(
        _names.vocabulary,
        ("low lo lower bottom min cold empty", "mid middle half", "high hi upper top max hot full"),
    )
)
MOST_CONTRADICTING = 0.2  # A share of the rows. With more, the order of the switches is wrong.
WILD = 5  # Spans of the ladder. A reading so far outside it may be an error code.
HOW = "name the readings with --switches, --level or --reading"
Name = str | int


class Wanted(NamedTuple):
    """What the user said of the columns. At most one of the last three is given."""

    input: Name | None
    polarity: str | None
    switches: Sequence[Name] | None
    level: Name | None
    reading: Name | None


def _are_levels(values: Floats, top: int) -> bool:
    return bool(np.isin(values[~np.isnan(values)], np.arange(top + 1)).all())


def _from_level(column: Column, top: int) -> Floats:
    if not _are_levels(column.values, top):
        row = np.argmin(np.isin(column.values, np.arange(top + 1)) | np.isnan(column.values))
        raise ValueError(
            f"{column.name!r} is {column.values[row]:g} in row {row + 1}, but a level counts the "
            f"thresholds below the reading, from 0 to {top}; if it is in the output's units, name "
            "it with --reading"
        )
    return column.values.copy()


def _from_reading(column: Column, thresholds: Floats) -> tuple[Floats, list[str]]:
    values, notes = column.values, []
    if np.isin(values, thresholds).sum() > np.isfinite(values).sum() / 2:
        notes.append(
            f"the values of {column.name!r} lie on the thresholds, and so count as just below "
            "them; for a sensor that rounds, put the thresholds halfway between its values"
        )
    wild = abs(values - np.clip(values, thresholds[0], thresholds[-1])) > WILD * np.ptp(thresholds)
    if wild.any():
        notes.append(
            f"{column.name!r} is far beyond the thresholds in {counted(int(wild.sum()), 'row')} "
            f"(first {values[wild][0]:g}, in row {np.argmax(wild) + 1}); if that marks an error, "
            "leave the cell empty"
        )
    return np.where(np.isnan(values), np.nan, np.searchsorted(thresholds, values)), notes


def _could_be_other_readings(values: Floats, thresholds: Floats) -> bool:
    """Whether valid levels, taken in the output's units, would be other levels, one for each."""
    seen = np.unique(values[~np.isnan(values)])
    levels = np.searchsorted(thresholds, seen)
    return len(seen) > 1 and bool(np.diff(levels).all()) and not np.array_equal(levels, seen)


def _from_switches(
    columns: list[Column], polarity: str | None, named: bool
) -> tuple[Floats, list[Column], list[str]]:
    """The levels, the switches from the lowest up, and what was inferred.

    A reading below one threshold is below all higher ones, which shows each switch's polarity.
    """
    read = [to_bits(column, None, True) for column in columns]
    bits, notes = np.array([x for x, _ in read]), [note for _, more in read for note in more]
    whole = ~np.isnan(bits).any(axis=0)
    if not whole.any():
        raise ValueError(f"no row has a value for each of {listed(c.name for c in columns)}")
    known = bits[:, whole] - bits[:, whole].mean(axis=1, keepdims=True)
    busiest = int(np.argmax(known.var(axis=1)))
    flipped = known @ known[busiest] < 0  # As a window comparator's "too high" is.
    shares = abs(flipped - bits[:, whole].mean(axis=1))
    moving = np.flatnonzero(known.any(axis=1))
    if len(moving) > 1:
        backwards = shares[moving[0]] > shares[moving[-1]]
    else:  # Then only the idle switches can tell.
        backwards = polarity == "above" if polarity else shares[0] > shares[-1]
    flipped ^= backwards
    if polarity is not None and flipped.any() != flipped.all():
        raise ValueError("some switches are 1 above and some below; leave out --polarity")
    if polarity is not None and (flipped != (polarity == "above")).all():
        if named:
            raise ValueError(
                f"--polarity is {polarity!r}, but the switches then run from the highest threshold "
                "down; list --switches from the lowest up, or leave out --polarity"
            )
        columns, bits, flipped = columns[::-1], bits[::-1], ~flipped[::-1]
    below = np.where(flipped[:, None], 1 - bits, bits)
    tangled = (np.diff(below, axis=0) < 0).any(axis=0)
    if tangled.sum() > MOST_CONTRADICTING * whole.sum():
        raise ValueError(
            f"the switches {listed(c.name for c in columns)} contradict each other in "
            f"{tangled.sum() / whole.sum():.0%} of the rows; list --switches from the lowest up"
        )
    if tangled.any():
        notes.append(
            f"the switches contradict each other in {counted(int(tangled.sum()), 'row')} (first in "
            f"row {np.argmax(tangled) + 1})"
        )
    if not (named and polarity):
        sides = (
            f"{c.name!r} (1 {'above' if x else 'below'})"
            for c, x in zip(columns, flipped, strict=True)
        )
        notes.append(
            f"took {', '.join(sides)} as the switches, from the lowest threshold up; to choose "
            "otherwise, give --switches or --polarity"
        )
    return np.where(tangled, np.nan, (1 - below).sum(axis=0)), columns, notes


def _named_input(columns: list[Column]) -> Column | None:
    for names in _names.ROLES["input"]:
        if found := [column for column in columns if _names.key(column.name) in names]:
            return only("input", found)
    return None


def _switches(columns: list[Column]) -> list[Column]:
    return [column for column in columns if is_binary(column.values) or two_levels(column.values)]


def _height(name: str) -> float | None:
    """Where a switch's name puts it, as 'too_low' and 'sw2' do."""
    said = [i for i, words in enumerate(HEIGHTS) if _names.mentions(name, words)]
    numbers = [float(text) for text in re.findall(r"(?:(?<!\w)-)?\d+(?:\.\d+)?", name)]
    return next(reversed(said or numbers), None)


def _in_order(switches: list[Column]) -> list[str]:
    """Their names from the lowest up, if the names say so, and otherwise as in the file."""
    heights = {x: column.name for column in switches if (x := _height(column.name)) is not None}
    if len(heights) == len(switches):
        return [heights[x] for x in sorted(heights)]
    return [column.name for column in switches]


def _inferred(free: list[Column], wanted: Wanted, thresholds: Floats) -> tuple[Wanted, list[str]]:
    """Fill in which columns hold the readings. The input is not among the free ones."""
    top = len(thresholds)
    named = [column for column in free if _names.key(column.name) in LEVEL_NAMES]
    switches = _switches(free)
    if len(switches) == top and not named:
        return wanted._replace(switches=_in_order(switches)), []
    candidates = named or lively(free)
    if len(candidates) != 1:
        raise ValueError(
            f"{top} thresholds need {top} on/off columns, or one column of levels, but the log has "
            f"{listed(column.name for column in free) or 'only the input'}; {HOW}"
        )
    name, values = candidates[0].name, candidates[0].values
    if _are_levels(values, top) and _could_be_other_readings(values, thresholds):
        raise ValueError(
            f"{name!r} could count the thresholds below the reading, or be the reading in the "
            f"output's units; give --level {name!r} or --reading {name!r}"
        )
    if named or _are_levels(values, top):
        note = f"took {name!r} as the level, from 0 to {top}; to choose otherwise, give --reading"
        return wanted._replace(level=name), [note] * (not named)
    return wanted._replace(reading=name), [f"took {name!r} as the reading, in the output's units"]


def read_ladder(
    columns: Sequence[Column], thresholds: Floats, wanted: Wanted
) -> tuple[dict[str, Column], Column, list[str]]:
    """Return the column of each role, a column of the levels, and what was inferred."""
    given = sum(x is not None for x in (wanted.switches, wanted.level, wanted.reading))
    if given > 1:
        raise ValueError("give only one of --switches, --level and --reading")
    usable, top = [column for column in columns if not column.stamps], len(thresholds)
    drive = (
        _named_input(usable)
        if wanted.input is None
        else _names.find(columns, wanted.input, "--input")
    )
    notes: list[str] = []
    if not given:
        plain = any(_names.key(c.name) in LEVEL_NAMES for c in usable)
        if drive is None and not plain and len(_switches(usable)) != top:
            raise ValueError(f"the input cannot be told from the readings; give --input, or {HOW}")
        wanted, notes = _inferred([c for c in usable if c is not drive], wanted, thresholds)

    if wanted.switches is not None:
        switches = [_names.find(columns, name, "--switches") for name in wanted.switches]
        if len(switches) != top or len(set(switches)) != top:
            raise ValueError(
                f"--switches must name {top} different columns, one for each threshold"
            )
        levels, switches, more = _from_switches(switches, wanted.polarity, bool(given))
        chosen = {f"switch {i}": column for i, column in enumerate(switches, 1)}
        notes += more
    elif wanted.polarity is not None:
        raise ValueError("a column of levels has no polarity; leave out --polarity")
    elif wanted.level is not None:
        chosen = {"level": _names.find(columns, wanted.level, "--level")}
        levels = _from_level(chosen["level"], top)
    else:
        chosen = {"reading": _names.find(columns, wanted.reading or "", "--reading")}
        levels, more = _from_reading(chosen["reading"], thresholds)
        notes += more

    if drive is None:
        if not (rest := lively([c for c in usable if c not in chosen.values()])):
            raise ValueError("the log has no column for the input; log the drive too")
        drive = only("input", rest)
        notes.append(f"took column {drive.name!r} as the input; to choose otherwise, give --input")
    if drive in chosen.values():
        raise ValueError(f"{drive.name!r} cannot be both the input and a reading; give --input")
    return {"input": drive, **chosen}, replace(next(iter(chosen.values())), values=levels), notes
