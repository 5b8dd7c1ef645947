"""The reader's two steps: from a file to its signals, and from those to an experiment."""

import os
from collections.abc import Sequence

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.ladder import Ladder
from pybinid.logs import _facts
from pybinid.logs._names import SECONDS
from pybinid.logs._table import Options
from pybinid.logs.formats import _gzip, _npy, _vcd, _workbook
from pybinid.logs.formats._source import decode, read_bytes
from pybinid.logs.formats._text import read_text
from pybinid.logs.roles._assign import assign
from pybinid.logs.roles._experiment import Experiment, assemble, build
from pybinid.logs.roles._ladder import Wanted, read_ladder
from pybinid.logs.time._clock import Timed, place
from pybinid.logs.time._dates import ORDERS
from pybinid.logs.time._window import Moment, moment
from pybinid.sensor import POLARITIES

TIME_UNITS = ("ps", "ns", "us", "ms", "s", "min", "h", "day")
DATE_ORDERS = tuple(ORDERS)


class Log:
    """The signals of a log, as `read_log` returns them.

    Attributes
    ----------
    signals : dict
        A float64 array for each column but the time, by name. A column with no name is called
        by its number in the file, from ``"1"``. NaN marks a missing value or a lost sample.
    rows : int
        The length of each signal.
    dt : float or None
        The sample period in seconds; None if it is unknown or the rows are not evenly spaced.
    warnings : tuple of str
        Everything that was skipped, inferred or filled in.
    """

    def __init__(self, timed: Timed) -> None:
        self._timed = timed
        self.signals: dict[str, Floats] = {column.name: column.values for column in timed.columns}
        self.rows: int = len(timed.columns[0].values)
        self.dt: float | None = timed.dt
        self.warnings: tuple[str, ...] = (*timed.warnings, *filter(None, [timed.obstacle]))

    def __repr__(self) -> str:
        return f"<Log of {self.rows} rows, signals={list(self.signals)}, dt={self.dt}>"

    def experiment(
        self,
        input: str | int | None = None,
        bit: str | int | None = None,
        *,
        threshold_column: str | int | None = None,
        bit_level: float | None = None,
        ambient: str | int | None = None,
        valid: str | int | None = None,
    ) -> Experiment:
        """Pick out the input, the bit and the threshold.

        Parameters
        ----------
        input, bit, threshold_column : str or int, optional
            A column's name, or its number in the file, from 1. By default each is found by its
            name, or else by its contents. ``threshold_column="none"`` ignores such a column.
            A thermostat's on/off column may be both the input and the bit, and so may a
            run time in each row, or a plug's power.
        bit_level : float, optional
            The bit is 1 where its column exceeds this. By default its two levels are found.
        ambient, valid : str or int, optional
            The columns of the temperature around the plant, and of whether the thermostat was in
            control. Neither is used unless it is named.

        Returns
        -------
        Experiment

        Raises
        ------
        ValueError
            If the choice is ambiguous, or the rows are not evenly spaced samples.
        """
        if bit_level is not None:
            bit_level = _checks.number("bit_level", bit_level)
        if self._timed.obstacle:
            raise ValueError(self._timed.obstacle)
        wanted = {"input": input, "bit": bit, "threshold": threshold_column}
        wanted |= {"ambient": ambient, "valid": valid}
        chosen, notes = assign(self._timed.columns, wanted, bit_level is not None, self.dt)
        return build(chosen, bit_level, bit is not None, self._timed, [*self.warnings, *notes])

    def ladder_experiment(
        self,
        ladder: Ladder,
        input: str | int | None = None,
        *,
        switches: Sequence[str | int] | None = None,
        level: str | int | None = None,
        reading: str | int | None = None,
        polarity: str | None = None,
    ) -> Experiment:
        """`experiment` for a sensor with several thresholds. Its ``bits`` are the levels.

        Parameters
        ----------
        ladder : Ladder
        input : str or int, optional
        switches, level, reading : optional
            At most one of: a column for each switch, from the lowest threshold up; a column that
            counts the thresholds below the reading; and one in the output's units, such as whole
            degrees. By default the columns are found by their names and contents.
        polarity : {"below", "above"}, optional
            Where each switch is 1. By default their order and their values tell.
        """
        if not isinstance(ladder, Ladder):
            raise ValueError(f"ladder is {ladder!r}; it must be a Ladder")
        if isinstance(switches, str):
            raise ValueError(f"switches is {switches!r}; give a list of columns")
        if polarity is not None:
            _checks.choice("polarity", polarity, POLARITIES)
        if self._timed.obstacle:
            raise ValueError(self._timed.obstacle)
        wanted = Wanted(input, polarity, switches, level, reading)
        thresholds = _checks.floats("thresholds", ladder.thresholds)
        chosen, levels, notes = read_ladder(self._timed.columns, thresholds, wanted)
        return assemble(chosen, levels, self._timed, [*self.warnings, *notes])


