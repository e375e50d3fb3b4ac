"""From a series and a statistic to segments, blocks, replicates and intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.checks import check_probability, check_resamples
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, warn
from genoseg.core.streams import Seed, root_seed
from genoseg.overlap.confidence import confidence_intervals
from genoseg.overlap.estimate_result import EstimateResult
from genoseg.overlap.gaussianity import gaussianity, histogram
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.options import check_threshold, optional_fraction, optional_length
from genoseg.overlap.segmentation import dyadic_cuts
from genoseg.overlap.stability import (
    PUBLISHED_FRACTIONS,
    most_stable,
    stability_frame,
    try_fractions,
)
from genoseg.overlap.strata import choose_block_length, stratify
from genoseg.overlap.subsampling import Replicates, Series, Statistic, resample

#: Chance alone explains this many long-run variances in about one stretch in a hundred.
DEFAULT_THRESHOLD = 15.0
_FEWEST_FEATURES = 30
_PILOT = 1000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """See `estimate_statistic`."""

    scale: int | None
    threshold: float
    block_fraction: float | None
    published: bool
    n_resamples: int
    confidence_level: float
    seed: int

    @classmethod
    def checked(
        cls,
        *,
        scale: int | str | None,
        threshold: float | None,
        has_segments: bool,
        block_fraction: float | None,
        published: bool,
        n_resamples: int,
        confidence_level: float,
        rng: Seed,
    ) -> "Settings":
        """Check the user's options, and fill in the threshold."""
        if has_segments and (scale is not None or threshold is not None):
            raise InputError("give either your own segments, or a scale and threshold")
        if block_fraction is not None and 0 < block_fraction < 1e-4:
            raise InputError(f"the block fraction must be at least 0.0001; got {block_fraction!r}")
        usual = 0.0 if published else DEFAULT_THRESHOLD
        return cls(
            scale=optional_length("scale", scale),
            threshold=check_threshold(usual if threshold is None else threshold),
            block_fraction=optional_fraction("the block fraction", block_fraction, 0.5),
            published=published,
            n_resamples=check_resamples(n_resamples, least=100),
            confidence_level=check_probability("the confidence level", confidence_level),
            seed=root_seed(rng),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """What to estimate, and on what.

    Attributes
    ----------
    bounds, given
        Bounds that every segmentation keeps, and whether they are the user's whole segmentation.
    features
        How many features, steps or values the sparsest term has.
    scale
        The scale to use if the user gives none.
    locate
        From bounds to a table of segments.
    """

    name: str
    description: str
    series: Series
    statistic: Statistic
    limits: tuple[float, float] = (-math.inf, math.inf)
    bounds: Ints
    given: bool
    features: int
    scale: int
    locate: Callable[[Ints], pl.DataFrame]


def infer(problem: Problem, settings: Settings, parameters: dict[str, Any]) -> EstimateResult:
    """Estimate a statistic. `parameters` are recorded beside the settings."""
    series, published = problem.series, settings.published
    with np.errstate(all="ignore"):
        estimate = float(problem.statistic(series.means))
    if not math.isfinite(estimate):
        raise InputError(f"{problem.description} is undefined on these data (such as 0/0)")
    scale = None if problem.given else settings.scale or problem.scale
    # The paper cuts each term. The default cuts only what moves the statistic.
    terms = series.terms if published else [series.influence(problem.statistic)]
    bounds = (
        problem.bounds if scale is None else _segment(problem, terms, scale, settings.threshold)
    )
    strata, length = bounds, math.nan
    if not published and settings.block_fraction is None:
        length = choose_block_length(*terms[0], bounds, problem.features)
        strata = stratify(bounds, length)

    def draw(fraction: float | None, count: int, purpose: str) -> Replicates:
        blocks, key = _count_blocks(strata, fraction, length), (settings.seed, purpose)
        return resample(series, problem.statistic, strata, blocks, count, key, published=published)

    fraction, stability = settings.block_fraction, np.empty((0, 3))
    if published and fraction is None:
        shares = sorted({1 / round(1 / share) for share in PUBLISHED_FRACTIONS}, reverse=True)
        stability = try_fractions(lambda share: draw(share, _PILOT, "pilot").values, shares)
        fraction = most_stable(stability)
    replicates = draw(fraction, settings.n_resamples, "estimate")
    level = settings.confidence_level
    error, ends = confidence_intervals(estimate, replicates, level, published=published)
    finite = replicates.values[np.isfinite(replicates.values)]
    _warn_if_thin(problem.features, 1 - len(finite) / settings.n_resamples)
    finite = finite if error else np.array([estimate])

    low, high = np.clip(list(ends.values()), *problem.limits).T
    table = {"statistic": problem.name, "estimate": estimate, "standard_error": error}
    table |= {"method": list(ends), "low": low, "high": high, "confidence_level": level}
    blocks = int(_count_blocks(strata, fraction, length).sum())
    used = {"scale": scale, "block_fraction": fraction and 1 / round(1 / fraction)}
    used |= {"block_length": round(series.length / blocks)}
    return EstimateResult(
        table=pl.DataFrame(table).fill_nan(None),
        parameters={"description": problem.description, **parameters, **vars(settings), **used},
        diagnostics={"segments": len(bounds) - 1, "blocks": blocks, **gaussianity(finite)},
        distribution=histogram(finite),
        segments=problem.locate(bounds).with_columns(estimate=_by_segment(problem, bounds)),
        block_stability=stability_frame(stability),
    )


def _segment(
    problem: Problem, terms: Sequence[tuple[Floats, Floats]], scale: int, threshold: float
) -> Ints:
    cuts = [dyadic_cuts(*term, problem.bounds, scale, threshold) for term in terms]
    return np.unique(np.concatenate([problem.bounds, *cuts]))


def _count_blocks(bounds: Ints, fraction: float | None, block_length: float) -> Ints:
    """How many blocks make up each stretch between `bounds`."""
    lengths = np.diff(bounds)
    blocks = lengths / block_length if fraction is None else np.full(len(lengths), 1 / fraction)
    return np.minimum(np.maximum(np.round(blocks), 2).astype(np.int64), lengths)


def _by_segment(problem: Problem, bounds: Ints) -> pl.Series:
    sums: Floats = np.diff(problem.series.running(bounds), axis=0)
    with np.errstate(all="ignore"):
        values = problem.statistic(sums.T / np.diff(bounds))
    return pl.Series(np.where(np.isfinite(values), values, np.nan)).fill_nan(None)


def _warn_if_thin(features: int, undefined: float) -> None:
    if features < _FEWEST_FEATURES:
        warn(
            f"the estimate rests on {counted(features, 'feature')}: its intervals may be too short"
        )
    if undefined > 0.01:
        warn(f"the statistic is undefined in {undefined:.0%} of the replicates, which are left out")
