"""Nested domains between boundaries.

A span between two boundaries is a domain if its square in the map has rims: if the pixels just
inside are richer than those just outside, at the same distances from the diagonal. Only the far
half of each rim counts, as the near half may belong to a smaller domain.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work
from genoseg.domains import kernels
from genoseg.domains.balance import Balanced, runs
from genoseg.domains.kernels import Floats, Integers

# A domain that holds boundaries must stand out on both rims, by this factor and this z-score.
_LEAST_FOLD = 1.25
_LEAST_Z = 3.0
_RIM_BINS = 10
_FEWEST_NEIGHBOURS = 8
_SPANS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Spans:
    """The spans that could be domains, measured before it is known which peaks are boundaries.

    Attributes
    ----------
    ends
        Shape (spans, 2): the first bin, and the end.
    enrichment
        The mean inside the rims over the mean outside.
    z
        The weaker rim's z-score, for a span that may hold boundaries; else NaN.
    walls
        The ends of mapped stretches, which bound domains as boundaries do.
    """

    ends: Integers
    enrichment: Floats
    z: Floats
    walls: Integers


def measure_spans(balanced: Balanced, peaks: Integers, long_gap: int) -> Spans:
    """Measure the spans between `peaks`. Masked runs of `long_gap` bins or more become walls."""
    usable = np.flatnonzero(balanced.weights > 0)
    starts, stops = runs(balanced.weights == 0)
    long = (stops - starts >= long_gap) & (starts > usable[0]) & (stops < usable[-1])
    walls = np.unique([usable[0], usable[-1] + 1, *starts[long], *stops[long]])
    cuts = np.union1d(peaks, walls)
    pairs = _pairs(cuts, walls, len(balanced.band))
    ends = cuts[pairs]
    room = np.minimum(np.diff(cuts, prepend=-_RIM_BINS), np.diff(cuts, append=2**40))
    widths = np.minimum(room, _RIM_BINS)[pairs]
    band, decay = balanced.band, balanced.decay
    if balanced.signed:  # Ratios need positive values.
        band, decay = band - np.fmin.reduce(band, axis=None), np.ones(decay.size)
    rarity = np.divide(1, decay, out=np.zeros(decay.size), where=decay > 0)
    enrichment, z = np.empty((2, len(ends)))

    def measure(at: slice) -> None:
        sums = np.zeros((at.stop - at.start, 4, 3))
        kernels.add_rims(band, balanced.weights, rarity, ends[at], widths[at], sums)
        enrichment[at], z[at] = _judge_rims(inside=sums[:, 1:3], outside=sums[:, ::3])

    share_work(measure, slices(len(ends), _SPANS_AT_ONCE))
    z[ends[:, 1] - ends[:, 0] > len(band)] = np.nan
    return Spans(ends, enrichment, z, walls)


def _judge_rims(inside: Floats, outside: Floats) -> tuple[Floats, Floats]:
    """The enrichment and the z-score of `Spans`, from sums of shape (spans, 2 rims, 3)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        (high, high_error), (low, low_error) = _mean_and_error(inside), _mean_and_error(outside)
        z = ((high - low) / np.sqrt(high_error + low_error)).min(axis=1)
        within, without = inside[:, 0] + inside[:, 1], outside[:, 0] + outside[:, 1]
        enrichment = within[:, 1] / within[:, 0] / (without[:, 1] / without[:, 0])
    clear = (high >= _LEAST_FOLD * low).all(axis=1) & (z >= _LEAST_Z)
    return enrichment, np.where(clear, z, np.nan)


def nest(spans: Spans, boundaries: Integers) -> tuple[Integers, Integers, Integers, Floats]:
    """Each domain's first bin, end, level and enrichment, with outer domains first."""
    cuts = np.union1d(boundaries, spans.walls)
    first, last = np.searchsorted(cuts, spans.ends).T
    kind = np.zeros(max(cuts[-1], spans.ends.max(initial=0)) + 1, np.int8)
    kind[spans.walls], kind[boundaries] = 1, 2
    bounded = kind[spans.ends[:, 0]] + kind[spans.ends[:, 1]] >= 3  # Not between two walls.
    plausible = np.where(last - first == 1, spans.enrichment > 1, ~np.isnan(spans.z))
    chosen = np.flatnonzero(bounded & plausible)
    chosen = chosen[_without_crossings(first[chosen], last[chosen], spans.z[chosen])]
    chosen = chosen[np.lexsort((-last[chosen], first[chosen]))]
    starts, ends = spans.ends[chosen].T
    levels = np.arange(chosen.size) - np.searchsorted(np.sort(ends), starts, "right")
    return starts, ends, levels, spans.enrichment[chosen]


def _pairs(cuts: Integers, walls: Integers, reach: int) -> Integers:
    """Shape (pairs, 2): the places of cuts that are near each other, with no wall between."""
    places = np.arange(cuts.size - 1)
    furthest = np.searchsorted(cuts, cuts[:-1] + reach, "right") - 1
    next_wall = np.searchsorted(cuts, walls[np.searchsorted(walls, cuts[:-1], "right")])
    counts = np.minimum(np.maximum(furthest, places + _FEWEST_NEIGHBOURS), next_wall) - places
    first = np.repeat(places, counts)
    steps = np.arange(first.size) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    return np.column_stack([first, first + steps])


def _mean_and_error(sums: Floats) -> tuple[Floats, Floats]:
    """The mean and its variance, from counts, sums and sums of squares on the last axis."""
    count, total, squares = sums[..., 0], sums[..., 1], sums[..., 2]
    mean = total / count
    return mean, np.maximum(squares / count - mean**2, 0) / (count - 1)


def _without_crossings(starts: Integers, ends: Integers, z: Floats) -> NDArray[np.bool_]:
    """Of two domains that overlap and do not nest, keep the surer. `starts` is in order."""
    kept = ends - starts == 1
    longest = int((ends - starts).max(initial=0))
    compound = np.flatnonzero(~kept)
    for at in compound[np.argsort(-z[compound], kind="stable")]:
        start, end = starts[at], ends[at]
        near = slice(*np.searchsorted(starts, [start - longest, end]))
        leaves = (start < starts[near]) & (end < ends[near])
        enters = (starts[near] < start) & (start < ends[near]) & (ends[near] < end)
        kept[at] = not np.any(kept[near] & (leaves | enters))
    return kept
