"""Which interval format a table is in: where its coordinates are, and how they are counted."""

from genoseg.io.dialects.dialect import Dialect
from genoseg.io.dialects.recognition import (
    REGION,
    STRANDS,
    chosen_dialect,
    find_dialect,
    open_intervals,
    split_names,
)

__all__ = [
    "REGION",
    "STRANDS",
    "Dialect",
    "chosen_dialect",
    "find_dialect",
    "open_intervals",
    "split_names",
]
