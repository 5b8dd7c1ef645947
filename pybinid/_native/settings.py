"""The core's tables of settings, so that Python checks an argument against the same limits."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

from pybinid._base import _checks
from pybinid._binid import ffi, lib


class Setting(NamedTuple):
    """A row of a table; see csrc/shared/settings.h."""

    name: str
    type: type
    since: int
    default: float
    low: float
    high: float

    def checked(self, value: object) -> Any:
        """Return ``value`` as this setting's type. None takes the default, if there is one."""
        if value is None and self.low <= self.default <= self.high:
            return self.type(self.default)
        if self.type is bool:
            return _checks.flag(self.name, value)
        if self.type is int:
            return _checks.integer(self.name, value, int(self.low), int(self.high))
        return _checks.number(self.name, value, self.low, self.high)


def _tables() -> dict[str, dict[str, Setting]]:
    tables: dict[str, dict[str, Setting]] = {}
    rows = lib.settings_rows()
    for row in itertools.takewhile(lambda row: row.name, (rows[i] for i in itertools.count())):
        table, name, ctype = (ffi.string(x).decode() for x in (row.table, row.name, row.type))
        kind = {"real": float, "bool": bool}.get(ctype, int)
        setting = Setting(name, kind, row.since, row.initial, row.low, row.high)
        tables.setdefault(table, {})[name] = setting
    return tables


TABLES = _tables()
NEWEST_STATE = 3  # The latest format to bring a field that is no setting.
NEWEST_FORMAT = max(NEWEST_STATE, *(row.since for rows in TABLES.values() for row in rows.values()))


def checked(table: str, values: Mapping[str, object]) -> dict[str, Any]:
    """Each setting of a table, checked. ``values`` may hold other things too."""
    return {name: setting.checked(values[name]) for name, setting in TABLES[table].items()}
