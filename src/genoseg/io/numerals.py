"""Numbers as spreadsheets and locales write them. Clean files never come this way."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import polars as pl

from genoseg.io.cells import MISSING, NARROW

_GROUP = r"[1-9][0-9]{0,2}"
_EITHER = rf"^[-+]?{_GROUP}[.,][0-9]{{3}}$"
_BLANK_GROUPS = rf"^[-+]?{_GROUP}([ '\u00a0\u202f\u2009][0-9]{{3}})+([.,][0-9]+)?$"
_USUAL_FORMS = {"\u2212": "-", "\u221e": "inf", **NARROW}
_LARGEST_EXACT = 2.0**53
SMALLEST_SAFE = 1e-300
"""Below this, a double loses digits of the number in the file, and then its size."""


def _written_with(mark: str, other: str) -> str:
    """Match a number whose decimal mark is `mark`, and whose thousands are set off by `other`."""
    grouped = rf"{_GROUP}([{other}][0-9]{{3}})+([{mark}][0-9]*)?"
    return rf"^[-+]?({grouped}|([0-9]+[{mark}][0-9]*|[{mark}][0-9]+)([eE][-+]?[0-9]+)?)$"


@dataclass
class Notation:
    """What a file has shown so far of how it writes numbers.

    Attributes
    ----------
    semicolons
        Whether semicolons separate the cells, which implies decimal commas.
    marks
        The decimal marks seen in numbers that can be read in only one way.
    missing
        The spellings of a missing value that were seen. Polars slows down with each.
    """

    semicolons: bool = False
    marks: set[str] = field(default_factory=set)
    missing: set[str] = field(default_factory=set)

    def standardise(self, cells: pl.Series, column: pl.Series, whole: pl.Series) -> pl.Series:
        """Rewrite cells as Python writes numbers.

        `column` numbers each cell's column, and `whole` marks those that must be integers.
        Missing values become null. What is no number, or is ambiguous, gets a leading ``?``.
        """
        cells = cells.str.strip_chars()
        absent = cells.is_in(list(MISSING)).fill_null(True)
        self.missing.update(cells.filter(absent).drop_nulls().unique())
        cells = cells.set(absent, None)
        unparsed = cells.cast(pl.Float64, strict=False).null_count() > cells.null_count()
        if not (unparsed or "," in self.marks or cells.filter(whole).str.contains(_EITHER).any()):
            return cells
        cell = pl.col("cell")
        signed = cell.str.replace_many(_USUAL_FORMS)
        unspaced = signed.str.replace_all(r"[^-+0-9.,]", "")
        frame = pl.DataFrame({"cell": cells, "column": column, "whole": whole}).with_columns(
            cell=pl.when(signed.str.contains(_BLANK_GROUPS)).then(unspaced).otherwise(signed)
        )
        frame = frame.with_columns(
            either=cell.str.contains(_EITHER),
            point=cell.str.contains(_written_with(".", ",")),
            comma=cell.str.contains(_written_with(",", ".")),
        )
        for mark, name in ((".", "point"), (",", "comma")):
            if (frame[name] & ~frame["either"]).any():
                self.marks.add(mark)
        return frame.select(self._rewritten()).to_series()

    def _rewritten(self) -> pl.Expr:
        cell = pl.col("cell")
        by_point = cell.str.replace_all(",", "", literal=True)
        by_comma = cell.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
        has_comma, whole = cell.str.contains(",", literal=True), pl.col("whole")
        if len(self.marks) == 1:
            settled = by_point if "." in self.marks else by_comma
        else:
            points, commas = (
                (pl.col(name) & ~pl.col("either")).any().over("column")
                for name in ("point", "comma")
            )
            settled = (
                pl.when(has_comma == whole)
                .then(by_point)
                .when(has_comma & (pl.lit(self.semicolons) | (commas & ~points)))
                .then(by_comma)
                .otherwise("?" + cell)
            )
        return (
            pl.when("either").then(settled)
            .when("point").then(by_point)
            .when("comma").then(by_comma)
            .otherwise(cell)
        )  # fmt: skip


def is_whole(values: pl.Series) -> pl.Series:
    """Mark the doubles that stand for exactly one integer."""
    return (values == values.floor()) & (values.abs() < _LARGEST_EXACT)


def logarithm(cells: pl.Series) -> pl.Series:
    """Take natural logarithms of standardised cells, also of those beyond the range of a double."""
    values = cells.cast(pl.Float64).fill_nan(None)
    logs = values.log()
    beyond = ((values.abs() < SMALLEST_SAFE) | values.is_infinite()).arg_true()
    if beyond.is_empty():
        return logs
    parts = cells.gather(beyond).str.to_lowercase().str.split_exact("e", 1).struct.unnest()
    mantissa, exponent = (part.cast(pl.Float64) for part in parts)
    return logs.scatter(beyond, mantissa.log() + exponent.fill_null(0) * math.log(10))
