"""Turn a column of words, such as Heating and Idle, into levels."""

import math
import re

import numpy as np

from pybinid.logs import _names
from pybinid.logs._table import Column, counted, listed
from pybinid.logs.formats._cells import WORDS, Numbers, is_missing

_HEATING = _names.vocabulary("heat heating heizen heizt chauffe")
_COOLING = _names.vocabulary("cool cooling kühlen kühlt")
_ON = _names.vocabulary(
    "run running start started starting active activated enabled energized energised engaged "
    "firing burning calling ein an eingeschaltet gestartet aktiv marche allumé encendido acceso "
    "aan ligado"
)
_OFF = _names.vocabulary(
    "idle idling standby stop stopped stopping inactive deactivated disabled deenergized "
    "de-energized de-energised disengaged satisfied aus ausgeschaltet gestoppt inaktiv arrêt "
    "éteint apagado spento uit desligado"
)
_OPEN = _names.vocabulary("open opened offen auf ouvert")
_CLOSED = _names.vocabulary("closed close shut geschlossen zu fermé")
_LEVELS = {
    **dict.fromkeys(_HEATING | _COOLING | _ON | _OPEN, 1.0),
    **dict.fromkeys(_OFF | _CLOSED, 0.0),
    **WORDS,
}
_FAULTS = _names.vocabulary("err error fault fail failed timeout offline")
_HALVES = _names.vocabulary("am pm")
_CONTACTS = _names.vocabulary("relay relais contact contacts contactor switch")  # On when closed.
_ENDING = re.compile(r"(?<=[a-z\d])(?:On|Off|Idle)$|(?<=[ _-])(?i:on|off|idle)$")
_SETTINGS = _names.vocabulary("setting")  # It can serve as --valid even if it never changes.
_FEW_WORDS = 8

# A word travels among the numbers as a multiple of this, which is far beyond any valid value.
_CODE = 2.0**600
_MOST_WORDS = 1000
_OTHERS = "other text"  # Stands for every unknown word after those.


def is_state(cell: str) -> bool:
    """Whether a cell is a word that is known to mean on or off."""
    return cell.casefold() in _LEVELS


def is_off(cell: str) -> bool:
    """Whether a cell is a word that is known to mean off."""
    return _LEVELS.get(cell.casefold()) == 0


class Words(dict[str, float]):
    """Converts cells that may be words. What a word means waits for `finish`.

    ``numbers`` reads the cells that are numbers; without it every cell is a word. If ``strict``,
    a word that is not a known state raises ValueError.
    """

    def __init__(self, numbers: Numbers | None, strict: bool = False) -> None:
        self._numbers, self._strict = numbers, strict
        self._codes: dict[str, float] = {}
        self._spellings: list[str] = []

    @property
    def are_notes(self) -> bool:
        """Whether the cells are all words, and too many different ones to tell apart."""
        return self._numbers is None and _OTHERS in self._codes

    def __missing__(self, cell: str) -> float:
        if self.are_notes:
            return self._codes[_OTHERS]
        value = self._convert(cell.strip().strip("'\""))
        if len(self) < 4096:
            self[cell] = value
        return value

    def _convert(self, cell: str) -> float:
        word = cell.casefold()
        if word not in _LEVELS:
            number = None if self._numbers is None else self._numbers.read(cell)
            if number is not None:
                return number if number < _CODE else math.nan
            if self._strict:
                raise ValueError(cell)
            if is_missing(word) or word in _FAULTS:
                return math.nan
            if word not in self._codes and len(self._codes) >= _MOST_WORDS:
                cell = word = _OTHERS
        if word not in self._codes:
            self._spellings.append(cell)
            self._codes[word] = len(self._spellings) * _CODE
        return self._codes[word]

    def finish(self, column: Column) -> list[str]:
        """Give each word in the column its level, or else NaN, and return any warnings."""
        coded = column.values >= _CODE
        codes = (column.values[coded] / _CODE).astype(np.uint16)
        tally = np.bincount(codes, minlength=len(self._codes) + 1)[1:].tolist()
        counts = {word: count for word, count in zip(self._codes, tally, strict=True) if count}
        present = int(np.count_nonzero(~np.isnan(column.values)))
        spelled = dict(zip(self._codes, self._spellings, strict=True))
        modes = _modes([spelled[word] for word in counts])
        if 2 * len(codes) < present:  # Among numbers, only on and off have a plain meaning.
            plain = {} if _names.is_setpoint(column.name) else WORDS
            levels = {word: plain[word] for word in counts if word in plain}
        else:
            levels = _levels(counts, modes, column.name, 2 * present < len(column.values))
            if len(counts) <= _FEW_WORDS:
                column.labels = {spelled[w]: column.values == self._codes[w] for w in counts}
        column.afternoon = bool(levels) and levels.keys() <= _HALVES
        wanted = column.afternoon or _names.mentions(column.name, _SETTINGS)
        if self._numbers is None and len(set(levels.values())) < 2 and not wanted:
            levels = {word: WORDS[word] for word in levels if word in WORDS}  # The rest are tags.
        table = np.array([math.nan, *(levels.get(word, math.nan) for word in self._codes)])
        column.values[coded] = table[codes]
        if not levels or column.afternoon:
            return []
        notes = []
        if not levels.keys() <= WORDS.keys():
            column.worded, column.guessed = True, (_LEVELS | modes).keys().isdisjoint(levels)
            taken = (
                f"{listed(spelled[word] for word in levels if levels[word] == level)} as {level:g}"
                for level in sorted(set(levels.values()), reverse=True)
            )
            notes.append(f"in {column.name!r}, took {' and '.join(taken)}")
            if column.guessed:
                notes[0] += "; if it is the other way round, write them as 0 and 1 in the log"
        if others := [word for word in counts if word not in levels]:
            notes.append(
                f"took {counted(sum(map(counts.__getitem__, others)), 'cell')} of "
                f"{column.name!r} as missing: {listed(spelled[word][:40] for word in others)}"
            )
        return notes


