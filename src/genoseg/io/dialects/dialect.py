"""How to read intervals from a table."""

from dataclasses import dataclass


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
