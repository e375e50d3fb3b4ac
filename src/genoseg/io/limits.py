"""Limits on input, set well above real use, so that a wrong file is refused in seconds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from genoseg.core.errors import InputError

if TYPE_CHECKING:
    from genoseg.io.source import Source

LINE_BYTES = 64 * 2**20
"""Longest line of a table. Sequence files have no such limit."""

COLUMNS = 200_000
"""Most columns in a table."""

PREAMBLE_BYTES = 64 * 2**20
"""Most comment text above a table's first row."""

DENSE_BINS = 30_000
"""Most rows of a dense square matrix: 7.2 GB in double precision."""

UNPACKED_BYTES = 2**30
EXPANSION = 200
"""A compressed file may unpack to `UNPACKED_BYTES`, or `EXPANSION` times its size if more."""

WORKBOOK_BYTES = 512 * 2**20
WORKBOOK_CELLS = 20_000_000
"""Most unpacked XML in a workbook, and most cells in its sheet. Both are held in memory."""

PIPE_BYTES = 256 * 2**30
"""Most bytes taken from standard input or a pipe, which are copied to a temporary file."""


def check_dense(bins: int, source: Source) -> None:
    """Refuse a dense square matrix of more than `DENSE_BINS` rows, before it is allocated."""
    if bins > DENSE_BINS:
        raise InputError(
            f"a dense matrix of {bins:,} bins is over the limit of {DENSE_BINS:,}; "
            "use larger bins, or a sparse format such as .cool",
            path=source.name,
        )


def check_columns(count: int, source: Source, line: int | None = None) -> None:
    """Refuse a table of more than `COLUMNS` columns."""
    if count > COLUMNS:
        raise InputError(
            f"{count:,} columns are over the limit of {COLUMNS:,}; "
            "if the table is transposed, give it with one row per position",
            path=source.name,
            line=line,
        )


def most_unpacked(packed: int) -> int:
    """The bytes to which a compressed file of `packed` bytes may unpack."""
    return max(UNPACKED_BYTES, EXPANSION * packed)


def spell_bytes(size: int) -> str:
    """Write a limit as it appears in messages."""
    return f"{size / 2**30:.3g} GiB" if size >= 2**30 else f"{size / 2**20:.3g} MiB"
