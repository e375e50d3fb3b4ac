"""The columns of a VCF, and its FORMAT keys."""

from __future__ import annotations

from genoseg.io.columns import column_key
from genoseg.io.table import Table

FIXED = ("CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIRST_SAMPLE = range(10)


def is_vcf(table: Table) -> bool:
    """Tell a VCF by its columns, which works also when the ``##`` lines were stripped."""
    return tuple(map(column_key, table.columns[: len(FIXED)])) == tuple(map(column_key, FIXED))


def sample_names(table: Table) -> tuple[str, ...]:
    """Return the names of the columns from `FIRST_SAMPLE` on."""
    return table.columns[FIRST_SAMPLE:]


def format_keys(table: Table) -> set[str]:
    """Return the FORMAT keys that the header declares or the first rows use."""
    start = "##FORMAT=<ID="
    keys = {line[len(start) :].split(",")[0] for line in table.preamble if line.startswith(start)}
    if sample_names(table):
        keys.update(key for row in table.sample for key in row[FORMAT].split(":"))
    return keys
