"""Which interval format a table is in: where its coordinates are, and how they are counted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from genoseg.core.errors import InputError
from genoseg.core.messages import warn
from genoseg.io.cells import MISSING, quote
from genoseg.io.columns import CHROM, END, POSITION, START, column_key
from genoseg.io.formats import INTERVAL_FORMATS
from genoseg.io.source import Source
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines, read_lines

REGION = r"^(.+):([0-9][0-9,]*)(?:(?:-|\u2013|\.\.)([0-9][0-9,]*))?$"
STRANDS = {"+": 1, "-": -1, "\u2212": -1, "1": 1, "+1": 1, "-1": -1, "0": 0, "*": 0, "?": 0}

_REGION_FIRST = re.compile(r"\S+:(\d{1,3}(,\d{3})*-\d{1,3}(,\d{3})+|\d+-\d+ [^\t]*) *")
_BIOMART_CHROM = ("Chromosome/scaffold name",)
_BIOMART_START = ("Gene start (bp)", "Transcript start (bp)", "Start (bp)")
_BIOMART_END = ("Gene end (bp)", "Transcript end (bp)", "End (bp)")
_NAME = ("name", "gene_name", "symbol", "gene_symbol", "gene", "id", "gene_id", "peak_id", "snp")
# The marks of DNAcopy, MAF, PLINK and BioMart, and of GRanges, HOMER and SAF: all count from 1.
_ONE_BASED_STARTS = frozenset(
    map(column_key, ("loc.start", "start_position", "bp1", *_BIOMART_START, *POSITION))
)
_ONE_BASED_FIRST = ("seqnames", "PeakID", "GeneID")


@dataclass(frozen=True)
class Dialect:
    """How to read intervals from a table. Columns are 0-based places.

    Attributes
    ----------
    format
        One of `INTERVAL_FORMATS`.
    label
        What the format is called in the line that says what was recognised.
    start, end
        Both are None where `chrom` holds ``chr1:100-200``; only `end` for single positions.
    """

    format: str
    label: str
    chrom: int
    start: int | None = None
    end: int | None = None
    name: int | None = None
    strand: int | None = None
    one_based: bool = False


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
        return open_table(source, skip=skip, ragged=True), format or "interval_list"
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
        return _named(table)
    return _bed(table, format)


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
    one_based = end is None or is_gff or _counts_from_one(table, start, end)
    label = f"columns {', '.join(str(place + 1) for place in places)}"
    return Dialect("table", label, chrom, start, end, name, strand, one_based)


def split_names(names: str | Sequence[str | int]) -> list[str]:
    """A list from itself, or from ``a,b,c``."""
    parts = names.split(",") if isinstance(names, str) else map(str, names)
    return [part.strip() for part in parts]


def _recognise(table: Table) -> str:
    if [column_key(name) for name in table.columns[:4]] == ["chrom", "pos", "id", "ref"]:
        return "vcf"
    if _is_gff(table):
        return "gff"
    has_start = table.find(*START, *_BIOMART_START, *POSITION) is not None
    if has_start or table.find(*END) is not None:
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


def _cells(table: Table, index: int) -> set[str]:
    return {row[index] for row in table.sample} if index < len(table.columns) else set()


def _is_gff(table: Table) -> bool:
    return (
        len(table.columns) >= 8
        and not table.has_numbers(2)
        and all(table.has_numbers(index) for index in (3, 4))
        and _cells(table, 6) <= MISSING | {"+", "-", "?"}
        and _cells(table, 7) <= MISSING | {"0", "1", "2"}
    )


def _region_column(table: Table) -> int | None:
    for index in range(min(len(table.columns), 20)):
        if all(re.match(REGION, cell) for cell in _cells(table, index)):
            return index
    return None


def _bed(table: Table, format: str) -> Dialect:
    first = int(table.row_names)
    width = len(table.columns) - first
    if width < 3:
        raise table.error(f"BED has at least 3 columns, and this file has {width}")
    _check_lookalikes(table, format)
    signs = [at for at in (5, 3, 4) if {"+", "-"} & _cells(table, first + at)]
    unsigned = [5] if width > 5 and _cells(table, first + 5) <= MISSING else []
    strand = next((first + at for at in signs + unsigned), None)
    name = first + 3 if width > 3 and format == "bed" and strand != first + 3 else None
    label = "bedGraph" if format == "bedgraph" else f"BED{width}"
    if width in (9, 10) and strand == first + 5 and _is_peak_file(table, first):
        label = "narrowPeak" if width == 10 else "broadPeak"
    if table.has_header:
        label += f" with {', '.join(map(quote, table.columns[first : first + 3]))}"
    return Dialect(format, label, first, first + 1, first + 2, name, strand)


def _is_peak_file(table: Table, first: int) -> bool:
    """Column 7 of a true BED9 is a position inside the interval, and no signal."""
    return not all(row[first + 6].isdigit() and row[first + 7].isdigit() for row in table.sample)


def _check_lookalikes(table: Table, format: str) -> None:
    """Other tables also begin with a word and two numbers."""
    rows = table.sample
    if table.has_header or len(table.columns) < 4 or len(rows) < 3:
        return
    numbered = [row[0] for row in rows] in (
        [str(number + origin) for number in range(len(rows))] for origin in (0, 1)
    )
    if numbered and all(_in_order(row[2], row[3]) and row[1] != "0" for row in rows):
        raise table.error(
            "column 1 looks like row numbers; give --columns 2,3,4 if so, or else 1,2,3"
        )
    if len(table.columns) >= 6 and all(row[0] == row[3] and _in_order(*row[4:6]) for row in rows):
        warn(f"{table.source.name}: this looks like BEDPE, of which only the first ends are read")
    if format == "bed" and len(table.columns) == 4 and table.is_numeric(3):
        zeros = sum(re.fullmatch(r"0(\.0*)?", row[3]) is not None for row in rows)
        abutting = sum(above[2] == below[1] for above, below in pairwise(rows))
        if 1 < zeros < len(rows) and 2 * abutting > len(rows):
            warn(
                f"{table.source.name}: this looks like bedGraph, and rows of value 0 count as "
                "intervals; give --format bedgraph to leave them out"
            )


def _in_order(start: str, end: str) -> bool:
    return _is_count(start) and _is_count(end) and int(start) <= int(end)


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19


def _named(table: Table) -> Dialect:
    flag = "--columns chrom,start,end"
    chrom = table.require("chromosome", *CHROM, *_BIOMART_CHROM, flag=flag)
    start = table.require("start", *START, *_BIOMART_START, *POSITION, flag=flag)
    is_position = column_key(table.columns[start]) in map(column_key, POSITION)
    ends = (*END, *_BIOMART_END)
    end = table.find(*ends) if is_position else table.require("end", *ends, flag=flag)
    used = ", ".join(quote(table.columns[at]) for at in (chrom, start, end) if at is not None)
    dialect = Dialect("table", f"table with {used}", chrom, start, end, table.find(*_NAME))
    one_based = _counts_from_one(table, start, end)
    return replace(dialect, strand=table.find("strand"), one_based=one_based)


def _counts_from_one(table: Table, start: int, end: int | None) -> bool:
    """Go by a column of lengths if there is one, then by names that betray the program."""
    length = table.find("width", "length", "size")
    if length is not None and end is not None:
        rows = [(row[start], row[end], row[length]) for row in table.sample]
        whole = [[int(cell) for cell in row] for row in rows if all(map(_is_count, row))]
        excess = {size - (last - first) for first, last, size in whole}
        if excess in ({0}, {1}):
            return excess == {1}
    first = column_key(table.columns[int(table.row_names)])
    return column_key(table.columns[start]) in _ONE_BASED_STARTS or (
        first.startswith(tuple(map(column_key, _ONE_BASED_FIRST)))
        and "0" not in _cells(table, start)
        and (first != "geneid" or table.columns[:2] in (("GeneID", "Chr"), ("Geneid", "Chr")))
    )
