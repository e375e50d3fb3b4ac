"""The default null: turn the query by a random offset within each segment, wrapping round.

Segments turn independently, so the statistic is a sum of independent terms. Each term is computed
once, exactly, at hundreds of evenly spaced offsets, and a resample picks one of them for
each segment. The offset 0, which is the data, is always among them: the p-value is then valid
however few offsets there are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from genoseg.core.streams import stream
from genoseg.core.tasks import side_by_side
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.null import Null
from genoseg.overlap.pair import Layer, Pair
from genoseg.overlap.picks import add_picks, kernel_seed
from genoseg.overlap.rotation_kernel import rotate_segments
from genoseg.overlap.tilting import Terms, tilted_log_tail

_VALUES_PER_RESAMPLE = 100
_STEPS_PER_RESAMPLE = 10_000
_FEWEST_OFFSETS = 250
_MOST_VALUES = 2**23
_MOST_OFFSETS = 2**18
_PIECES = 10
_VALUES_PER_PIECE = 2**16
#: A Monte Carlo p-value from fewer extreme draws than this is off by over a third.
_FEWEST_EXTREME_DRAWS = 20


@dataclass(frozen=True)
class _Piece:
    """Some of the segments: their terms, and their part of each draw."""

    terms: Terms
    means: Floats
    variance: float
    draws: Ints
    extra: Ints


def rotation_null(pair: Pair, bounds: Ints, n_resamples: int, seed: int) -> Null:
    """The distribution of the statistic under rotation within the segments between `bounds`."""
    ranges = np.array([segment_ranges(layer, bounds[:-1], bounds[1:]) for layer in pair.layers])
    live = np.flatnonzero(np.all(ranges[..., 3::2] > ranges[..., 2::2], axis=2).any(axis=0))
    steps, ways = zip(*map(_choose_way, pair.layers, ranges[:, live]), strict=True)
    count = _offset_count(np.diff(bounds)[live], pair.axis.grid, n_resamples, sum(steps))
    worth = int(len(live) + sum(steps)) * count // _VALUES_PER_PIECE
    # The pieces shrink towards the end, so that the threads finish together.
    edges = len(live) * (1 - np.linspace(1, 0, min(max(worth, 1), _PIECES) + 1) ** 1.5)
    groups = np.split(live, np.unique(np.round(edges).astype(np.int64))[1:-1])

    def rotate(number: int) -> _Piece:
        rng, rows = stream(seed, "rotate", number), groups[number]
        phases = rng.random(len(rows))
        turned = np.zeros((len(rows), count), dtype=np.int64)
        for layer, segments, add in zip(pair.layers, ranges, ways, strict=True):
            add(layer, segments[rows], phases, pair.axis.grid, turned)
        observed = pair.score(bounds[rows], bounds[rows + 1], np.zeros_like(rows))
        draws, extra = np.zeros((2, n_resamples), dtype=np.int64)
        add_picks(turned, observed, kernel_seed(rng), draws, extra)
        means, variance = turned.mean(axis=1), float(turned.var(axis=1).sum())
        return _Piece(Terms(turned, observed), means, variance, draws, extra)

    expected, *pieces = side_by_side(
        partial(expected_bases, pair, bounds),
        *(partial(rotate, number) for number in range(len(groups))),
    )
    terms, variance = [piece.terms for piece in pieces], sum(piece.variance for piece in pieces)
    if pair.layers[0].counts_regions:
        expected = np.zeros(len(bounds) - 1)
        expected[live] = np.concatenate([piece.means for piece in pieces])
        if not expected.any():  # So rare that no offset met it, and yet the data may have.
            expected[live] = np.concatenate([part.observed for part in terms]) / (count + 1)
    draws = np.array([piece.draws for piece in pieces]).sum(axis=0).astype(np.float64)
    return Null(
        strata=bounds,
        expected=expected,
        sd=math.sqrt(variance),
        draws=draws,
        counted_draws=draws + np.sum([piece.extra for piece in pieces], axis=0),
        far_tail=lambda side: (tilted_log_tail(terms, side, seed), "tilted"),
        fewest=min(_FEWEST_EXTREME_DRAWS, 1 + n_resamples // 100),
    )


def expected_bases(pair: Pair, bounds: Ints) -> Floats:
    """Σ over layers of query bases × reference bases / length, in each segment (equation 4.10)."""
    expected = np.zeros(len(bounds) - 1)
    for layer in pair.layers:
        expected += layer.mass.between(bounds) * (layer.reference.between(bounds) / np.diff(bounds))
    return expected


def segment_ranges(layer: Layer, low: Ints, high: Ints) -> Ints:
    """For each segment: its ends, its query spans, and the reference spans that they can reach."""
    if layer.counts_regions:
        first, last = layer.rows(low, high)
        reach = int((layer.end - layer.start).max()) // 2 + 1
    else:
        first, last = np.searchsorted(layer.end, low, "right"), np.searchsorted(layer.start, high)
        reach = 0
    target_first = np.searchsorted(layer.reference.end, low - reach, side="right")
    target_last = np.searchsorted(layer.reference.start, high + reach)
    return np.column_stack([low, high, first, last, target_first, target_last])


def add_rotations(layer: Layer, segments: Ints, phases: Floats, grid: int, out: Ints) -> None:
    """Add a layer's score at each offset to `out`, which is segments × offsets.

    The work follows the number of pairs of spans that overlap.
    """
    most = int((segments[:, 5] - segments[:, 4]).max(initial=0))
    scratch = np.empty((3, 2 * out.shape[1] + 2), dtype=np.int64)
    buckets = np.empty((5, 2 * most + 3), dtype=np.int64)
    need = layer.need if layer.counts_regions else None
    spans = layer.start, layer.end, need, layer.reference.start, layer.reference.end
    rotate_segments(*spans, segments, phases, grid, scratch, buckets, out)


def add_rotations_by_span(
    layer: Layer, segments: Ints, phases: Floats, grid: int, out: Ints
) -> None:
    """The same, with work that follows the number of query spans, however many they each meet."""
    low, high, count = segments[:, :1], segments[:, 1:2], out.shape[1]
    cells = (np.arange(count) + phases[:, None]) * ((high - low) / (count * grid))
    lag = cells.astype(np.int64) * grid
    low, high = low + np.zeros_like(lag), high + np.zeros_like(lag)
    out += layer.score(low, high - lag, lag) + layer.score(high - lag, high, lag - (high - low))


def _choose_way(layer: Layer, segments: Ints) -> tuple[float, Callable[..., None]]:
    """The cheaper way to rotate a layer, and about how many steps it takes for each offset."""
    low, high, first, last, target_first, target_last = segments.T
    before = np.append(0, np.cumsum(layer.end - layer.start))
    spans, targets = (
        (last - first).astype(np.float64),
        (target_last - target_first).astype(np.float64),
    )
    meetings = (before[last] - before[first]) * targets + layer.reference.inside(low, high) * spans
    by_pair, by_span = float(np.sum(meetings / (high - low))), float(np.sum(spans + 10))
    return (by_pair, add_rotations) if by_pair <= by_span else (by_span, add_rotations_by_span)


def _offset_count(lengths: Ints, grid: int, n_resamples: int, steps: float) -> int:
    """Offsets for each segment. The null's centre is off by its spread over their square root."""
    segments = max(len(lengths), 1)
    wanted = max(_VALUES_PER_RESAMPLE * n_resamples // segments, n_resamples // 10)
    affordable = int(_STEPS_PER_RESAMPLE * n_resamples / (steps + 1))
    count = max(min(wanted, affordable), n_resamples // segments, _FEWEST_OFFSETS)
    count = min(count, _MOST_OFFSETS, max(_MOST_VALUES // segments, 50))
    # With few positions to turn to, a multiple of their number weighs them all equally.
    positions = int(lengths.max(initial=grid)) // grid
    return count if count < positions else count // positions * positions
