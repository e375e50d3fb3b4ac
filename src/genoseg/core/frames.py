"""Take tables from Polars, pandas and bioframe without depending on the last two."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.errors import InputError
from genoseg.core.tasks import share_work

_WORTH_SHARING = 2**23


def is_frame(data: object) -> bool:
    """Whether `as_frame` takes this kind of object."""
    return isinstance(data, pl.DataFrame | pl.LazyFrame | Mapping) or _is_pandas(data)


def as_frame(data: Any, name: str = "the table") -> pl.DataFrame:
    """A Polars frame from a Polars or pandas frame, a dict of columns or a structured array.

    Text and categorical columns become strings, with null for missing. A pandas index is left
    out unless it is named.
    """
    if isinstance(data, pl.LazyFrame):
        data = data.collect()
    if isinstance(data, pl.DataFrame):
        coded = [column for column in data if column.dtype in (pl.Categorical, pl.Enum)]
        return data.with_columns(at.cast(pl.String) for at in coded) if coded else data.clone()
    if _is_pandas(data):
        named = [level for level in data.index.names if level and level not in data.columns]
        columns = list((data.reset_index(named) if named else data).items())
    elif isinstance(data, Mapping):
        columns = list(data.items())
    elif isinstance(data, np.ndarray) and data.dtype.names:
        columns = [(field, data[field]) for field in data.dtype.names]
    else:
        raise InputError(
            f"{name} must be a Polars or pandas frame or a dict of columns; "
            f"got {type(data).__name__}"
        )
    try:
        return pl.DataFrame([_as_series(str(label), values) for label, values in columns])
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        raise InputError(f"{name} is not a table: {str(error).splitlines()[0]}") from None


def find_column(frame: pl.DataFrame, aliases: Iterable[str]) -> str | None:
    """The frame's name for the first of `aliases` that it has, in any letter case."""
    names = {column.lower(): column for column in reversed(frame.columns)}
    return next((names[alias.lower()] for alias in aliases if alias.lower() in names), None)


def _is_pandas(data: object) -> bool:
    return hasattr(data, "iloc") and hasattr(data, "columns")


def _as_series(name: str, values: Any) -> pl.Series:
    if hasattr(values, "iloc"):
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
            return pl.Series(name, values.to_numpy())
        values = values.astype(object).where(values.notna(), None).tolist()
    elif isinstance(values, np.ndarray) and values.dtype.kind in "OS":
        values = (values.astype(str) if values.dtype.kind == "S" else values).tolist()
    series = pl.Series(name, values, strict=False)
    return series.cast(pl.String) if series.dtype in (pl.Categorical, pl.Enum) else series


def copied(column: pl.Series) -> NDArray[Any]:
    """A numeric column as a new array. NumPy joins chunks faster than Polars, in large pages."""
    if column.has_nulls() or column.n_chunks() == 1:
        return column.to_numpy(writable=True)
    chunks = [chunk.to_numpy() for chunk in column.get_chunks()]
    joined = np.empty(len(column), chunks[0].dtype)
    places = np.split(joined, np.cumsum([chunk.size for chunk in chunks[:-1]]))
    if joined.nbytes < _WORTH_SHARING:
        return np.concatenate(chunks, out=joined)
    share_work(lambda pair: np.copyto(*pair), zip(places, chunks, strict=True))
    return joined


def run_starts(values: NDArray[Any]) -> NDArray[np.int64]:
    """Where each run of equal values begins."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.append(0, changes) if values.size else changes


def repeated(name: str, text: str, height: int) -> pl.Series:
    """A column of one text. `polars.repeat` would start a query for it."""
    return pl.Series(name, [text]).new_from_index(0, height)


def appended(frame: pl.DataFrame, **columns: pl.Series | NDArray[Any]) -> pl.DataFrame:
    """A frame with more columns. ``with_columns`` would start a query for it."""
    return frame.hstack([pl.Series(name, values) for name, values in columns.items()])


def with_nulls(columns: Mapping[str, NDArray[Any]]) -> pl.DataFrame:
    """A frame in which NaN is null. Asked for that, `polars.DataFrame` starts a pool of threads."""
    return pl.DataFrame([pl.Series(name, at, nan_to_null=True) for name, at in columns.items()])
