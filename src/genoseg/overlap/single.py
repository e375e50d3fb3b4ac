"""The test of one query against one reference."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.frames import with_nulls
from genoseg.core.tasks import share_work, side_by_side
from genoseg.overlap.axis import Axis
from genoseg.overlap.fold import Tiles, compare_folds, make_tiles, measure_fold
from genoseg.overlap.gaussianity import gaussianity, histogram
from genoseg.overlap.kernels import Ints
from genoseg.overlap.null import Null
from genoseg.overlap.options import Options
from genoseg.overlap.pair import Pair, common_grid, make_pair
from genoseg.overlap.pitfalls import warn_of_shared_deserts, warn_of_shared_edges
from genoseg.overlap.placed import Placed
from genoseg.overlap.profiles import profile_scales, shift_profile
from genoseg.overlap.rotation import rotation_null
from genoseg.overlap.segmentation import (
    choose_scale,
    feature_length,
    given_segments,
    segment_covers,
)
from genoseg.overlap.shuffle import shuffle_null
from genoseg.overlap.spans import Cover
from genoseg.overlap.stability import stability_frame
from genoseg.overlap.swap import swap_null

_PROFILE_RESAMPLES = 2000


@dataclass(frozen=True)
class Outcome:
    """One pair's numbers, and the tables behind its figures if they were asked for."""

    row: dict[str, Any]
    details: dict[str, pl.DataFrame]


def run_pair(
    tracks: tuple[Placed, Placed],
    versus: Placed | None,
    options: Options,
    *,
    details: bool,
    profiles: bool,
) -> Outcome:
    """Test a query against a reference, and compare its fold with that of `versus`."""
    query, reference, axis = tracks[0].track, tracks[1].track, tracks[0].axis
    queries = [tracks[0]] if versus is None else [tracks[0], versus]
    if not options.published and options.null != "shuffle":
        grid = common_grid([*(placed.track for placed in queries), reference])
        axis = axis if grid == 1 else replace(axis, grid=grid)
    target = tracks[1].on(axis)
    pairs = [make_pair(placed.on(axis), target, options) for placed in queries]
    covers = [pair.query for pair in pairs] + [pairs[0].reference]
    warn_of_shared_edges(pairs[0], query.name, reference.name)
    scale = None
    if options.segments is None and options.null != "shuffle":
        for_blocks = options.null == "block-swap" and not options.published
        scale = options.scale or choose_scale(covers, axis, for_blocks=for_blocks)
    bounds = find_bounds(covers, axis, scale, options)
    pair = pairs[0]

    def survey() -> tuple[Tiles, pl.DataFrame | None]:
        if options.deserts:
            warn_of_shared_deserts(pair, bounds, query.name, reference.name)
        tiles = Tiles.count(pair, make_tiles(bounds, feature_length(covers)))
        return tiles, _segment_table(pair, bounds) if details else None

    (tiles, segments), null = side_by_side(survey, lambda: make_null(pair, bounds, options))
    tail, row, tables = side_by_side(
        lambda: null.log_pvalue(int(tiles.observed.sum()), options.alternative),
        lambda: _effect(pair, null, tiles, options) | gaussianity(null.draws),
        lambda: {} if segments is None else _detail_tables(null, bounds, segments),
    )
    row["log_pvalue"], row["pvalue_method"] = tail
    row |= {"scale": scale, "segments": len(bounds) - 1, "grid": axis.grid}
    regions = sum(len(layer.start) for layer in pair.layers)
    row["query_total"] = regions if options.statistic == "regions" else pair.query.bases
    row["reference_bases"] = pair.reference.bases
    row["block_fraction"] = null.block_fraction
    if versus is not None:
        row |= _comparison(pairs, null, bounds, tiles, options)

    if details and profiles:
        tables["shift_profile"] = shift_profile(pair, row["expected"], null.sd, options.max_shift)
        if scale is not None:
            fixed = replace(options, block_fraction=null.block_fraction)
            tables["scale_profile"] = _scale_profile(pair, covers, row, fixed)
    return Outcome(row, tables)


