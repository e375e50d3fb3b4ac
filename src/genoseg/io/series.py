"""A column of 0 and 1, alone or in a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import polars as pl

from genoseg.core.messages import counted, note
from genoseg.core.sequences import Record
from genoseg.io.cells import MISSING
from genoseg.io.columns import Column
from genoseg.io.source import Source
from genoseg.io.stored import Spool, SpooledRecord
from genoseg.io.table import Table, open_table

if TYPE_CHECKING:
    from genoseg.io.plain.block import PlainBlock

_SPELLINGS = {"1": ("1", "true", "t", "yes"), "0": ("0", "false", "f", "no"), "N": ("n",)}
_CODES = {word: ord(letter) for letter, words in _SPELLINGS.items() for word in words}
_DECIMALS = r"^\+?([01])[.,]0*(?:e[+-]0+)?$"


def read_series(source: Source, name: str, column: str | int | None) -> list[Record]:
    """One record, with a position for each row in the file's order. Missing values are gaps."""
    table = open_table(source)
    if table.has_header and len(table.columns) == 1 and _is_value(table.columns[0]):
        table = open_table(source, header=False)
    counter = _row_numbers(table) if column is None else None
    index = (
        _only_column(table, counter) if column is None else table.require("series", override=column)
    )
    wanted = {"value": Column(index, "text")}
    if counter is not None:
        wanted["number"] = Column(counter, "float")
    spool, first, last = Spool(source), None, 0

    def plain(block: PlainBlock) -> pl.DataFrame:
        words, codes = block.numbered_words(wanted["value"])
        rows = block.frame({key: column for key, column in wanted.items() if key != "value"})
        return rows.with_columns(value=_letters(words).to_numpy().take(codes))

    def careful(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(value=_letters(rows["value"]))

    for batch in table.convert(wanted, plain, careful):
        table.check(batch, pl.col("value") > 0, index, "is not 0, 1 or NA")
        if counter is not None:
            due = pl.int_range(pl.len()) + spool.size + _numbers(table, counter)[0]
            problem = "breaks the count of rows; give a row for each position, in order"
            table.check(batch, pl.col("number").eq_missing(due), counter, problem)
        spool.append(batch["value"].to_numpy().tobytes())
        first, last = first or batch["line"][0], batch["line"][-1]
    where = f" in column {table.columns[index]!r}" if table.has_header else ""
    table.recognised(f"a 0/1 series of {counted(spool.size, 'value')}{where}")
    if first is not None and (empty := last - first + 1 - spool.size):
        note(
            f"{source.name}: {counted(empty, 'empty or comment line')} skipped; "
            "write NA where a position has no value"
        )
    return [SpooledRecord(name, spool.size, False, spool, 0)]


def _letters(cells: pl.Series) -> pl.Series:
    """The ASCII code of ``0``, ``1`` or ``N`` for each cell, or 0 if it is none of them."""
    spelt = cells.str.to_lowercase().str.replace(_DECIMALS, "$1").fill_null("n")
    return spelt.replace_strict(_CODES, default=0, return_dtype=pl.UInt8)


def _is_value(*cells: str) -> bool:
    """Whether all these cells could be values of a series."""
    present = pl.Series([cell for cell in cells if cell not in MISSING], dtype=pl.String)
    return bool((_letters(present) > 0).all())


def _only_column(table: Table, counter: int | None) -> int:
    """The one column beside any row numbers. Other positions would be passed over in silence."""
    columns = [[row[index] for row in table.sample] for index in range(len(table.columns))]
    others = [index for index in range(int(table.row_names), len(columns)) if index != counter]
    if len(others) == 1:
        return others[0]
    fitting = [repr(table.columns[index]) for index in others if _is_value(*columns[index])]
    if not fitting:
        raise table.error("this is not FASTA, 2bit or GenBank, and has no column of 0 and 1")
    raise table.error(
        f"this is a table; choose its series with --column ({', '.join(fitting[:6])}). "
        "Each row is then one position, in the file's order"
    )


def _row_numbers(table: Table) -> int | None:
    """Of two columns, the one that counts the rows from 0 or 1."""
    if len(table.columns) == 2 and not table.row_names:
        for index in range(2):
            if _numbers(table, index) in ([0, 1, 2], [1, 2, 3]):
                return index
    return None


def _numbers(table: Table, index: int) -> list[float]:
    """The first three cells of a column, with NaN for those that are no numbers."""
    cells = pl.Series([row[index].replace(",", ".") for row in table.sample[:3]], dtype=pl.String)
    return cells.cast(pl.Float64, strict=False).fill_null(float("nan")).to_list()
