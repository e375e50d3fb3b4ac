"""Standard errors and intervals for any smooth function of means."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.errors import InputError
from genoseg.core.intervals import as_intervals
from genoseg.core.streams import Seed
from genoseg.overlap.axis import Axis
from genoseg.overlap.estimate import problem_on_axis
from genoseg.overlap.estimate_result import EstimateResult
from genoseg.overlap.inference import Problem, Settings, infer
from genoseg.overlap.kernels import Floats
from genoseg.overlap.segmentation import choose_scale, round_length, scale_for_length
from genoseg.overlap.spans import Cover
from genoseg.overlap.subsampling import Series, Statistic
from genoseg.overlap.tracks import as_track, lay_tracks, named_tracks

_SHORTEST_SCALE = 30


def estimate_function(
    terms: Any,
    function: Callable[..., Any] | None = None,
    genome: Any = None,
    *,
    workspace: Any = None,
    exclude: Any = None,
    scale: int | str | None = None,
    threshold: float | None = None,
    segments: Any = None,
    block_fraction: float | None = None,
    published: bool = False,
    n_resamples: int = 10_000,
    confidence_level: float = 0.95,
    rng: Seed = None,
) -> EstimateResult:
    """Estimate ``function(mean of term 1, mean of term 2, …)``, by segmented block subsampling.

    Parameters
    ----------
    terms
        Without a `genome`: one series of numbers, a list of series of one length, or an array
        shaped positions × terms. With a `genome`: a list of tracks and signals, in which a tuple
        stands for their product. A track is 1 on its bases, and both kinds are 0 elsewhere.
    function
        Takes one argument for each term. It is fastest if it works on arrays of means. None is
        the mean of a single term.
    segments
        With a `genome`, a track. Without, the indices at which new segments start.

    The other parameters are those of `estimate_statistic`.

    Examples
    --------
    The share of the bases of ``peaks`` that lie in ``genes``::

        estimate_function([(peaks, genes), peaks], lambda both, own: both / own, "hg38")
    """
    settings = Settings.checked(
        scale=scale,
        threshold=threshold,
        has_segments=segments is not None,
        block_fraction=block_fraction,
        published=published,
        n_resamples=n_resamples,
        confidence_level=confidence_level,
        rng=rng,
    )
    name = "mean" if function is None else getattr(function, "__name__", "<")
    name = "statistic" if name.startswith("<") else name
    labels = {"name": name, "description": f"the {name}"}
    if genome is None:
        if workspace is not None or exclude is not None:
            raise InputError("a workspace and exclusions need a genome")
        return infer(_on_arrays(terms, function, segments, labels), settings, {"genome": None})

    axis = Axis.build(genome, workspace, exclude)
    products = [term if isinstance(term, tuple) else (term,) for term in _as_list(terms)]
    distinct = {id(track): track for product in products for track in product}
    covers, _ = lay_tracks(named_tracks(list(distinct.values()), "track", as_track), axis)
    laid = dict(zip(distinct, covers, strict=True))
    steps = [functools.reduce(Cover.intersect, (laid[id(t)] for t in each)) for each in products]
    problem = problem_on_axis(
        steps,
        _on_means(function, len(products)),
        axis,
        None if segments is None else as_intervals(segments, "the segments"),
        features=min(map(len, [*covers, *steps])),
        scale=choose_scale(covers, axis),
        **labels,
    )
    return infer(problem, settings, {"genome": axis.name})


def _as_list(terms: Any) -> list[Any]:
    return terms if isinstance(terms, list) else [terms]


def _on_arrays(
    terms: Any, function: Callable[..., Any] | None, segments: Any, labels: dict[str, Any]
) -> Problem:
    values = _as_rows(terms)
    count = values.shape[1]
    cuts = np.asarray([] if segments is None else segments, dtype=np.float64)
    if cuts.ndim != 1 or not np.all((cuts >= 0) & (cuts <= count) & (cuts == np.floor(cuts))):
        raise InputError(f"without a genome, segments are whole numbers from 0 to {count:,}")
    knots, sums = np.arange(count + 1.0), np.zeros((len(values), count + 1))
    np.cumsum(values, axis=1, out=sums[:, 1:])
    return Problem(
        series=Series([(knots, row) for row in sums]),
        statistic=_on_means(function, len(values)),
        bounds=np.union1d([0, count], cuts.astype(np.int64)),
        given=segments is not None,
        # A run of equal values, as of a feature's bases, is one feature.
        features=int(np.any(np.diff(values), axis=0).sum()) + 1,
        scale=round_length(max(scale_for_length(count), _SHORTEST_SCALE)),
        locate=lambda bounds: pl.DataFrame({"start": bounds[:-1], "end": bounds[1:]}),
        **labels,
    )


def _as_rows(terms: Any) -> Floats:
    """Terms × positions."""
    try:
        values = np.asarray(terms, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            "terms must be series of numbers of one length; for tracks, give a genome"
        ) from None
    values = np.atleast_2d(values if isinstance(terms, list | tuple) else values.T)
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError(f"terms need at least two positions; got the shape {np.shape(terms)}")
    if not np.isfinite(values).all():
        position = int(np.argmin(np.isfinite(values).all(axis=0)))
        raise InputError(f"the terms have a missing or infinite value at position {position:,}")
    return values


def _on_means(function: Callable[..., Any] | None, terms: int) -> Statistic:
    if function is None:
        if terms != 1:
            raise InputError(f"{terms} terms need a function that combines their means")
        return lambda means: means[0]

    def one(*means: float) -> float:
        try:
            return float(function(*means))
        except (ArithmeticError, ValueError):  # Outside the function's domain.
            return math.nan

    def statistic(means: Floats) -> Floats:
        try:
            values = np.asarray(function(*means), dtype=np.float64)
            if values.shape == means.shape[1:]:
                return values
        except (TypeError, ValueError):  # It takes numbers only, as math.log does.
            pass
        return np.vectorize(one, otypes=[np.float64])(*means)

    return statistic