def find_bounds(covers: list[Cover], axis: Axis, scale: int | None, options: Options) -> Ints:
    """The user's segments, or the dyadic ones at `scale`, or else whole chromosomes."""
    if options.segments is not None:
        return given_segments(options.segments, axis)
    if scale is None:
        return axis.bounds
    return segment_covers(
        covers, axis, scale, options.threshold, deserts=options.deserts, published=options.published
    )


def make_null(pair: Pair, bounds: Ints, options: Options) -> Null:
    """The null distribution that `options` names."""
    if options.null == "rotate":
        return rotation_null(pair, bounds, options.n_resamples, options.seed)
    if options.null == "shuffle":
        return shuffle_null(pair, options.n_resamples, options.seed)
    return swap_null(pair, bounds, options)


def _effect(pair: Pair, null: Null, tiles: Tiles, options: Options) -> dict[str, Any]:
    fold, expected = measure_fold(pair, null, tiles), float(null.expected.sum())
    observed = int(tiles.observed.sum())
    low, high = fold.interval(options.confidence_level) if fold else (math.nan, math.nan)
    return {
        "observed": observed,
        "expected": expected,
        "fold": observed / (expected or math.nan),
        "fold_low": low,
        "fold_high": high,
        "null_sd": null.sd,
        "z": (observed - expected) / (null.sd or math.nan),
    }


def _comparison(
    pairs: list[Pair], null: Null, bounds: Ints, tiles: Tiles, options: Options
) -> dict[str, float]:
    first = measure_fold(pairs[0], null, tiles)
    theirs = Tiles.count(pairs[1], tiles.bounds)
    second = measure_fold(pairs[1], make_null(pairs[1], bounds, options), theirs)
    numbers = (math.nan,) * 4
    if first and second:
        numbers = compare_folds(first, second, options.confidence_level)
    names = ("fold_ratio", "ratio_low", "ratio_high", "ratio_log_pvalue")
    return dict(zip(names, numbers, strict=True), versus_fold=second.value if second else math.nan)


def _detail_tables(null: Null, bounds: Ints, segments: pl.DataFrame) -> dict[str, pl.DataFrame]:
    by_segment = np.array_equal(null.strata, bounds)
    expected = null.expected if by_segment else np.full(segments.height, np.nan)
    return {
        "null_distribution": histogram(null.draws),
        "segments": segments.hstack(with_nulls({"expected": expected})),
        "block_stability": stability_frame(null.stability),
    }


def _segment_table(pair: Pair, bounds: Ints) -> pl.DataFrame:
    table = pair.axis.to_frame(bounds)
    bases = np.maximum(table["bases"].to_numpy(), 1)
    added = {
        "query_coverage": pair.query.between(bounds) / bases,
        "reference_coverage": pair.reference.between(bounds) / bases,
        "observed": pair.observed(bounds),
    }
    return table.hstack(pl.DataFrame(added))


def _scale_profile(
    pair: Pair, covers: list[Cover], row: dict[str, Any], options: Options
) -> pl.DataFrame:
    options = replace(options, n_resamples=min(options.n_resamples, _PROFILE_RESAMPLES))
    columns = ["scale", "segments", "expected", "fold", "fold_low", "fold_high", "z"]

    def at(scale: int) -> dict[str, Any]:
        if scale == row["scale"]:
            return row
        bounds = find_bounds(covers, pair.axis, scale, options)
        tiles = Tiles.count(pair, make_tiles(bounds, feature_length(covers)))
        effect = _effect(pair, make_null(pair, bounds, options), tiles, options)
        return effect | {"scale": scale, "segments": len(bounds) - 1}

    rows = share_work(at, profile_scales(pair, row["scale"]))
    return pl.DataFrame({name: [found[name] for found in rows] for name in columns}).fill_nan(None)
