"""The block swap (Algorithm 4.8 of Bickel et al.), with the double bootstrap for regions.

Two blocks are drawn in each segment, and the query of each is laid on the reference of the other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from genoseg.core.streams import stream
from genoseg.core.tasks import share_work
from genoseg.overlap.gaussianity import skewness
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.null import Null, fitted_tail
from genoseg.overlap.options import Options
from genoseg.overlap.pair import Pair
from genoseg.overlap.rotation import expected_bases, rotation_null
from genoseg.overlap.stability import PUBLISHED_FRACTIONS, most_stable, try_fractions

#: Shorter blocks miss the variation between their own scale and the segment's.
_FRACTIONS = tuple(0.4 * 0.75**step for step in range(5))
_OUTER_TO_INNER = 5
_BLOCKS_PER_PIECE = 2**15


@dataclass(frozen=True)
class _Swaps:
    """Blocks, shaped 2 × draws × segments: block 0's query meets block 1's reference, and back."""

    low: Ints
    length: Ints
    shared: Ints

    @property
    def window(self) -> tuple[Ints, Ints]:
        return self.low, self.low + self.length


def swap_null(pair: Pair, bounds: Ints, options: Options) -> Null:
    """The distribution of the statistic under block swaps within the segments."""
    n_resamples, seed = options.n_resamples, options.seed
    pilot = min(max(n_resamples // 10, 25), 1000)
    regions = options.statistic == "regions"
    if options.published:
        centre = _centre_on_mean_share(pair, bounds) if regions else _centre_on_blocks(pair, bounds)
    else:
        by_segment = _expected_by_segment(pair, bounds, seed)
        centre = _centre_on_segments(pair, bounds, by_segment)

    def deviations(fraction: float, count: int, purpose: str) -> Floats:
        parts = _draw_swaps(pair, bounds, fraction, count, centre, (seed, purpose))
        return parts - parts.mean() if regions or not options.published else parts

    fraction, stability = options.block_fraction, np.empty((0, 3))
    if fraction is None:
        candidates = PUBLISHED_FRACTIONS if options.published else _FRACTIONS
        stability = try_fractions(lambda share: deviations(share, pilot, "pilot"), candidates)
        fraction = most_stable(stability)
    draws = deviations(fraction, n_resamples, "swap")

    strata = bounds if options.form == "conditional" else bounds[[0, -1]]
    if not regions:
        expected = expected_bases(pair, strata)
    elif options.published:
        strata, expected = _double_bootstrap(pair, bounds, fraction, options)
    else:
        mass, lengths = pair.mass(bounds), np.diff(bounds)
        rate = np.sum(by_segment / np.maximum(mass, 1) * lengths) / np.sum(lengths[mass > 0])
        expected = by_segment if options.form == "conditional" else np.array([rate * mass.sum()])
    # A subsample is shorter than the data, and so more skewed by this factor.
    skew = 0.0 if options.published else skewness(draws) * math.sqrt(2 * fraction)
    if not options.published:
        # So swaps are strung together to about the full length, or the lower tail would be short.
        strung = max(round(0.5 / fraction), 1)
        draws = np.sum([np.roll(draws, step) for step in range(strung)], axis=0) / math.sqrt(strung)
    if options.form == "marginal" and not options.published:
        draws += _between_segments(pair, bounds, by_segment, n_resamples, seed)

    mean, sd = float(expected.sum()), float(draws.std(ddof=1))
    return Null(
        strata=strata,
        expected=expected,
        sd=sd,
        draws=mean + draws,
        far_tail=fitted_tail(float(pair.observed(bounds).sum()), mean, sd, skew, n_resamples),
        block_fraction=fraction,
        stability=stability,
    )


def _draw_swaps(
    pair: Pair,
    bounds: Ints,
    fraction: float,
    count: int,
    reduce: Callable[[_Swaps], Floats],
    key: tuple[int, str],
) -> Floats:
    """`reduce` of each of `count` swaps, whose blocks are `fraction` of each segment."""
    grid = pair.axis.grid
    cells = np.diff(bounds) // grid
    length = np.ceil(fraction * cells).astype(np.int64)
    room = cells - length + 1
    batch = max(min(_BLOCKS_PER_PIECE // len(cells), 500), 1)

    def swap(first: int) -> Floats:
        uniform = stream(*key, first).random((2, min(batch, count - first), len(cells)))
        one = (uniform[0] * room).astype(np.int64)
        other = (one + 1 + (uniform[1] * (room - 1)).astype(np.int64)) % room
        low = bounds[:-1] + grid * np.stack([one, other])
        shared = pair.score(low, low + grid * length, low[::-1] - low)
        return reduce(_Swaps(low, grid * length, shared))

    return np.concatenate(share_work(swap, range(0, count, batch)))


def _centre_on_blocks(pair: Pair, bounds: Ints) -> Callable[[_Swaps], Floats]:
    """As printed: T* = F* − J̃*, scaled by √(2L/n) and by the query's bases."""
    total = pair.mass(bounds).sum()

    def centre(swaps: _Swaps) -> Floats:
        query = np.array([layer.mass.inside(*swaps.window) for layer in pair.layers])
        reference = np.array([layer.reference.inside(*swaps.window) for layer in pair.layers])
        chance = query.sum(axis=1) * (reference.mean(axis=1) / swaps.length)
        sides = query.sum(axis=(0, 3))
        share = _mean_share(swaps.shared.sum(axis=2), sides)
        pivot = share - chance.sum(axis=(0, 2)) / np.maximum(sides.sum(axis=0), 1)
        return np.asarray(pivot * total * math.sqrt(2 * swaps.length.sum() / bounds[-1]))

    return centre


