"""Recognise the format of a table of intervals, or follow the user's choice."""

import re
from collections.abc import Sequence

from genoseg.core.errors import InputError
from genoseg.io.cells import MISSING, quote
from genoseg.io.dialects.bed import bed_dialect
from genoseg.io.dialects.dialect import Dialect
from genoseg.io.dialects.named import counts_from_one, named_dialect, names_coordinates
from genoseg.io.formats import INTERVAL_FORMATS
from genoseg.io.source import Source
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines, read_lines
from genoseg.io.vcf.fields import FIXED, ID, POS, REF

REGION = r"^(.+):([0-9][0-9,]*)(?:(?:-|\u2013|\.\.)([0-9][0-9,]*))?$"
STRANDS = {"+": 1, "-": -1, "\u2212": -1, "1": 1, "+1": 1, "-1": -1, "0": 0, "*": 0, "?": 0}

_SAM_COLUMNS = 11
_REGION_FIRST = re.compile(r"\S+:(\d{1,3}(,\d{3})*-\d{1,3}(,\d{3})+|\d+-\d+ [^\t]*) *")


def open_intervals(source: Source, format: str | None) -> tuple[Table, str | None]:
    """Open a table of intervals. Return it with the format that the user or the file declares."""
    if format is not None and format.lower() not in INTERVAL_FORMATS:
        raise InputError(f"format must be one of {', '.join(INTERVAL_FORMATS)}; got {format!r}")
    format = format and format.lower()
    if source.kind != "text":
        return open_table(source, ragged=True), format
    top = [line for _, line in first_lines(source)]
    if top[0].startswith(">"):
        raise source.error("this is a FASTA file, which holds sequences and not intervals")
    if top[0].startswith(("@HD\t", "@SQ\t")):
        rows = (number for number, line in read_lines(source) if not line.startswith("@"))
        skip = next(rows, 0) - 1
        if skip < 0:
            raise source.error("this is a sequence dictionary, which holds no intervals")
        table = open_table(source, skip=skip, ragged=True)
        if len(table.columns) >= _SAM_COLUMNS:
            raise source.error("this is a SAM file; convert it, for example with bedtools bamtobed")
        return table, format or "interval_list"
    if any(re.match(r"track\s.*\btype=\"?bedGraph", line, re.IGNORECASE) for line in top):
        format = format or "bedgraph"
    # The commas of chr1:1,000-2,000, or of the lengths in a PennCNV file, separate nothing.
    separator = " " if any(map(_REGION_FIRST.fullmatch, top)) else None
    return open_table(source, separator=separator, ragged=True), format


def find_dialect(table: Table, format: str | None) -> Dialect:
    """Recognise the format of a table, unless it is given."""
    if not table.sample:
        raise table.error("the file has no data rows")
    format = format or _recognise(table)
    if format == "vcf":
        return Dialect(format, "VCF sites", 0, 1, name=2, one_based=True)
    if format in ("gff", "gtf"):
        attributes = 8 if len(table.columns) > 8 else None
        is_gtf = attributes and re.match(r'\w+ "', table.sample[-1][attributes])
        return Dialect("gff", "GTF" if is_gtf else "GFF", 0, 3, 4, attributes, 6, one_based=True)
    if format == "interval_list":
        return Dialect(format, "Picard interval list", 0, 1, 2, 4, 3, one_based=True)
    if format == "regions":
        return Dialect(format, "regions", _region_column(table) or 0, one_based=True)
    if format == "table":
        return named_dialect(table)
    return bed_dialect(table, format)


def chosen_dialect(table: Table, columns: Sequence[str | int]) -> Dialect:
    """The user's own columns: a region; chrom and position; or chrom, start, end, name, strand."""
    roles = ("chromosome", "start", "end", "name", "strand")
    if not 1 <= len(columns) <= len(roles):
        raise InputError("--columns takes chrom,start,end and, if wanted, name and strand")
    places = [table.require(role, override=at) for role, at in zip(roles, columns, strict=False)]
    if len(set(places[:3])) < len(places[:3]):
        raise table.error("--columns names one column twice; for single bases give chrom,position")
    if len(places) == 1:
        return Dialect("regions", "regions", places[0], one_based=True)
    chrom, start, end, name, strand = (*places, None, None, None)[:5]
    assert chrom is not None and start is not None
    is_gff = (start, end) == (3, 4) and _is_gff(table)
    one_based = end is None or is_gff or counts_from_one(table, start, end)
    label = f"columns {', '.join(str(place + 1) for place in places)}"
    return Dialect("table", label, chrom, start, end, name, strand, one_based)


def split_names(names: str | Sequence[str | int]) -> list[str]:
    """A list from itself, or from ``a,b,c``."""
    parts = names.split(",") if isinstance(names, str) else map(str, names)
    return [part.strip() for part in parts]


def _recognise(table: Table) -> str:
    if _is_vcf(table):
        return "vcf"
    if _is_gff(table):
        return "gff"
    if names_coordinates(table):
        return "table"
    first = int(table.row_names)
    if len(table.columns) >= first + 3 and all(table.has_numbers(first + at) for at in (1, 2)):
        return "regions" if _region_column(table) == first else "bed"
    if _region_column(table) is not None:
        return "regions"
    if table.has_header:
        return "table"
    raise table.error(
        f"{quote(' '.join(table.sample[0]))} does not begin with chromosome, start and end; say "
        "where they are with --columns, such as --columns 2,3,4, or 1,2 for single positions"
    )


def _is_vcf(table: Table) -> bool:
    """Also one that has lost its header, or its last columns."""
    if table.has_header:
        return tuple(name.upper() for name in table.columns[:4]) == FIXED[:4]
    return (
        len(table.columns) >= len(FIXED)
        and table.has_numbers(POS)
        and not table.has_numbers(ID)
        and all(re.fullmatch("[ACGTN]+", cell) for cell in table.cells(REF))
    )


def _is_gff(table: Table) -> bool:
    return (
        len(table.columns) >= 8
        and not table.has_numbers(2)
        and all(table.has_numbers(index) for index in (3, 4))
        and table.cells(6) <= MISSING | {"+", "-", "?"}
        and table.cells(7) <= MISSING | {"0", "1", "2"}
    )


def _region_column(table: Table) -> int | None:
    for index in range(min(len(table.columns), 20)):
        if all(re.match(REGION, cell) for cell in table.cells(index)):
            return index
    return None
