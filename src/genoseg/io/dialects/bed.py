"""BED, and the other tables that begin like it."""

import re
from itertools import pairwise

from genoseg.core.messages import warn
from genoseg.io.cells import MISSING, is_count, quote
from genoseg.io.dialects.dialect import Dialect
from genoseg.io.table import Table


def bed_dialect(table: Table, format: str) -> Dialect:
    """Chromosome, start and end in the first three columns, with a name and a strand if any."""
    first = int(table.row_names)
    width = len(table.columns) - first
    if width < 3:
        raise table.error(f"BED has at least 3 columns, and this file has {width}")
    _check_lookalikes(table, format)
    signs = [at for at in (5, 3, 4) if {"+", "-"} & table.cells(first + at)]
    sixth = table.cells(first + 5) - MISSING
    unsigned = [5] if width > 5 and sixth in (set(), {"1", "-1"}) else []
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
    if table.row_names or len(table.columns) < 4 or len(rows) < 2:
        return
    if all(_is_shifted(row) for row in rows):
        raise table.error(
            "column 2 looks like the chromosome; give --columns 2,3,4 if so, or else 1,2,3"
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


def _is_shifted(row: tuple[str, ...]) -> bool:
    """Spot a row number, a name or UCSC's bin before a numbered chromosome."""
    numbered = re.fullmatch("[1-9]|[1-3][0-9]|[XY]", row[1]) is not None
    return numbered and _in_order(*row[2:4]) and not row[0].lower().startswith("chr")


def _in_order(start: str, end: str) -> bool:
    return is_count(start) and is_count(end) and int(start) <= int(end)