def _modes(spellings: list[str]) -> dict[str, float]:
    """Return the levels of modes that end in their state, such as heatStage1On and heat_off."""
    endings = {word: match[0].lower() for word in spellings if (match := _ENDING.search(word))}
    on = [word for word in endings if endings[word] == "on"]
    drives = [word for word in on if _names.mentions(word, _names.SWITCHED | _COOLING)]
    if len(on) > 1 and not drives:
        return {}  # They are the messages of several devices.
    return {word.casefold(): float(word in (drives or on)) for word in endings}


def _levels(
    counts: dict[str, int], modes: dict[str, float], name: str, sparse: bool
) -> dict[str, float]:
    """Return the level of each word that has one. ``counts`` is in order of appearance."""
    if counts.keys() <= _HALVES:
        return {word: float(word == "pm") for word in counts}
    total = sum(counts.values())
    levels = {word: _LEVELS[word] for word in counts if word in _LEVELS} | modes
    if "auto" in counts and "off" in counts and "on" not in counts:
        levels["auto"] = 1.0  # A thermostat's setting, which is anything but off.
    if not _CONTACTS.isdisjoint(_names.words(name)):
        levels |= {word: float(word in _CLOSED) for word in levels.keys() & (_OPEN | _CLOSED)}
    heating = [word for word in levels if levels[word] and (word in _HEATING or "heat" in word)]
    cooling = [word for word in levels if levels[word] and (word in _COOLING or "cool" in word)]
    if heating:  # Cooling is then the opposite drive, or else just its absence.
        levels |= dict.fromkeys(cooling, -1.0 if 0 in levels.values() else 0.0)
    known = sum(counts[word] for word in levels)
    if known == total or (len(set(levels.values())) > 1 and known >= 0.7 * total):
        return levels
    commonest = sorted(counts, key=counts.__getitem__)[-2:]
    pair = [word for word in counts if word in commonest]
    sizes = [counts[word] for word in pair]
    if len(pair) < 2 or sum(sizes) < 0.95 * total or min(sizes) < 2 or _OTHERS in pair:
        return levels if known >= 0.7 * total else {}
    first, second = (levels.get(word, _hint(word)) for word in pair)
    if first == second and sparse:
        return {}
    # With nothing else to go by: a thermostat that starts from rest starts by driving.
    high = first >= second
    return {pair[0]: float(high), pair[1]: float(not high)}


def _hint(phrase: str) -> float:
    """Return the level that a phrase such as 'heater off' suggests, and else one half."""
    parts = _names.words(phrase)
    if not {"not", "no", "non", "kein"}.isdisjoint(parts):
        return 0.0
    return next((_LEVELS[part] for part in reversed(parts) if part[1:] and part in _LEVELS), 0.5)
