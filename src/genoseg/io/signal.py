"""Read a signal along the genome: bedGraph, wiggle, bigWig or a table."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note
from genoseg.core.signal import Signal
from genoseg.io import bbi
from genoseg.io.columns import Column
from genoseg.io.dialects import Dialect, chosen_dialect, find_dialect, open_intervals, split_names
from genoseg.io.intervals import read_fixed_format, track_name
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.spans import read_spans
from genoseg.io.table import Table
from genoseg.io.wiggle import is_wiggle

_VALUE = ("value", "dataValue", "signal", "signalValue", "score")


def read_signal(
    path: PathLike,
    *,
    columns: str | Sequence[str | int] | None = None,
    one_based: bool | None = None,
    name: str | None = None,
) -> Signal:
    """Read a bedGraph, wiggle or bigWig file, or a table with a value for each interval.

    Parameters
    ----------
    path
        The file, or ``-`` for standard input.
    columns
        Names or 1-based numbers of the columns ``chrom,start,end,value``, or of
        ``chrom,position,value``.
    one_based
        Whether the file counts from 1 and includes its ends. By default the format says.
    name
        What tables and messages call the signal. By default the file's name without extensions.
    """
    source = resolve(path)
    if source.kind == "bigbed":
        raise source.error("this is a bigBed file, and a signal is bedGraph, wiggle or bigWig")
    if source.kind in bbi.FORMAT_NAMES or is_wiggle(source):
        frame = read_fixed_format(source, columns=columns, one_based=one_based)
    else:
        frame = _read_table(source, columns, one_based)
    signal = Signal.from_frame(frame, name=source.name)
    if not len(signal):
        raise source.error("every value is missing")
    if dropped := frame.height - len(signal):
        note(f"{source.name}: left out {counted(dropped, 'row')} without a value")
    name = track_name(source) if name is None else name
    return replace(signal, intervals=replace(signal.intervals, name=name))


def is_signal(path: PathLike) -> bool:
    """Tell whether a file is bigWig or wiggle, or a table with one value for each interval.

    That is a table with just one more column, of numbers, or with one named value or signal.
    """
    source = resolve(path)
    if source.kind in bbi.FORMAT_NAMES or is_wiggle(source):
        return source.kind != "bigbed"
    table, format = open_intervals(source, None)
    others = _other_columns(table, find_dialect(table, format))
    value = others[0] if len(others) == 1 else table.find(*_VALUE[:3])
    return value is not None and table.has_numbers(value)


def _other_columns(table: Table, dialect: Dialect) -> list[int]:
    places = range(table.row_names, len(table.columns))
    return [at for at in places if at not in (dialect.chrom, dialect.start, dialect.end)]


def _read_table(
    source: Source, columns: str | Sequence[str | int] | None, one_based: bool | None
) -> pl.DataFrame:
    table, format = open_intervals(source, None)
    if columns is None:
        dialect = find_dialect(table, format)
        others = _other_columns(table, dialect)
        flag = "--columns chrom,start,end,value"
        value = others[0] if len(others) == 1 else table.require("value", *_VALUE, flag=flag)
    else:
        *coordinates, chosen = split_names(columns)
        if len(coordinates) not in (2, 3):
            raise InputError("--columns takes chrom,start,end,value for a signal")
        dialect, value = chosen_dialect(table, coordinates), table.require("value", override=chosen)
    one_based = dialect.one_based if one_based is None else one_based
    dialect = replace(dialect, name=None, strand=None, one_based=one_based)
    label = "bedGraph" if dialect.format == "bed" else dialect.label
    table.recognised(f"{label}, {int(one_based)}-based, values in column {value + 1}")
    frame = read_spans(table, dialect, {"value": Column(value, "float")})
    table.check(frame, pl.col("value").is_finite(), value, "is not finite; write NA if missing")
    return frame
