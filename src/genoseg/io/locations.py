"""Cases and controls, with where each lives."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from genoseg.core import chromosomes
from genoseg.io.cells import quote
from genoseg.io.columns import Column, column_key
from genoseg.io.labels import in_one_spelling
from genoseg.io.roles import cells_of, numbers_of
from genoseg.io.source import PathLike
from genoseg.io.table import Table, open_table


def _with_units(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}{unit}" for name in names for unit in ("", "_km", "_m", "_coord"))


_NAMES = {
    "longitude": ("longitude", "lon", "long", "lng", "decimal_longitude", "lon_dd", "lon_deg"),
    "latitude": ("latitude", "lat", "decimal_latitude", "lat_dd", "lat_deg"),
    "x": (*_with_units("x", "easting", "east"), "x_coordinate", "coord_x", "utm_x", "point_x"),
    "y": (*_with_units("y", "northing", "north"), "y_coordinate", "coord_y", "utm_y", "point_y"),
}
_STATUS = (
    "case", "status", "is_case", "case_control", "case_status", "cc", "outcome", "disease",
    "affected", "phenotype", "type", "marks", "diagnosis", "group",
)  # fmt: skip
_DEGREES = {"longitude": (-180, 360), "latitude": (-90, 90)}


def read_locations(
    path: PathLike,
    *,
    x: str | int | None = None,
    y: str | int | None = None,
    status: str | int | None = None,
    covariates: Sequence[str] = (),
    by: str | int | None = None,
    geographic: bool | None = None,
) -> pl.DataFrame:
    """Read a table with a row per subject.

    Parameters
    ----------
    x, y, status, by
        Columns by name or 1-based number. The first three are found by their usual names.
    covariates
        The names of further columns to read.
    geographic
        Whether `x` and `y` are longitude and latitude. By default their names tell.

    Returns
    -------
    polars.DataFrame
        ``x`` and ``y``, or ``longitude`` and ``latitude`` in degrees; ``status`` as text;
        ``group`` from `by`; and each covariate, as numbers or as text. Missing values are null.
    """
    table = open_table(path)
    places = _coordinates(table, x, y, geographic)
    wanted = {role: Column(index, "float") for role, index in places.items()}
    if by is not None:
        wanted["group"] = Column(table.require("sub-region", override=by))
    further = {name: table.require("covariate", override=name) for name in covariates}
    taken = {*further.values(), *(column.index for column in wanted.values())}
    wanted["status"] = Column(_status(table, status, taken))
    for name, index in further.items():
        if name in wanted or name == "line" or index == wanted["status"].index:
            raise table.error(f"column {quote(name)} cannot be a covariate; it has another use")
        numeric = 2 * len(numbers_of(table, index)) >= len(cells_of(table, index))
        wanted[name] = Column(index, "float" if numeric else "text")
    used = (f"{role} from {table.columns[wanted[role].index]!r}" for role in (*places, "status"))
    table.recognised(f"cases and controls, {', '.join(used)}")
    frame = table.read(wanted)
    for key, column in wanted.items():
        values = pl.nth(frame.get_column_index(key))
        if key in _DEGREES and key in places:
            low, high = _DEGREES[key]
            problem = f"is not a {key} in degrees; are the two coordinates swapped?"
            table.check(frame, values.is_between(low, high), column.index, problem)
        elif column.kind == "float":
            table.check(frame, values.is_finite(), column.index, "is not finite")
    texts = (
        frame[key] for key, column in wanted.items() if column.kind == "text" and key != "group"
    )
    return frame.drop("line").with_columns(in_one_spelling(text, table.source) for text in texts)


def _coordinates(
    table: Table, x: str | int | None, y: str | int | None, geographic: bool | None
) -> dict[str, int]:
    degrees = [table.find(*_NAMES[role]) for role in _DEGREES]
    planar = [table.find(*_NAMES[role]) for role in ("x", "y")]
    usual = (
        degrees if None not in degrees and (geographic is not False or None in planar) else planar
    )
    found = []
    for role, choice, index in zip("xy", (x, y), usual, strict=True):
        if choice is not None or index is None:
            name = f"{role} or {'longitude' if role == 'x' else 'latitude'}"
            index = table.require(name, role, override=choice, flag=f"--{role}")
        found.append(index)
    if found[0] == found[1]:
        raise table.error("the two coordinates must be different columns; see --x and --y")
    keys = [column_key(table.columns[index]) for index in found]
    if keys[0].startswith("lat") and keys[1].startswith(("lon", "lng")):
        found.reverse()
        keys.reverse()
    if geographic is None:
        geographic = "lat" in keys[1] and ("lon" in keys[0] or "lng" in keys[0])
    return dict(zip(_DEGREES if geographic else "xy", found, strict=True))


def _status(table: Table, choice: str | int | None, taken: set[int]) -> int:
    found = [at for at in map(table.find, _STATUS) if at is not None and at not in taken]
    if choice is not None or not found:
        return table.require("case or control", "status", override=choice, flag="--status")
    # A column named "case" may number the subjects.
    binary = [
        index for index in found if len({*map(str.casefold, cells_of(table, index))}) <= 2
    ] or found
    if len(binary) > 1:
        names = chromosomes.preview([quote(table.columns[index]) for index in binary])
        raise table.error(f"any of {names} could tell cases from controls; choose with --status")
    return binary[0]
