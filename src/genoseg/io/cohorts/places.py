"""Give each marker its chromosome, start and end, from its own file or from a map."""

from __future__ import annotations

import re
from dataclasses import dataclass

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.messages import counted, note, warn
from genoseg.io.chromosome_codes import decode_chromosomes
from genoseg.io.cohorts.columns import MARKER_ROLES, marker_columns
from genoseg.io.cohorts.layouts import SignalLayout
from genoseg.io.cohorts.signals import KINDS, check_coordinates
from genoseg.io.columns import Column
from genoseg.io.roles import cells_of, missing, numbers_of
from genoseg.io.source import Source
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines

_MANIFEST_HEADING = 30
_MOST_NUMBERED_CHROMOSOMES = 200


@dataclass(frozen=True)
class MarkerMap:
    """The places of markers by name: ``name``, ``chrom``, coordinates and perhaps ``gc``."""

    source: Source
    markers: pl.DataFrame


def read_marker_map(source: Source) -> MarkerMap:
    """Read a table of name, chromosome and position, a PLINK map or an Illumina manifest."""
    table = _open_map(source)
    plink = _is_plink_map(table)
    columns = {"chrom": 0, "name": 1, "position": 3} if plink else marker_columns(table, {})
    columns = {role: index for role, index in columns.items() if role in MARKER_ROLES}
    if "name" not in columns or not _has_place(columns):
        raise table.error(
            "a map (--map) needs the columns Name, Chr and Position; this has "
            + chromosomes.preview(table.columns, 10)
        )
    table.recognised("a PLINK map" if plink else "a map of markers")
    markers = table.read({role: Column(index, KINDS[role]) for role, index in columns.items()})
    check_coordinates(table, markers, columns)
    markers = markers.drop("line").drop_nulls("name")
    if plink:
        markers = decode_chromosomes(markers, chromosomes.PLINK_CODES, source.name)
    if markers["name"].n_unique() < markers.height:
        markers = markers.unique()
        twice = markers["name"].is_duplicated()
        if names := markers["name"].filter(twice).unique().sort().to_list():
            warn(
                f"{source.name}: {counted(len(names), 'marker')} with more than one place left "
                f"out: {chromosomes.preview(names, 3)}"
            )
        markers = markers.filter(~twice)
    return MarkerMap(source, markers)


def _open_map(source: Source) -> Table:
    top = [] if source.kind == "parquet" else first_lines(source, _MANIFEST_HEADING)
    for number, line in top:
        if line.strip(' \t,;"') == "[Assay]":
            return open_table(source, skip=number, until="[Controls]")
    return open_table(source)


def _is_plink_map(table: Table) -> bool:
    """A .map or .bim has no header: chromosome, name, centimorgans, position, perhaps alleles."""
    if table.has_header or len(table.columns) not in (4, 6):
        return False
    codes = all(re.fullmatch(r"(chr)?\w{1,3}", cell) for cell in cells_of(table, 0))
    return codes and not table.is_numeric(1) and table.is_numeric(2) and table.is_numeric(3)


def _has_place(columns: dict[str, int]) -> bool:
    return "chrom" in columns and ("position" in columns or "start" in columns)


def check_placeable(layout: SignalLayout, marker_map: MarkerMap | None) -> None:
    """Refuse, before its rows are read, a file whose markers will have no places."""
    table, columns = layout.table, layout.columns
    if layout.format == "vcf":
        return
    if marker_map is not None:
        if "name" not in columns:
            raise table.error(
                f"--map looks markers up by name, but {missing(table, 'name').message}"
            )
    elif not _has_place(columns) and not _is_bare_matrix(layout):
        if "name" in columns:
            raise table.error(
                "the markers have no chromosome and position; give a table of Name, Chr and "
                "Position with --map, or choose the columns with --column chrom=NAME "
                "--column position=NAME"
            )
        raise missing(table, "position" if "chrom" in columns else "chrom")


def _is_bare_matrix(layout: SignalLayout) -> bool:
    """Tell log ratios without any label: no column could be a chromosome or a position."""
    table = layout.table
    if layout.columns or len(layout.values) + table.row_names < len(table.columns):
        return False
    first = (numbers_of(table, index) for index in layout.values[:3])
    return all(not all(map(float.is_integer, numbers)) and min(numbers) < 0 for numbers in first)


