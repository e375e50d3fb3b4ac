"""The results of many tests, with the place or the group of each."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
import polars as pl

from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column, is_frame
from genoseg.core.messages import note
from genoseg.core.scores import LARGEST_Z, direction_column, pvalue_scores, z_score

_PVALUES = ("log_pvalue", "neg_log10_pvalue", "pvalue")
_SCORES = (*_PVALUES, "z", "se", "chisq", "lod")
_LABELS = ("chrom", "name", "group")
_RANGES = {
    "pvalue": (0.0, 1.0, "is not between 0 and 1"),
    "log_pvalue": (-math.inf, 0.0, "is positive, so the p-value exceeds 1"),
    "neg_log10_pvalue": (0.0, math.inf, "is negative, so the p-value exceeds 1"),
    "z": (-LARGEST_Z, LARGEST_Z, "is not a finite z-score"),
    "chisq": (0.0, LARGEST_Z, "is not a finite chi-square of 0 or more"),
    "lod": (-math.inf, LARGEST_Z, "is not a finite LOD score"),
    "se": (0.0, math.inf, "is negative"),
    "weight": (0.0, LARGEST_Z, "is not a finite weight of 0 or more"),
}
_NUMBERS = (*_RANGES, "beta")
_ALIASES = {
    "pvalue": ("p", "pval", "p_value"),
    "chrom": ("chr", "chromosome"),
    "position": ("pos", "bp"),
    "name": ("snp", "rsid"),
}


@dataclass(frozen=True)
class Associations:
    """Test results, one per variant or end-point. Build with `from_frame` or `from_arrays`.

    Attributes
    ----------
    table
        One row per usable test, in the order given. ``score`` is always there. ``sign`` (the
        direction that goes with a p-value), ``chrom``, ``position`` (0-based), ``name``,
        ``group`` and ``weight`` are there when they were given.
    scale
        What ``score`` holds: a z-score, or the natural logarithm of a p-value.
    directed
        Whether the direction of each effect is known, as a one-sided test needs.
    one_sided
        Whether the scores come from one-sided tests.
    skipped
        The number of rows left out for a missing score or weight.
    """

    table: pl.DataFrame
    scale: Literal["z", "log_pvalue"]
    directed: bool
    one_sided: bool = False
    skipped: int = 0

    def __len__(self) -> int:
        return self.table.height

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        one_based: bool = False,
        one_sided: bool = False,
        path: str | None = None,
    ) -> Associations:
        """Build from a Polars or pandas frame, or a mapping of columns.

        Parameters
        ----------
        frame
            The score comes from the first of ``log_pvalue`` (natural logarithm),
            ``neg_log10_pvalue``, ``pvalue``, ``z``, ``beta`` with ``se``, ``chisq`` (one degree of
            freedom) and ``lod`` that is present. The later ones give a p-value its direction, and
            stand in where it is 0. ``chrom``, ``position``, ``name``, ``group`` and ``weight`` are
            optional, and ``line`` numbers the rows in error messages. Letter case does not matter,
            ``p``, ``chr``, ``pos``, ``bp`` and ``snp`` are understood; other columns are ignored.
        one_based
            Positions count from 1, as in most association files; 0 then means unplaced.
        one_sided
            The p-values, chi-squares or LOD scores come from one-sided tests.
        path
            The file to name in messages.
        """
        # A Polars frame keeps its categorical columns, which are a quarter the size of strings.
        table = frame if isinstance(frame, pl.DataFrame) else as_frame(frame)
        table = _typed(_renamed(table), path)
        _check_ranges(table, path)
        z, directed = z_score(table.columns)
        scale: Literal["z", "log_pvalue"] = "z"
        if any(name in table.columns for name in _PVALUES):
            scale = "log_pvalue"
            scores = pvalue_scores(table, z, one_sided, path)
            directed = direction_column(table.columns) is not None
        elif z is not None:
            scores = table.select(score=z)
        else:
            raise InputError(
                "no test result found: give a column named pvalue, neg_log10_pvalue, log_pvalue, "
                f"z, chisq or lod, or beta with se (the columns are {', '.join(table.columns)})",
                path=path,
            )
        kept = [table[name] for name in (*_LABELS, "weight") if name in table.columns]
        if "position" in table.columns:
            kept.append(_positions(table, one_based, path))
        usable = _drop_missing(scores.with_columns(kept), path)
        return cls(usable, scale, directed or one_sided, one_sided, table.height - usable.height)

    @classmethod
    def from_arrays(
        cls, *, one_based: bool = False, one_sided: bool = False, **columns: Any
    ) -> Associations:
        """Build from equally long arrays, named as the columns of `from_frame`."""
        known = (*_NUMBERS, *_LABELS, "position")
        if unknown := sorted(set(columns) - set(known)):
            raise InputError(f"unknown column {unknown[0]!r}; choose from {', '.join(known)}")
        chrom = columns.pop("chrom") if isinstance(columns.get("chrom"), str) else None
        frame = as_frame(columns)
        if chrom is not None:
            frame = frame.with_columns(chrom=pl.lit(chrom))
        return cls.from_frame(frame, one_based=one_based, one_sided=one_sided)


@runtime_checkable
class AssociationSource(Protocol):
    """A table that is read only when it is needed. It must pickle."""

    @property
    def is_shared(self) -> bool:
        """Whether a worker on another machine can read it."""

    def load(self) -> Associations:
        """Read the table."""


def as_associations(data: Any, *, by: Any = None) -> Associations:
    """`Associations` from themselves, a source, a frame, or an array of z-scores.

    `by` names the column that becomes ``group``, or gives a group for each row.
    """
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data} is a path: read it first, with genoseg.io.read_associations")
    if isinstance(data, AssociationSource):
        data = data.load()
    if isinstance(data, Associations):
        return data if by is None else replace(data, table=_grouped(data.table, by))
    if not is_frame(data) and not getattr(getattr(data, "dtype", None), "names", None):
        if np.ndim(data) != 1:
            raise InputError("the tests must be a frame, or z-scores in one dimension")
        data = {"z": data}
    return Associations.from_frame(data if by is None else _grouped(as_frame(data), by))


def _grouped(table: pl.DataFrame, by: Any) -> pl.DataFrame:
    if not isinstance(by, str):
        group = as_frame({"group": by})["group"]
        if len(group) != table.height:
            raise InputError(f"there are {len(group):,} groups for {table.height:,} tests")
    elif column := by if by in table.columns else find_column(table, [by]):
        group = table[column]
    else:
        raise InputError(f"no column {by} to group by; the columns are {', '.join(table.columns)}")
    return table.with_columns(_typed(group.to_frame("group"), None))


def _renamed(table: pl.DataFrame) -> pl.DataFrame:
    """Give our names to columns in another letter case, or under a name that means one thing."""
    names = {}
    for name in (*_NUMBERS, *_LABELS, "position"):
        if name not in table.columns and (
            found := find_column(table, (name, *_ALIASES.get(name, ())))
        ):
            names[found] = name
    return table.rename(names)


def _typed(table: pl.DataFrame, path: str | None) -> pl.DataFrame:
    """Give the known columns their types, and turn NaN into null."""
    for name in table.columns:
        column = table[name]
        if name in _NUMBERS or (name == "position" and not column.dtype.is_integer()):
            numbers = column.cast(pl.Float64, strict=False)
            if numbers.null_count() > column.null_count():
                _refuse(
                    table, name, numbers.is_null() & column.is_not_null(), "is not a number", path
                )
            column = numbers.fill_nan(None) if numbers.is_nan().any() else numbers
        elif name in _LABELS and column.dtype not in (pl.Categorical, pl.Enum):
            if column.dtype.is_float():
                column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
            column = column.cast(pl.String)
        table = table.with_columns(column)
    return table


def _refuse(table: pl.DataFrame, name: str, bad: pl.Series, fault: str, path: str | None) -> None:
    """Raise for the first row that `bad` marks, if any."""
    if not bad.any():
        return
    row = int(bad.arg_true()[0])
    if "line" in table.columns:
        raise InputError(f"{name} {table[name][row]!r} {fault}", path=path, line=table["line"][row])
    raise InputError(f"{name} {table[name][row]!r} in row {row} {fault}", path=path)


def _check_ranges(table: pl.DataFrame, path: str | None) -> None:
    """Check the score that is used and the weights. A stand-in need only be usable where used."""
    present = set(table.columns) - (set() if "beta" in table.columns else {"se"})
    used = next((name for name in _SCORES if name in present), None)
    for name in (used, "weight"):
        if name in table.columns:
            low, high, fault = _RANGES[name]
            _refuse(table, name, ~table[name].is_between(low, high), fault, path)


def _positions(table: pl.DataFrame, one_based: bool, path: str | None) -> pl.Series:
    position = table["position"]
    _refuse(table, "position", position < 0, "is negative", path)
    _refuse(table, "position", position > 2**53, "is too large", path)
    if position.dtype.is_float():
        _refuse(table, "position", position != position.floor(), "is not a whole number", path)
    position = position.cast(pl.Int64)
    if not one_based:
        return position
    unplaced = position == 0
    position = position - 1
    return position.set(unplaced.fill_null(False), None) if unplaced.any() else position


def _drop_missing(table: pl.DataFrame, path: str | None) -> pl.DataFrame:
    needed = [name for name in ("score", "weight") if name in table.columns]
    usable = table.drop_nulls(needed) if any(table[name].has_nulls() for name in needed) else table
    if usable.is_empty():
        raise InputError("no row has a test result", path=path)
    if skipped := table.height - usable.height:
        where = f"{path}: " if path else ""
        note(f"{where}skipped {skipped:,} of {table.height:,} rows for a missing value")
    return usable
