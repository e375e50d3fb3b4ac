"""Tell the columns that describe markers from those that hold samples."""

from __future__ import annotations

import re

from genoseg.core import chromosomes
from genoseg.core.messages import note
from genoseg.io.cells import quote
from genoseg.io.columns import CHROM, END, POSITION, START, column_key
from genoseg.io.roles import cells_of, find_unique, missing, numbers_of, refuse_test_results
from genoseg.io.table import Table

MARKER_ROLES = ("chrom", "position", "start", "end", "name", "gc")
ROLES = (*MARKER_ROLES, "sample", "value")

NAMES = {
    "chrom": CHROM,
    "position": (*POSITION, "mapinfo", "maploc", "location", "coordinate"),
    "start": START,
    "end": END,
    "name": (
        "snp_name", "name", "snp", "snp_id", "rsid", "marker", "marker_name", "marker_id", "probe",
        "probe_name", "probe_id", "probeset_id", "probe_set_name", "id", "id_ref", "clone",
        "target", "exon", "geneid", "gene",
    ),
    "gc": ("gc", "gc_content", "gc_percent", "gc_fraction", "pct_gc", "percent_gc"),
    "sample": ("sample_id", "sample_name", "sample", "sample_index"),
}  # fmt: skip
_NO_SAMPLE = (
    "index", "address", "length", "width", "size", "strand", "score", "weight", "mappability",
    "map", "cM", "PFB", "BAF", "B Allele Freq", "GenTrain Score", "Frac A", "Frac C", "Frac G",
    "Frac T", "Unnamed: 0", "bin",
)  # fmt: skip
_OTHER_SIGNAL = re.compile(r".+[._ :](?:b[._ ]?allele[._ ]?freq(?:uency)?|baf)$", re.I)
_LARGEST_LOG_RATIO = 100
_COLUMNS_COMPARED = 20
_ROWS_FOR_A_PATTERN = 10


def marker_columns(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Add to the `chosen` columns those that are known by name or, with no header, by content."""
    found = {} if table.has_header or {"chrom", "name"} & set(chosen) else _unnamed_columns(table)
    for role, names in NAMES.items():
        if role not in chosen:
            unique = role in ("chrom", "position")
            index = find_unique(table, role, names) if unique else _first_filled(table, names)
            if index is not None and index not in chosen.values():
                found[role] = index
    if "name" not in found and table.row_names and not table.is_numeric(0):
        found["name"] = 0
    found |= chosen
    if "start" in found and "end" not in found and "position" not in found:
        found["position"] = found.pop("start")
    return found


def _first_filled(table: Table, names: tuple[str, ...]) -> int | None:
    found = (index for index in map(table.find, names) if index is not None)
    return next((index for index in found if cells_of(table, index)), table.find(*names))


def _unnamed_columns(table: Table) -> dict[str, int]:
    """Tell ``chrom start end``, ``chrom position`` and ``name chrom position`` apart."""

    def whole(index: int) -> list[float]:
        fits = index < len(table.columns) and table.is_numeric(index)
        numbers = numbers_of(table, index) if fits else []
        return numbers if all(number.is_integer() and number >= 0 for number in numbers) else []

    def is_chromosome(index: int) -> bool:
        cells = cells_of(table, index)
        plain = [chromosomes.canonical(cell) for cell in cells]
        known = all(re.fullmatch(r"[0-9]{1,2}[A-Z]?|[IVXYZW]+|MT", name) for name in plain)
        return known or (not table.is_numeric(index) and 2 * len(set(cells)) <= len(cells))

    if whole(1) and is_chromosome(0):
        starts, ends = whole(1), whole(2)
        if len(starts) == len(ends) and all(map(float.__le__, starts, ends)):
            return {"chrom": 0, "start": 1, "end": 2}
        return {"chrom": 0, "position": 1}
    if whole(2) and not table.is_numeric(0) and is_chromosome(1):
        return {"name": 0, "chrom": 1, "position": 2}
    return {}


def refuse_other_tables(table: Table) -> None:
    """Refuse test results, peaks and genes, which also have places and columns of numbers."""
    refuse_test_results(table, "copy-number signals; if it is those, give --format matrix")
    if _is_bed6(table):
        added = [number for at in range(6, len(table.columns)) for number in numbers_of(table, at)]
        thick = len(table.columns) > 7 and cells_of(table, 6) == cells_of(table, 1)
        if thick or not all(number >= 0 and number.is_integer() for number in added):
            raise table.error(
                "this looks like peaks or genes, not like copy-number signals; "
                "if a column holds those, choose it with --column value=NUMBER"
            )


def _is_bed6(table: Table) -> bool:
    if table.has_header or len(table.columns) < 6:
        return False
    return all(row[5] in ("+", "-", ".") for row in table.sample)


def other_numbers(table: Table, columns: dict[str, int]) -> list[int]:
    """Return the columns of numbers that do not describe the markers."""
    described = {*columns.values(), *([0] if table.row_names else [])}
    for role in ("chrom", "position"):
        described.update(index for index in map(table.find, NAMES[role]) if index is not None)
    if _is_bed6(table):
        described.add(4)  # The score of a BED file, to which bedtools multicov adds counts.
    known = {*map(column_key, _NO_SAMPLE)}
    numeric = [
        index
        for index, name in enumerate(table.columns)
        if index not in described and table.is_numeric(index)
        if column_key(name) not in known and not _OTHER_SIGNAL.match(name)
    ]
    # Whatever describes a marker stands near one end of a wide table.
    outer = sorted({*numeric[:_COLUMNS_COMPARED], *numeric[-_COLUMNS_COMPARED:]})
    odd = _of_another_scale({index: numbers_of(table, index) for index in outer})
    return [index for index in numeric if index not in odd]


def _of_another_scale(columns: dict[int, list[float]]) -> set[int]:
    """Find row numbers, positions among log ratios, and fractions among read counts."""
    filled = {at: values for at, values in columns.items() if len(values) >= _ROWS_FOR_A_PATTERN}
    whole = {at for at, values in filled.items() if all(map(float.is_integer, values))}
    large = {at for at in whole if min(filled[at]) > _LARGEST_LOG_RATIO}
    signed = {at for at, values in filled.items() if min(values) < 0} - whole
    fractions = {at for at, values in filled.items() if 0 <= min(values) <= max(values) <= 1}
    numbered = {
        at
        for at in whole
        if all(number == filled[at][0] + step for step, number in enumerate(filled[at]))
    }
    if signed:
        return numbered | large
    counts = {at for at in whole - numbered if max(filled[at]) > 20}
    return numbered | (fractions - whole if counts else set())


def sample_columns(table: Table, columns: dict[str, int]) -> dict[int, str]:
    """Take every column of numbers that has no other meaning as a sample, and name the rest."""
    indices = other_numbers(table, columns)
    if not indices:
        raise missing(table, "value")
    used = {*indices, *columns.values(), *([0] if table.row_names else [])}
    if others := [quote(name) for at, name in enumerate(table.columns) if at not in used]:
        note(f"{table.source.name}: not taken as samples: {chromosomes.preview(others)}")
    return {
        index: table.columns[index] if table.has_header else f"sample{number}"
        for number, index in enumerate(indices, 1)
    }
