"""Dyadic segmentation (Algorithm 4.7 of Bickel et al.), and the choice of its scale."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from genoseg.core.checks import format_length
from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals
from genoseg.core.pieces import batches
from genoseg.core.tasks import share_work
from genoseg.overlap.axis import Axis
from genoseg.overlap.kernels import Floats, Ints, split_dyadically
from genoseg.overlap.spans import Cover, occupied

MAX_SEGMENTS = 500_000
_SCALE_OVER_ROOT = 100
_FEWEST_SCALES = 8
_SPACINGS_PER_SCALE = 10
_FEATURES_PER_SCALE = 5
#: The mean gap between randomly scattered features, over their `usual_gap` and `long_gap`.
_MEAN_OVER_USUAL, _MEAN_OVER_LONG = 0.6, 0.37
_SHORTEST_DESERT = 0.004
_FEWEST_MEAN_GAPS = 5
_CLOSEST_CUTS = 0.2
_VARIANCE_BLOCKS = 32
_KNOTS_AT_ONCE = 80_000


def scale_for_length(length: int) -> float:
    """100 √length: 100 kb for a region of 2 Mb, 200 kb for a bacterium, 5 Mb for a mammal.

    Segments then grow in both length and number with the workspace, as the theory asks.
    """
    return max(min(_SCALE_OVER_ROOT * math.sqrt(length), length / _FEWEST_SCALES), 1)


def choose_scale(covers: Sequence[Cover], axis: Axis, *, for_blocks: bool = False) -> int:
    """The scale for the tracks' chromosomes, lengthened for tracks that are sparse or broad.

    Cuts that could close in on single features would bias the test. Rounding to 1, 2 or 5 times a
    power of ten gives like tracks the same scale. Blocks seldom reach a segment's ends, where cuts
    leave the features of a sparse track, so `for_blocks` the sparsest track sets the scale.
    """
    lengths = np.diff(axis.bounds)[occupied(covers, axis.bounds)]
    spacings = [cover.usual_gap + cover.usual_length for cover in covers]
    sparse = _SPACINGS_PER_SCALE * (max(spacings) if for_blocks else min(spacings))
    broad = _FEATURES_PER_SCALE * feature_length(covers)
    wanted = max(scale_for_length(int(lengths.sum())), sparse, broad)
    return round_length(min(wanted, int(lengths.max())))


def feature_length(covers: Iterable[Cover]) -> int:
    """The median length of a feature in the broadest track."""
    return max(cover.usual_length for cover in covers)


def round_length(bases: float) -> int:
    """The nearest of 1, 2, 5, 10, 20, 50, … on a logarithmic scale."""
    power = 10 ** math.floor(math.log10(bases))
    return int(min((power * m for m in (1, 2, 5, 10)), key=lambda n: abs(math.log(n / bases))))


def segment_covers(
    covers: Sequence[Cover],
    axis: Axis,
    scale: int,
    threshold: float,
    *,
    deserts: bool,
    published: bool,
) -> Ints:
    """The bounds of the segments, from the union of the cuts that each track gets on its own.

    No cut looks at two tracks at once, which would bias a test of their independence. Any
    `deserts` are set apart first. Unless `published`, one is kept of cuts that nearly coincide.
    """

    def cut(cover: Cover) -> tuple[Ints, Ints]:
        fixed = axis.bounds
        if deserts and cover.value is None:
            fixed = np.union1d(fixed, desert_edges(cover, axis.bounds, scale))
        return fixed, dyadic_cuts(*cover.running_sum(axis.length), fixed, scale, threshold)

    fixed, cuts = (
        np.unique(np.concatenate(part)) for part in zip(*share_work(cut, covers), strict=True)
    )
    if not published:
        cuts = _keep_apart(cuts, fixed, int(_CLOSEST_CUTS * scale))
    return join_cuts(axis, [fixed, cuts])


def given_segments(segments: Intervals, axis: Axis) -> Ints:
    """Bounds at both ends of each of the user's segments."""
    start, end, _ = axis.place(segments)
    return join_cuts(axis, [start, end])


