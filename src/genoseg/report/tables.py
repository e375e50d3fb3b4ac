"""A result's tables, cut to a size that a page can hold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from genoseg.core.chromosomes import preview
from genoseg.core.messages import counted
from genoseg.core.pvalues import SMALLEST_PVALUE, format_pvalue
from genoseg.report.wording import format_number, printable

MAIN_ROWS = 5_000
OTHER_ROWS = 2_000
MOST_COLUMNS = 40
_LONGEST_CELL = 120
# The page's budget for a table, from an estimate of each cell's cost that errs high.
_BYTES_PER_ROW = 400
_BYTES_PER_NUMBER = 24
_BYTES_PER_ESCAPE = 12
_COORDINATES = ("x", "y", "longitude", "latitude")

_COMMON_COLUMNS = {
    "start": "Where it starts, counting from 0",
    "end": "Where it ends: the first base after it",
    "pvalue": "The chance of a result at least this strong, were there no real signal",
    "qvalue": "The p-value adjusted for the number of tests",
}


@dataclass(frozen=True)
class Sheet:
    """A table as the page shows it.

    Attributes
    ----------
    columns
        For each: its ``name``, ``meaning`` and ``kind`` (``text``, ``number`` or ``probability``),
        the ``texts`` of its cells and, for numbers, the ``keys`` by which they sort. The key of a
        probability is its log10, which holds any size.
    remark
        The order of the rows, and what was left out.
    """

    title: str
    file: str | None
    rows: int
    columns: list[dict[str, Any]]
    remark: str


def make_sheet(
    table: pl.DataFrame,
    title: str,
    *,
    file: str | None,
    most_rows: int,
    meanings: Mapping[str, str],
    strength: pl.Expr | None = None,
) -> Sheet:
    """Keep the strongest rows of `table`, and format them."""
    if strength is None and "neg_log10_pvalue" in table.columns:
        strength = pl.col("neg_log10_pvalue")
    elif strength is None and "pvalue" in table.columns:
        strength = -pl.col("pvalue")
    kept = table.head(most_rows) if strength is None else _strongest(table, strength, most_rows)
    # A p-value is shown from its logarithm, which then needs no column of its own.
    logarithms = {_logarithm_of(name) for name in table.columns}
    empty = {column.name for column in table if 0 < column.null_count() == table.height}
    names = [name for name in table.columns if name not in logarithms | empty]
    shown = names[:MOST_COLUMNS]
    kept = kept.head(_affordable_rows(kept, shown, most_rows * _BYTES_PER_ROW))

    remarks = []
    if kept.height < table.height:
        which = f"{kept.height:,} strongest" if strength is not None else f"first {kept.height:,}"
        remarks.append(
            f"The page holds the {which} of {table.height:,} rows; "
            f"{table.height - kept.height:,} are left out, also from sorting and filtering."
        )
    elif kept.height > 1 and strength is not None:
        remarks.append(f"{counted(kept.height, 'row')}, strongest first.")
    if len(shown) < len(names):
        remarks.append(f"The last {counted(len(names) - len(shown), 'column')} are left out.")
    if blank := [name for name in table.columns if name in empty - logarithms]:
        remarks.append(f"Not shown, as empty: {printable(preview(blank), 200)}.")
    meanings = {**_COMMON_COLUMNS, **meanings}
    columns = [
        {
            "name": printable(name, _LONGEST_CELL),
            "meaning": meanings.get(name),
            **_cells(kept, name),
        }
        for name in shown
    ]
    return Sheet(title, file, kept.height, columns, " ".join(remarks))


def _strongest(table: pl.DataFrame, strength: pl.Expr, most: int) -> pl.DataFrame:
    key = strength.cast(pl.Float64).fill_nan(None)
    order = pl.arg_sort_by(key, descending=True, nulls_last=True, maintain_order=True)
    return table[table.select(order.head(most)).to_series()]


def _logarithm_of(name: str) -> str | None:
    """The column that holds −log10 of a p-value column: ``lead_neg_log10_pvalue``."""
    if name.endswith("pvalue") and not name.endswith("log10_pvalue"):
        return f"{name.removesuffix('pvalue')}neg_log10_pvalue"
    return None


def _affordable_rows(table: pl.DataFrame, names: list[str], budget: int) -> int:
    cost = pl.zeros(table.height, pl.Int64, eager=True)
    for column in map(table.get_column, names):
        if column.dtype.is_numeric():
            cost += _BYTES_PER_NUMBER
        else:
            text = _as_text(column).fill_null("NA").str.head(_LONGEST_CELL)
            escapes = text.str.count_matches(r"""[^ -~]|[<>&'"\\]""")
            cost += 3 + text.str.len_chars() + _BYTES_PER_ESCAPE * escapes
    return int((cost.cum_sum() <= budget).sum())


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        texts = [None if value is None else str(value) for value in column.to_list()]
        return pl.Series(texts, dtype=pl.String)
    return column.cast(pl.String)


def _cells(table: pl.DataFrame, name: str) -> dict[str, Any]:
    column = table[name]
    if not column.dtype.is_numeric():
        texts = [printable(text, _LONGEST_CELL) for text in _as_text(column).fill_null("NA")]
        return {"kind": "text", "texts": texts}
    if name.endswith(("pvalue", "qvalue")) and not name.endswith("log10_pvalue"):
        return _probabilities(column, table.get_column(_logarithm_of(name) or "", default=None))
    if column.dtype.is_integer():
        keys = column.to_list()
        texts = ["NA" if value is None else f"{value:,}" for value in keys]
        return {"kind": "number", "texts": texts, "keys": keys}
    values = column.cast(pl.Float64).to_list()
    texts = [format_number(value, 7 if name in _COORDINATES else 4) for value in values]
    return {"kind": "number", "texts": texts, "keys": [_key(value) for value in values]}


def _probabilities(column: pl.Series, logarithms: pl.Series | None) -> dict[str, Any]:
    values = column.cast(pl.Float64).fill_null(math.nan)
    if logarithms is None:
        sizes = values.clip(lower_bound=SMALLEST_PVALUE).log10().abs()
        bounded = values.to_numpy() <= SMALLEST_PVALUE
    else:
        sizes = logarithms.cast(pl.Float64).fill_null(math.nan)
        bounded = sizes.is_infinite().to_numpy()
    texts = [
        f"<{SMALLEST_PVALUE:g}" if at_bound else format_pvalue(size)
        for size, at_bound in zip(sizes, bounded, strict=True)
    ]
    return {"kind": "probability", "texts": texts, "keys": [_key(-size) for size in sizes]}


def _key(value: float | None) -> float | None:
    """A number that JSON can hold, in few digits."""
    if value is None or math.isnan(value):
        return None
    return float(f"{max(-1e308, min(value, 1e308)):.9g}")
