"""Write our own tables, in which a name from a user's file is only ever text."""

import os
from typing import BinaryIO

import polars as pl

_ROWS_AT_ONCE = 100_000
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# A spreadsheet runs a cell that starts so, unless it is a lone sign (a strand) or a number.
_FORMULA = r"^ *(?:[=@]|[+-].)"
_BREAKS = r"[\x00-\x1f\x7f\x85\u2028\u2029]"


def inert(text: pl.Expr) -> pl.Expr:
    """Make strings safe as cells of a tab-separated file.

    Tabs, line ends and other control characters become spaces, double quotes become single
    ones, and what a spreadsheet would run as a formula gets a leading apostrophe.
    """
    text = text.str.replace_all(_BREAKS, " ").str.replace_all('"', "'", literal=True)
    acts = text.str.contains(_FORMULA) & ~text.str.contains(f"^{_NUMBER}$")
    return pl.when(acts).then(pl.lit("'") + text).otherwise(text)


def format_floats(values: pl.Series) -> pl.Series:
    """Seven significant digits, and three decimals where that is more. NaN becomes null."""
    texts = [
        f"{value:.3f}".rstrip("0").rstrip(".") if 1e4 <= abs(value) < 1e15 else f"{value:.7g}"
        for value in (values.cast(pl.Float64).fill_null(float("nan")) + 0.0).to_list()
    ]
    return pl.Series(values.name, texts, dtype=pl.String).replace({"nan": None, "-0": "0"})


def as_cells(table: pl.DataFrame) -> pl.DataFrame:
    """The table with its floats formatted and its strings made inert."""
    table = table.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    texts = [name for name, kind in table.schema.items() if kind == pl.String]
    return table.with_columns(
        *(inert(pl.col(name)).alias(name) for name in texts),
        *(format_floats(column) for column in table if column.dtype.is_float()),
    )


def write_tsv(
    table: pl.DataFrame,
    target: str | os.PathLike[str] | BinaryIO,
    *,
    header: bool = True,
    missing: str = "NA",
) -> None:
    """Write a table as UTF-8 with tabs, LF line ends and no quoting."""
    if isinstance(target, str | os.PathLike):
        with open(target, "wb") as handle:
            write_tsv(table, handle, header=header, missing=missing)
        return
    if header:
        names = pl.DataFrame({"name": table.columns}, schema={"name": pl.String})
        target.write(("\t".join(as_cells(names)["name"]) + "\n").encode())
    for rows in table.iter_slices(_ROWS_AT_ONCE):
        text = as_cells(rows).write_csv(
            separator="\t", include_header=False, null_value=missing, quote_style="never"
        )
        target.write(text.encode())