def read_log(
    source: str | os.PathLike[str],
    *,
    dt: float | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
) -> Log:
    """Read a table, a serial monitor's lines, a list of events, or an .xlsx, VCD or .npy file.

    The form is told from the contents, never from the file's name. Any may be packed with gzip.

    Parameters
    ----------
    source : str or path-like
        A path, or ``"-"`` for standard input.
    dt : float, optional
        The sample period in seconds. It labels a log that has no period of its own. A list of
        changes, an uneven log and a log with a shorter period are sampled at it.
    time : str or int, optional
        The column that holds the time. ``"none"`` takes the rows as evenly spaced, whatever the
        file says.
    time_unit : {"ps", "ns", "us", "ms", "s", "min", "h", "day"}, optional
        The unit of that column. By default it is the one the file gives, or else seconds.
    decimal : {".", ","}, optional
        The decimal mark, which matters only for numbers such as 1,234.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 05/03/24. By default it is the one that
        fits every date, and among several the one that makes the log shortest.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default it is the one with most rows.
    start, end : str, float or datetime, optional
        The first and the last time to keep: a date and time if the log has dates, or else seconds
        in its own time column. A date alone stands for its whole day.

    Returns
    -------
    Log

    Raises
    ------
    ValueError
        If the file cannot be read, holds no table or is too large.
    """
    if dt is not None:
        dt = _checks.number("dt", dt, 1e-18)
    if decimal is not None:
        _checks.choice("decimal", decimal, (".", ","))
    unit = None
    if time_unit is not None:
        unit = SECONDS[_checks.choice("time_unit", time_unit, TIME_UNITS)]
    if date_order is not None:
        _checks.choice("date_order", date_order, DATE_ORDERS)
    window = moment("--from", start), moment("--to", end)
    return Log(_read(source, Options(dt, time, unit, decimal, date_order, *window), sheet))


def _read(source: str | os.PathLike[str], options: Options, sheet: str | int | None) -> Timed:
    data, cut = _gzip.unpack(read_bytes(source))
    if data.startswith(_workbook.MAGIC):
        text, notes = _workbook.sheet_text(data, sheet)
    elif sheet is not None:
        raise ValueError(f"--sheet is {sheet!r}, but the log is no workbook; leave it out")
    elif data.startswith(_npy.MAGIC):
        return place(_npy.read_npy(data), options)
    else:
        text, notes = decode(data), []
    del data  # A large log should not be held twice.
    if cut:
        text = text[: text.rfind("\n") + 1]
        notes.append("the gzip file is cut short, so the log ends at its last whole line")
    text, facts, more = _facts.longest_run(text)
    notes += more
    try:
        timed = (_vcd.read_vcd if _vcd.is_vcd(text) else read_text)(text, options)
    except ValueError as error:
        if notes:  # The wrong sheet or a missing end may be the real cause.
            raise ValueError(f"{error} (note: {'; '.join(notes)})") from None
        raise
    timed.warnings[:0], timed.facts = notes, facts
    return timed
