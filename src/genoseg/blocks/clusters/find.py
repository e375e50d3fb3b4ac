"""Test whether cases cluster on a map."""

import itertools
import math
import numbers
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import polars as pl

from genoseg.blocks.clusters.average import average
from genoseg.blocks.clusters.circles import Survey
from genoseg.blocks.clusters.ratios import CircleTest
from genoseg.blocks.clusters.result import ClustersResult
from genoseg.blocks.clusters.subjects import fit_null, in_space, tidy_subjects
from genoseg.blocks.statistic import alr_log_pvalue
from genoseg.core.checks import check_choice, check_probability
from genoseg.core.chromosomes import sort_key
from genoseg.core.circles import EARTH_RADIUS
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note, warn
from genoseg.core.progress import Progress
from genoseg.core.pvalues import ADJUSTMENTS, ALTERNATIVES, Alternative, Floats, pvalue_columns
from genoseg.core.tasks import run_tasks

_MOST_POINTS = 20_000


def find_clusters(
    subjects: Any,
    *,
    case: object = None,
    covariates: Sequence[str] = (),
    by: str | None = None,
    grid: float | None = None,
    focus: tuple[float, float] | None = None,
    max_share: float = 0.5,
    max_radius: float | None = None,
    alternative: Alternative = "greater",
    adjustment: str = "bh",
    alpha: float = 0.05,
    published: bool = False,
    executor: Executor | None = None,
    progress: Progress = None,
) -> ClustersResult:
    """Test whether some circle holds more cases than the covariates explain, with no Monte Carlo.

    Each candidate circle gets the likelihood ratio of a logistic model with and without a term
    for living in it. The test averages these, with the same total weight for each size of circle.

    Parameters
    ----------
    subjects
        A frame with ``x`` and ``y``, or ``longitude`` and ``latitude`` in degrees, and ``status``.
    case
        The status of a case. By default 1, true, yes or case, or else the rarer of two.
    covariates
        Columns to adjust for. Text is taken as a factor.
    by, grid
        Give a local test for each sub-region: the values of a column, or squares of this side.
        Its circles hold only its own subjects, who are compared with all others.
    focus
        Centre every circle on this point, such as a source of pollution named in advance.
    max_share, max_radius
        The largest circles, by their share of the subjects and by radius. Lengths are in the
        unit of ``x`` and ``y``, or in km on a globe.
    alternative
        ``greater`` looks for an excess of cases, ``less`` for a deficit, ``two-sided`` for either.
    adjustment, alpha
        What ``qvalue`` holds (``bh``, ``by``, ``bonferroni``, ``storey``), and its threshold.
    published
        Use the likelihood ratios with no correction for small counts, and the paper's formula.
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("the adjustment", adjustment, ADJUSTMENTS)
    alpha = check_probability("alpha", alpha)
    max_share = check_probability("--max-share", max_share)
    if sum(choice is not None for choice in (by, grid, focus)) > 1:
        raise InputError("give only one of --by, --grid and --focus")
    for name, length in (("--grid", grid), ("--max-radius", max_radius)):
        if length is not None and not (isinstance(length, numbers.Real) and 0 < length < math.inf):
            raise InputError(f"{name} must be a positive length; got {length!r}")
    covariates = [covariates] if isinstance(covariates, str) else list(covariates)
    table, geographic, marker = tidy_subjects(subjects, case, covariates, by)
    table, names = _in_regions(table, grid, geographic)
    first = table.select(pl.struct("region", "x", "y").is_first_distinct().arg_true()).to_series()
    places = table[first]
    starts = np.append(first.to_numpy().astype(np.int64), table.height)
    survey = Survey(
        points=in_space(places["x"].to_numpy(), places["y"].to_numpy(), geographic),
        geographic=geographic,
        regions=np.searchsorted(places["region"].to_numpy(), np.arange(len(names) + 1)),
        test=CircleTest(fit_null(table, covariates), starts, alternative, published),
        most=max_share * table.height,
        max_radius=max_radius or math.inf,
        focus=None if focus is None else _focus(focus, places, geographic),
    )

    done = run_tasks(
        survey.score_all, survey.tasks(), executor=executor, progress=progress, label="circles"
    )
    tests = []
    for region, group in itertools.groupby(
        itertools.chain.from_iterable(done), lambda pair: pair[0].region
    ):
        parts = list(group)
        size = np.concatenate([np.full(len(rows), batch.size) for batch, rows in parts])
        if len(size):
            rows = np.vstack([rows for _, rows in parts])
            tests.append({"region": region, **average(survey, region, size, rows, executor)})
    if not tests:
        raise InputError(
            "no circle is within --max-share and --max-radius; are the places distinct?"
        )
    if untested := len(names) - len(tests):
        note(f"left out {counted(untested, 'sub-region')} with no circle within the limits")

    found = pl.DataFrame(tests)
    log_pvalue = alr_log_pvalue(
        found["log_alr"], found["circles"], alternative=alternative, published=published
    )
    main = _describe(found, table, places, names, focus).with_columns(
        **pvalue_columns(log_pvalue, adjustment)
    )
    parameters = {
        "case": marker,
        "covariates": covariates,
        "local": by is not None or grid is not None,
        "grid": grid,
        "focus": focus,
        "max_share": max_share,
        "max_radius": max_radius,
        "alternative": alternative,
        "adjustment": adjustment,
        "alpha": alpha,
        "published": published,
    }
    diagnostics = {"subjects": table.height, "cases": table["case"].sum(), "places": places.height}
    return ClustersResult(
        table=main.rename({"x": "longitude", "y": "latitude"} if geographic else {}),
        parameters=parameters,
        diagnostics=diagnostics,
        points=table.select("x", "y", "case").gather_every(-(-table.height // _MOST_POINTS)),
        geographic=geographic,
    )


def _in_regions(
    table: pl.DataFrame, grid: float | None, geographic: bool
) -> tuple[pl.DataFrame, list[str]]:
    """The subjects sorted by ``region``, a number, and by place; and the sub-regions' names."""
    if grid is not None:
        row, column = pl.col("y") / grid, pl.col("x") / grid
        if geographic:  # Each band of latitude is cut into cells as wide as it is high.
            row = pl.col("y").radians() * EARTH_RADIUS / grid
            width = ((row.floor() + 0.5) * grid / EARTH_RADIUS).cos().abs()
            column = pl.col("x").radians() * EARTH_RADIUS * width / grid
        # Rounding first keeps a point on a grid line, such as 0.3 / 0.1, in the cell it starts.
        cell = (axis.round(9).floor().cast(pl.Int64, strict=False) for axis in (column, row))
        table = table.with_columns(group=pl.format("cell_{}_{}", *cell))
        if table["group"].has_nulls():
            raise InputError(f"--grid {grid:g} is too fine for these coordinates")
    elif "group" not in table.columns:
        table = table.with_columns(group=pl.lit("all"))
    names = sorted(table["group"].unique(), key=lambda name: (sort_key(name), name))
    region = pl.col("group").cast(pl.Enum(names)).to_physical().cast(pl.Int64)
    table = table.select(region.alias("region"), pl.exclude("group"))
    return table.sort(table.columns), names


