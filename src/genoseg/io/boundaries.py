"""Read a set of domain boundaries."""

import polars as pl

from genoseg.core.boundaries import as_boundaries
from genoseg.io.columns import CHROM, END, POSITION, START, column_key
from genoseg.io.dialects.recognition import open_intervals
from genoseg.io.intervals import read_intervals
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.table import Column, Table
from genoseg.io.wiggle import is_wiggle


def read_boundaries(path: PathLike, *, points: str | None = None) -> pl.DataFrame:
    """Read ``chrom position``, 0-based.

    Parameters
    ----------
    path
        The table of ``genoseg domains`` or of ``cooltools insulation``, a list of positions with or
        without chromosomes, or intervals in any format, BEDPE domains included.
    points
        What intervals stand for: their ``midpoints``, both ``edges``, or their ``starts``. By
        default edges, unless the intervals have one length and do not tile the chromosome.
    """
    source = resolve(path)
    if (table := open_listing(source)) is not None:
        if (frame := _read_positions(table)) is not None:
            return as_boundaries(frame, source.name)
        if (frame := _read_insulation(table)) is not None:
            return as_boundaries(frame, source.name, points or "midpoints")
        if (first := table.find("chrom1", "chr1")) is not None:
            return as_boundaries(
                _read_spans(table, first, first + 1, first + 2), source.name, points
            )
    intervals = read_intervals(source, names=False).to_frame().select("chrom", "start", "end")
    return as_boundaries(intervals, source.name, points)


def open_listing(source: Source) -> Table | None:
    """The file as a table, unless it is in a format that only ever holds intervals."""
    if source.kind in ("bigbed", "bigwig") or is_wiggle(source):
        return None
    table, declared = open_intervals(source, None)
    return None if declared or table.find("REF") is not None else table


def _read_positions(table: Table) -> pl.DataFrame | None:
    chrom, position, width = table.find(*CHROM), table.find(*POSITION), len(table.columns)
    if table.find(*END) is not None or any(":" in row[0] for row in table.sample):
        return None
    if position is None and width <= 2:
        chrom, position = (0 if width == 2 else None), width - 1
        if width == 2 and _both_vary(table):
            raise table.error("two columns must be a chromosome and a position")
    if position is None:
        return None
    table.recognised("positions of boundaries")
    if not table.sample:  # A search that found nothing writes only its header.
        return pl.DataFrame(schema={"chrom": pl.String, "position": pl.Int64})
    wanted = {"position": Column(position, "integer", True)}
    frame = table.read(
        wanted if chrom is None else {"chrom": Column(chrom, required=True), **wanted}
    )
    table.check(frame, pl.col("position") >= 0, position, "is negative")
    return frame


def _both_vary(table: Table) -> bool:
    """Starts and ends without a chromosome, which must not pass for numbered chromosomes."""
    firsts = [row[0] for row in table.sample]
    return table.is_numeric(0) and len(set(firsts)) == len(firsts) > 2


def _read_insulation(table: Table) -> pl.DataFrame | None:
    flags = [
        at for at, name in enumerate(table.columns) if column_key(name).startswith("isboundary")
    ]
    if not flags:
        return None
    if len(flags) > 1:
        names = ", ".join(table.columns[at] for at in flags)
        raise table.error(
            f"the table has boundaries for several windows ({names}); keep one column"
        )
    places = [table.require(names[0], *names) for names in (CHROM, START, END)]
    frame = _read_spans(table, *places, flag=Column(flags[0]))
    return frame.filter(pl.col("flag").str.to_lowercase().is_in(["true", "1"]))


def _read_spans(table: Table, chrom: int, start: int, end: int, **more: Column) -> pl.DataFrame:
    table.recognised("insulation table" if more else "domains as pairs")
    ends = {"start": Column(start, "integer", True), "end": Column(end, "integer", True)}
    return table.read({"chrom": Column(chrom, required=True), **ends, **more})
