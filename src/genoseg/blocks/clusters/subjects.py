"""Cases and controls on a map, and the logistic model without any cluster."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.special import expit

from genoseg.core.chromosomes import preview
from genoseg.core.circles import EARTH_RADIUS
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column
from genoseg.core.messages import counted, note, warn
from genoseg.core.pvalues import Floats

_CODINGS = (
    ("1", "0"), ("true", "false"), ("case", "control"), ("cases", "controls"), ("yes", "no"),
    ("y", "n"), ("t", "f"), ("affected", "unaffected"), ("positive", "negative"),
)  # fmt: skip
_MOST_TERMS = 100


@dataclass(frozen=True)
class NullModel:
    """The logistic fit of status on the covariates.

    Attributes
    ----------
    design
        Shape (subjects, terms): an orthogonal basis of the intercept and the covariates.
    case, risk
        Each subject's status, 0 or 1, and fitted chance of being a case.
    reach
        The largest absolute value in each column of `design`.
    """

    design: Floats
    case: Floats
    risk: Floats
    information: Floats
    reach: Floats


def tidy_subjects(
    data: Any, case: object, covariates: Sequence[str], by: str | None
) -> tuple[pl.DataFrame, bool, str]:
    """The complete rows, whether they are geographic, and the status that marks a case.

    The columns are ``x y case``, ``group`` if there is one, and ``covariate0`` and so on.
    """
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data} is a path: read it first, with genoseg.io.read_locations")
    table = as_frame(data, "the subjects")

    def column(*names: str) -> pl.Series:
        found = names[0] if names[0] in table.columns else find_column(table, names)
        if found is None:
            raise InputError(
                f"there is no column {names[0]}; there are {preview(table.columns, 12)}"
            )
        return table[found]

    geographic = find_column(table, ["x"]) is None and bool(
        find_column(table, ["longitude", "lon"])
    )
    axes = (("longitude", "lon"), ("latitude", "lat")) if geographic else (("x",), ("y",))
    columns = {name: _numbers(column(*axis)) for name, axis in zip("xy", axes, strict=True)}
    columns["status"] = _labels(column("status", "case"))
    if by is not None:
        columns["group"] = _labels(column(by))
    for index, name in enumerate(covariates):
        values = column(name)
        columns[f"covariate{index}"] = (_numbers if values.dtype.is_numeric() else _labels)(values)
    subjects = pl.DataFrame(columns).drop_nulls()
    if incomplete := table.height - subjects.height:
        note(f"skipped {counted(incomplete, 'subject')} with a missing value")
    if geographic:
        for name, axis, most in (("x", "longitude", 360), ("y", "latitude", 90)):
            if len(beyond := subjects[name].filter(subjects[name].abs() > most)):
                raise InputError(f"{beyond[0]:g} is not a {axis} in degrees")
    marker = _case_marker(subjects["status"], case)
    subjects = subjects.with_columns(case=pl.col("status") == marker).drop("status")
    return subjects, geographic, marker


def _numbers(column: pl.Series) -> pl.Series:
    numbers = column.cast(pl.Float64, strict=False)
    bad = (numbers.is_null() & column.is_not_null()) | (numbers.fill_nan(0).abs() > 1e100)
    if bad.any():
        raise InputError(f"{column.name} {column.filter(bad)[0]!r} is not a finite number")
    return numbers.fill_nan(None)


def _labels(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)


def _case_marker(status: pl.Series, case: object) -> str:
    counts = dict(status.value_counts().sort(status.name).iter_rows())
    if len(counts) < 2:
        raise InputError(f"cases and controls are both needed; the status is {preview([*counts])}")
    if case is None:
        plain = {value.lower().removesuffix(".0"): value for value in counts}
        for yes, no in _CODINGS:
            if len(counts) == 2 and plain.keys() == {yes, no}:
                return plain[yes]
        if len(counts) > 2 or len(set(counts.values())) == 1:
            raise InputError(f"the status is {preview([*counts])}; say which is a case with --case")
        marker, other = sorted(counts, key=counts.__getitem__)
        warn(
            f"took the rarer status, {marker} ({counts[marker]:,}), for the cases and {other} "
            f"({counts[other]:,}) for the controls; say which is a case with --case"
        )
        return marker
    for value in sorted(counts, key=lambda value: value != str(case)):
        if value.lower() == str(case).lower():
            if len(counts) > 2:
                note(f"the controls are {preview([other for other in counts if other != value])}")
            return value
    raise InputError(f"no subject has the status {case}; there are {preview([*counts])}")


def in_space(x: Floats, y: Floats, geographic: bool) -> Floats:
    """Points whose straight distances are in the order of the true ones: on a globe, in km."""
    if not geographic:
        return np.column_stack([x, y])
    longitude, latitude = np.radians(x), np.radians(y)
    across = np.cos(latitude)
    unit = [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    return EARTH_RADIUS * np.column_stack(unit)


def true_distance(chord: Floats, geographic: bool) -> Floats:
    """The distance along the surface between points of `in_space` that are `chord` apart."""
    if not geographic:
        return chord
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))


def fit_null(subjects: pl.DataFrame, covariates: Sequence[str]) -> NullModel:
    """Fit the model without a cluster, by Newton's method."""
    case = subjects["case"].to_numpy().astype(np.float64)
    design = _design(subjects, covariates)
    rarer = int(min(case.sum(), len(case) - case.sum()))
    if design.shape[1] > 1 and rarer < 10 * (design.shape[1] - 1):
        warn(
            f"{counted(design.shape[1] - 1, 'covariate term')} are many for {rarer:,} subjects of "
            "the rarer status; with under 10 to a term, p-values tend to be too small"
        )

    def deviance(logit: Floats) -> float:
        return float(np.logaddexp(0, (1 - 2 * case) * logit).sum())

    logit = np.full(len(case), np.log(case.mean() / (1 - case.mean())))
    for _ in range(200):
        risk = expit(logit)
        information = design.T @ (design * (risk * (1 - risk))[:, None])
        slope = design.T @ (case - risk)
        step = np.linalg.lstsq(information, slope, rcond=1e-14)[0]
        if slope @ step < 1e-12:
            break
        change, before = design @ step, deviance(logit)
        while deviance(logit + change) > before * (1 + 1e-12):
            change /= 2
        logit += change
    if deviance(logit) < 1e-3:
        raise InputError("the covariates tell cases from controls exactly, which leaves no test")
    return NullModel(design, case, risk, information, np.abs(design).max(axis=0))


def _design(subjects: pl.DataFrame, covariates: Sequence[str]) -> Floats:
    """Orthogonal columns of mean square 1, the first constant, that span the covariates."""
    basis = np.ones((subjects.height, 1))
    for index, name in enumerate(covariates):
        column, before = subjects[f"covariate{index}"], basis.shape[1]
        if column.dtype.is_float():
            terms = [column.to_numpy()]
        elif column.n_unique() + before > _MOST_TERMS:
            raise InputError(
                f"the covariate {name} is text with {column.n_unique():,} values: too many"
            )
        else:
            terms = [(column == level).to_numpy() * 1.0 for level in column.unique().sort()[1:]]
        for term in terms:
            centred = residual = term - np.median(term)
            for _ in range(2):
                residual = residual - basis @ (basis.T @ residual) / len(term)
            if np.linalg.norm(residual) > 1e-7 * np.linalg.norm(centred):
                basis = np.column_stack([basis, residual / residual.std()])
        if basis.shape[1] == before:
            note(f"left out the covariate {name}, which is constant or follows from the others")
    return basis
