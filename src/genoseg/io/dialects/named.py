"""Tables of intervals whose header names the columns."""

from dataclasses import replace

from genoseg.io.cells import is_count, quote
from genoseg.io.columns import CHROM, END, POSITION, START, column_key
from genoseg.io.dialects.dialect import Dialect
from genoseg.io.table import Table

_CHROMS = (*CHROM, "Chromosome/scaffold name")
_BIOMART_START = ("Gene start (bp)", "Transcript start (bp)", "Start (bp)")
_NAME = ("name", "gene_name", "symbol", "gene_symbol", "gene", "id", "gene_id", "peak_id", "snp")
# The marks of DNAcopy, MAF, PLINK and BioMart, and of GRanges, HOMER and SAF: all count from 1.
_ONE_BASED_STARTS = frozenset(
    map(column_key, ("loc.start", "start_position", "bp1", *_BIOMART_START, *POSITION))
)
_ONE_BASED_FIRST = ("seqnames", "PeakID", "GeneID")


def names_coordinates(table: Table) -> bool:
    """Tell whether the header says more than that the chromosome comes first."""
    named = table.find(*START, *_BIOMART_START, *POSITION, *END) is not None
    chrom = table.find(*_CHROMS)
    return named or (
        chrom is not None and (chrom > table.row_names or bool(_holding(table, "start")))
    )


def named_dialect(table: Table) -> Dialect:
    """Find the columns by their names."""
    flag = "--columns chrom,start,end"
    chrom = table.require("chromosome", *_CHROMS, flag=flag)
    starts = (*START, *_BIOMART_START, *_holding(table, "start"), *POSITION)
    start = table.require("start", *starts, flag=flag)
    is_position = column_key(table.columns[start]) in map(column_key, POSITION)
    partners = (column_key(table.columns[start]).replace("start", word) for word in ("end", "stop"))
    ends = (*END, *(key for key in partners if key != column_key(table.columns[start])))
    end = table.find(*ends) if is_position else table.require("end", *ends, flag=flag)
    used = ", ".join(quote(table.columns[at]) for at in (chrom, start, end) if at is not None)
    dialect = Dialect("table", f"table with {used}", chrom, start, end, table.find(*_NAME))
    one_based = counts_from_one(table, start, end)
    return replace(dialect, strand=table.find("strand"), one_based=one_based)


def _holding(table: Table, word: str) -> list[str]:
    """The one name, such as ``gene_start``, that holds a word; none if several do."""
    names = [name for name in table.columns if word in column_key(name)]
    return names if len(names) == 1 and table.find(*POSITION) is None else []


def counts_from_one(table: Table, start: int, end: int | None) -> bool:
    """Go by a column of lengths if there is one, then by names that betray the program."""
    length = table.find("width", "length", "size")
    if length is not None and end is not None:
        rows = [(row[start], row[end], row[length]) for row in table.sample]
        whole = [[int(cell) for cell in row] for row in rows if all(map(is_count, row))]
        excess = {size - (last - first) for first, last, size in whole}
        if excess in ({0}, {1}):
            return excess == {1}
    first = column_key(table.columns[int(table.row_names)])
    return column_key(table.columns[start]) in _ONE_BASED_STARTS or (
        first.startswith(tuple(map(column_key, _ONE_BASED_FIRST)))
        and "0" not in table.cells(start)
        and (first != "geneid" or table.columns[:2] in (("GeneID", "Chr"), ("Geneid", "Chr")))
    )