def place_markers(
    markers: pl.DataFrame,
    layout: SignalLayout,
    marker_map: MarkerMap | None,
    one_based: bool | None,
) -> pl.DataFrame:
    """Return ``row``, ``chrom``, ``start`` and ``end`` (0-based), and any ``name`` and ``gc``.

    ``row`` is the marker's place in `markers`. Markers that have no place are left out.
    """
    table, total = layout.table, markers.height
    name = table.source.name
    placed = markers.with_columns(row=pl.int_range(total))
    if marker_map is not None:
        placed = _looked_up(placed, table, marker_map)
    elif "chrom" not in placed.columns:
        note(f"{name}: the rows have no places, so they are taken as positions 1, 2, 3 and so on")
        placed = placed.with_columns(chrom=pl.lit("1"), position=pl.col("row") + 1)
    if {"start", "end"} <= set(placed.columns):
        if one_based is None:
            one_based = (
                _counts_from_one(placed, name) if layout.one_based is None else layout.one_based
            )
        start = (pl.col("start") - int(one_based)).clip(lower_bound=0)
        end = pl.max_horizontal("end", start + 1)
        placed = placed.with_columns(start=start, end=pl.when(pl.col("end") >= 0).then(end))
    else:
        start = pl.col("position") - (one_based is not False)
        placed = placed.with_columns(start=start, end=start + 1)
    chroms = placed["chrom"].unique().drop_nulls()
    if not table.has_header and sum(map(str.isdecimal, chroms)) > _MOST_NUMBERED_CHROMOSOMES:
        raise table.error("column 1 has too many numbers to be the chromosome; add a header")
    unknown = list(filter(_is_unknown, chroms))
    known = ~pl.col("chrom").is_in(unknown) & (pl.col("start") >= 0) & pl.col("end").is_not_null()
    found = placed.height
    placed = placed.filter(known)
    if placed.is_empty():
        raise table.error("no marker has a chromosome and a position; give them with --map")
    if placed.height < found:
        lost = counted(found - placed.height, "marker")
        note(f"{name}: left out {lost} with a chromosome or position that is 0 or missing")
    labels = [role for role in ("name", "gc") if role in placed.columns and placed[role].count()]
    return placed.select("row", "chrom", "start", "end", *labels)


def _is_unknown(chrom: str) -> bool:
    return chromosomes.canonical(chrom) in ("0", "---")


def _looked_up(markers: pl.DataFrame, table: Table, marker_map: MarkerMap) -> pl.DataFrame:
    own = [role for role in ("gc",) if role in markers.columns]
    placed = markers.select("row", "name", *own).join(
        marker_map.markers.drop(own, strict=False), on="name", maintain_order="left"
    )
    map_name = marker_map.source.name
    if placed.is_empty():
        ours, theirs = (frame["name"].drop_nulls()[:3] for frame in (markers, marker_map.markers))
        raise table.error(
            f"none of its markers ({', '.join(ours)}, ...) is in the map {map_name} "
            f"({', '.join(theirs)}, ...); is --map for another array?"
        )
    if absent := markers.height - placed.height:
        say = warn if absent > placed.height else note
        say(f"{table.source.name}: left out {counted(absent, 'marker')} that {map_name} lacks")
    return placed


def _counts_from_one(markers: pl.DataFrame, name: str) -> bool:
    """Spot closed intervals, by windows that each start one base after another ends."""
    starts, ends = markers["start"].drop_nulls(), markers["end"].drop_nulls()
    lengths = markers["end"] - markers["start"]
    closed, half_open = ((starts - gap).is_in(ends.implode()).sum() for gap in (1, 0))
    tiled = 2 * closed > starts.len() and closed > 2 * half_open and not (lengths == 1).all()
    if starts.min() and (tiled or (lengths == 0).all()):
        note(f"{name}: start and end count from 1, going by their pattern (see --zero-based)")
        return True
    note(f"{name}: start and end are taken as in BED, from 0 (see --one-based)")
    return False