def join_cuts(axis: Axis, cuts: Iterable[Ints]) -> Ints:
    """Sorted distinct bounds, on the axis's grid, that include the ends of chromosomes."""
    joined = np.concatenate([axis.bounds, *cuts])
    return np.unique((joined + axis.grid // 2) // axis.grid * axis.grid)


def desert_edges(cover: Cover, bounds: Ints, scale: int) -> Ints:
    """The ends of empty stretches that are far longer than the track's usual gap.

    An unmasked assembly gap is empty in every track, which looks like association. It is often
    shorter than the scale, so dyadic segmentation alone cannot set it apart.
    """
    mean_gap = _MEAN_OVER_USUAL * cover.usual_gap
    # Among n random gaps, about one exceeds log n times their mean.
    rare = max(math.log(len(cover)), _FEWEST_MEAN_GAPS)
    # Gaps between clumps are the track's own, unless they are long enough to be taken as given.
    between_clumps = min(rare * _MEAN_OVER_LONG * cover.long_gap, scale / 2)
    shortest = max(rare * mean_gap, between_clumps, _SHORTEST_DESERT * scale)
    # The spans beside the long gaps, and the outermost, are enough to outline those.
    last = np.flatnonzero(cover.start[1:] - cover.end[:-1] > shortest)
    outline = Cover(cover.start[np.append(0, last + 1)], cover.end[np.append(last, -1)])
    empty = outline.complement().intersect(Cover(bounds[:-1], bounds[1:]))
    long = empty.end - empty.start > shortest
    start, end = empty.start[long], empty.end[long]
    # An edge stands off from the nearest feature, or a lone one could not be turned at all.
    margin = int(mean_gap / 2)
    start, end = (at[bounds[np.searchsorted(bounds, at)] != at] for at in (start, end))
    return np.concatenate([start + margin, end - margin])


def dyadic_cuts(knots: Floats, sums: Floats, bounds: Ints, scale: int, threshold: float) -> Ints:
    """The cuts that split a step function, between `bounds`, into stretches of one mean.

    `sums` is its running sum at `knots`. A cut maximises the sum of squares that it explains, and
    leaves at least `scale` on each side. It is kept if that sum exceeds `threshold` times the
    long-run variance on its two sides.
    """
    most = int(bounds[-1] - bounds[0]) // scale
    if most > MAX_SEGMENTS:
        raise InputError(
            f"a scale of {format_length(scale)} could give {most:,} segments, "
            f"and the limit is {MAX_SEGMENTS:,}: choose a longer scale"
        )
    parts = batches(np.diff(np.searchsorted(knots, bounds.astype(np.float64))), _KNOTS_AT_ONCE)
    split = partial(_split, knots, sums, scale, threshold)
    return np.concatenate(share_work(split, (bounds[at.start : at.stop + 1] for at in parts)))


def _split(knots: Floats, sums: Floats, scale: int, threshold: float, bounds: Ints) -> Ints:
    most, roots = int(bounds[-1] - bounds[0]) // scale, len(bounds) - 1
    nodes = np.full((2 * most + roots, 7), -1.0)
    running = np.interp(bounds, knots, sums)
    nodes[:roots, :4] = np.column_stack([bounds[:-1], bounds[1:], running[:-1], running[1:]])
    nodes = nodes[: split_dyadically(knots, sums, float(scale), nodes, roots)]
    kept = nodes[:, 5] >= 0
    if threshold > 0:
        low, high, cut, explained = nodes[kept][:, [0, 1, 5, 6]].T
        kept[kept] = explained > threshold * _long_run_variance(knots, sums, low, cut, high)
        for row in range(roots, len(nodes)):
            kept[row] &= kept[int(nodes[row, 4])]
    return nodes[kept, 5].astype(np.int64)


def _long_run_variance(
    knots: Floats, sums: Floats, low: Floats, cut: Floats, high: Floats
) -> Floats:
    """The variance per base of a long sum, from differences of neighbouring blocks.

    Differences are little moved by further changes of mean. Those across the cut are left out.
    """
    low, cut, high = low[:, None], cut[:, None], high[:, None]
    block = np.maximum(np.round((high - low) / _VARIANCE_BLOCKS), 1)
    middle = low + block + (high - low - 2 * block) * np.linspace(0, 1, 3 * _VARIANCE_BLOCKS)
    middle = np.round(middle)
    before, at, after = (np.interp(middle + side * block, knots, sums) for side in (-1, 0, 1))
    squares, used = (after - 2 * at + before) ** 2 / (2 * block), np.abs(middle - cut) >= block
    return np.sum(squares * used, axis=1) / np.maximum(used.sum(axis=1), 1)


def _keep_apart(cuts: Ints, fixed: Ints, distance: int) -> Ints:
    """Drop the cuts that are within `distance` of a fixed bound or of the last cut kept.

    Related tracks are cut at nearly the same places. A sliver between two such cuts would hold
    little but a shared feature, and its overlap would be counted as expected.
    """
    after = np.searchsorted(fixed, cuts)
    clear = np.minimum(fixed[after] - cuts, cuts - fixed[after - 1]) >= distance
    kept = [-distance]
    for cut in cuts[clear].tolist():
        if cut - kept[-1] >= distance:
            kept.append(cut)
    return np.array(kept[1:], dtype=np.int64)