def _focus(focus: tuple[float, float], places: pl.DataFrame, geographic: bool) -> Floats:
    try:
        x, y = map(float, focus)
    except (TypeError, ValueError):
        x = y = math.nan
    if not math.isfinite(x + y) or (geographic and abs(y) > 90):
        raise InputError(f"the focus must be X,Y or LONGITUDE,LATITUDE; got {focus!r}")
    for value, axis in ((x, places["x"].to_numpy()), (y, places["y"].to_numpy())):
        if abs(value - np.median(axis)) > 2 * np.ptp(axis) > 0:
            warn(f"the focus ({x:g}, {y:g}) is far from every subject; are its numbers swapped?")
            break
    return in_space(np.array([x]), np.array([y]), geographic)


def _describe(
    found: pl.DataFrame,
    subjects: pl.DataFrame,
    places: pl.DataFrame,
    names: list[str],
    focus: tuple[float, float] | None,
) -> pl.DataFrame:
    """A row for each test: its sub-region and its best circle."""
    totals = subjects.group_by("region").agg(subjects=pl.len(), cases=pl.col("case").sum())
    totals = totals.sort("region").cast(pl.Int64)[found["region"]]
    if focus is None:
        x, y = places.select("x", "y")[found["centre"].cast(pl.Int64)]
    else:
        x, y = (pl.Series([float(value)]) for value in focus)
    # Where the fit has no finite maximum, Newton's method stops at an arbitrary large value.
    cases, controls = pl.col("observed"), pl.col("inside") - pl.col("observed")
    all_cases = subjects["case"].sum()
    odds = (
        pl.when((controls == 0) | (cases == all_cases))
        .then(math.inf)
        .when((cases == 0) | (controls == subjects.height - int(all_cases)))
        .then(0.0)
        .otherwise(pl.col("log_odds").exp())
    )
    return found.select(
        name=pl.Series(names).gather(found["region"]),
        subjects=totals["subjects"],
        cases=totals["cases"],
        circles="circles",
        x=x,
        y=y,
        radius="radius",
        inside=pl.col("inside").cast(pl.Int64),
        observed=pl.col("observed").cast(pl.Int64),
        expected="expected",
        odds_ratio=odds,
        log_likelihood_ratio="ratio",
        log_alr=pl.col("log_alr").clip(lower_bound=0),
    )
