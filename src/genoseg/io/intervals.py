"""Read intervals, whatever their format."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import polars as pl

from genoseg.core.intervals import Intervals
from genoseg.core.messages import counted, note
from genoseg.io import bbi
from genoseg.io.columns import Column
from genoseg.io.dialects import chosen_dialect, find_dialect, open_intervals, split_names
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.spans import read_spans
from genoseg.io.wiggle import is_wiggle, read_wiggle

_SUFFIXES = re.compile(
    r"(\.(bed\d*|(narrow|broad|gapped)peak|bedgraph|bdg|bg|bigbed|bb|bigwig|bw|wig|gff3?|gtf|vcf"
    r"|interval_list|tsv|csv|txt|xlsx|parquet))?(\.(b?gz|bz2|xz|zst|zip))?$",
    re.IGNORECASE,
)


def read_intervals(
    path: PathLike,
    *,
    format: str | None = None,
    feature: str | Sequence[str] | None = None,
    columns: str | Sequence[str | int] | None = None,
    one_based: bool | None = None,
    names: bool = True,
    name: str | None = None,
) -> Intervals:
    """Read BED, peak, bedGraph, wiggle, bigBed, bigWig, GFF, GTF or VCF files, or any table.

    The format is recognised from the content. Coordinates become 0-based and half-open. Of a
    signal, the stretches whose value is not 0 are the intervals.

    Parameters
    ----------
    path
        The file, or ``-`` for standard input.
    format
        One of `INTERVAL_FORMATS`, in place of the format that is recognised.
    feature
        The types to keep of a GFF or GTF file, such as ``"gene"`` or ``["CDS", "UTR"]``.
    columns
        Names or 1-based numbers of the columns ``chrom,start,end[,name[,strand]]``. Two columns
        are a chromosome and a position; one holds regions such as ``chr1:1001-2000``.
    one_based
        Whether the file counts from 1 and includes its ends. By default the format says.
    names
        Whether to keep the name of each row.
    name
        What tables and messages call the set. By default the file's name without its extensions.
    """
    source = resolve(path)
    if source.kind in bbi.FORMAT_NAMES or is_wiggle(source):
        frame = read_fixed_format(source, format=format, columns=columns, one_based=one_based)
    else:
        features = [] if feature is None else split_names(feature)
        frame = _read_table(source, format, features, columns, one_based, names)
    if "value" in frame.columns:
        frame = _without_zeros(source, frame)
    frame = frame if names else frame.drop("name", strict=False)
    intervals = Intervals.from_frame(frame, name=source.name)
    return replace(intervals, name=track_name(source) if name is None else name)


@dataclass(frozen=True, init=False)
class IntervalFile:
    """Intervals that are read only when, and where, they are needed.

    Give these to an analysis of many tracks: it then holds few of them at a time, and workers
    on a cluster read their own. The arguments are those of `read_intervals`.
    """

    source: Source
    name: str
    options: dict[str, Any]

    def __init__(self, path: PathLike, *, name: str | None = None, **options: Any) -> None:
        source = resolve(path)
        name = track_name(source) if name is None else name
        vars(self).update(source=source, name=name, options=options)

    def load(self) -> Intervals:
        """Read the file."""
        return read_intervals(self.source, name=self.name, **self.options)


def track_name(source: Source) -> str:
    """A file's name without its folder and the extensions of formats."""
    if source.name == "-":
        return "stdin"
    name = os.fsencode(PurePath(source.name).name).decode(errors="replace")
    return _SUFFIXES.sub("", name, count=1) or name


def read_fixed_format(source: Source, **options: object) -> pl.DataFrame:
    """Read a bigBed, bigWig or wiggle file, and say that options for tables do not apply."""
    read = {"bigbed": bbi.read_bigbed, "bigwig": bbi.read_bigwig}.get(source.kind, read_wiggle)
    given = [f"--{key.replace('_', '-')}" for key, value in options.items() if value is not None]
    unused = f", to which {' and '.join(given)} cannot apply" if given else ""
    note(f"{source.name}: {bbi.FORMAT_NAMES.get(source.kind, 'wiggle')}{unused}")
    return read(source)


def _read_table(
    source: Source,
    format: str | None,
    features: list[str],
    columns: str | Sequence[str | int] | None,
    one_based: bool | None,
    names: bool,
) -> pl.DataFrame:
    table, format = open_intervals(source, format)
    dialect = (
        find_dialect(table, format)
        if columns is None
        else chosen_dialect(table, split_names(columns))
    )
    dialect = replace(
        dialect,
        one_based=dialect.one_based if one_based is None else one_based,
        name=dialect.name if names else None,
    )
    filtered = f", {' and '.join(features)} only" if dialect.format == "gff" else ", all rows"
    table.recognised(
        f"{dialect.label}, {int(dialect.one_based)}-based{filtered if features else ''}"
    )
    extra = {}
    if dialect.format == "bedgraph":
        extra["value"] = Column(3 + table.row_names, "float")
    return read_spans(table, dialect, extra, features)


def _without_zeros(source: Source, steps: pl.DataFrame) -> pl.DataFrame:
    kept = steps.filter(pl.col("value").fill_nan(0) != 0)
    if kept.is_empty():
        raise source.error("every value is 0 or missing, so there is no interval")
    if dropped := steps.height - kept.height:
        note(f"{source.name}: left out {counted(dropped, 'row')} whose value is 0 or missing")
    return kept