def _centre_on_mean_share(pair: Pair, bounds: Ints) -> Callable[[_Swaps], Floats]:
    """The share of regions that are hit, scaled likewise. The caller subtracts its mean."""
    total = pair.mass(bounds).sum()

    def centre(swaps: _Swaps) -> Floats:
        sides = np.sum([layer.mass.inside(*swaps.window) for layer in pair.layers], axis=(0, 3))
        share = _mean_share(swaps.shared.sum(axis=2), sides)
        return np.asarray(share * total * math.sqrt(2 * swaps.length.sum() / bounds[-1]))

    return centre


def _mean_share(shared: Ints, mass: Ints) -> Floats:
    """The mean of shared/mass over the sides of a swap that hold any of the query."""
    return np.asarray((shared / np.maximum(mass, 1)).sum(axis=0) / np.maximum((mass > 0).sum(0), 1))


def _centre_on_segments(pair: Pair, bounds: Ints, expected: Floats) -> Callable[[_Swaps], Floats]:
    """Σ (I* − Ī)(J* − J̄) with the segment's means, each segment scaled to its full length."""
    lengths = np.diff(bounds)
    totals = [(lay.mass.between(bounds), lay.attraction.between(bounds)) for lay in pair.layers]
    products = np.array([mass * (pull / lengths) for mass, pull in totals])
    shares = expected * products / np.maximum(products.sum(axis=0), 1e-300)

    def centre(swaps: _Swaps) -> Floats:
        fraction = swaps.length / lengths
        residual = swaps.shared.sum(axis=0).astype(np.float64)
        for layer, (mass, pull), share in zip(pair.layers, totals, shares, strict=True):
            query = layer.mass.inside(*swaps.window).sum(axis=0) / np.maximum(mass, 1)
            reference = layer.attraction.inside(*swaps.window).sum(axis=0) / np.maximum(pull, 1)
            residual -= share * (query + reference - 2 * fraction)
        return np.asarray((residual / np.sqrt(2 * fraction)).sum(axis=1))

    return centre


def _expected_by_segment(pair: Pair, bounds: Ints, seed: int) -> Floats:
    """For regions, rotation is the outer bootstrap whose block is the whole segment."""
    if pair.layers[0].counts_regions:
        return rotation_null(pair, bounds, 5000, seed).expected
    return expected_bases(pair, bounds)


def _double_bootstrap(
    pair: Pair, bounds: Ints, fraction: float, options: Options
) -> tuple[Ints, Floats]:
    """Strata and the regions expected in each, from swaps of longer blocks (equation 4.16)."""
    strata = bounds if options.form == "conditional" else pair.axis.bounds
    outer = min(_OUTER_TO_INNER * fraction, 0.5)

    def counts(swaps: _Swaps) -> Floats:
        regions = np.sum([layer.mass.inside(*swaps.window) for layer in pair.layers], axis=0)
        return np.array([[swaps.shared.sum(axis=(0, 1)), regions.sum(axis=(0, 1))]], np.float64)

    count = min(options.n_resamples, 1000)
    hit, tried = _draw_swaps(pair, strata, outer, count, counts, (options.seed, "outer")).sum(0)
    return strata, hit / np.maximum(tried, 1) * pair.mass(strata)


def _between_segments(pair: Pair, bounds: Ints, expected: Floats, count: int, seed: int) -> Floats:
    """What chance adds to the marginal statistic by pairing segments of like density.

    Each draw moves the reference's segment means along the list of segments (hypothesis 4.13).
    """
    lengths, mass = np.diff(bounds), pair.mass(bounds)
    known = mass > 0
    rate = np.zeros(len(lengths))
    rate[known] = expected[known] / mass[known]
    rate[known] -= np.average(rate[known], weights=lengths[known])
    if not pair.layers[0].counts_regions:
        rate = (pair.reference.between(bounds) / lengths) - pair.reference.bases / bounds[-1]
        rate /= 1 if len(pair.layers) == 1 else 2
    surplus = mass - mass.sum() * lengths / bounds[-1]
    moved = np.fft.irfft(np.conj(np.fft.rfft(surplus)) * np.fft.rfft(rate), len(lengths))
    return stream(seed, "between").choice(moved, count)
