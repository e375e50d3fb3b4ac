"""Clumped, piecewise-stationary tracks whose true coverage and overlap are known."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.checks import check_length
from genoseg.core.errors import InputError
from genoseg.core.genome import Genome, as_genome
from genoseg.core.intervals import Intervals
from genoseg.core.streams import Seed, root_seed, stream
from genoseg.overlap.kernels import Floats, Ints

#: A cluster reaches further than this many times its spread and feature length once in e¹⁵.
_REACH = 15


@dataclass(frozen=True, eq=False)
class SimulatedTracks:
    """Two tracks, and the truth about the process that made them.

    Attributes
    ----------
    segments
        ``chrom start end density``: the stretches within which the process is stationary.
    coverage, overlap
        The expected share of the genome that one track covers, and that both cover.
    fold
        `overlap` over what independent tracks would share, given the segments.
    """

    query: Intervals
    reference: Intervals
    genome: Genome
    segments: pl.DataFrame
    coverage: float
    overlap: float
    fold: float


def simulate_tracks(
    genome: Any,
    *,
    spacing: int | str = 50_000,
    cluster_size: float = 4.0,
    spread: int | str = 2_000,
    feature_length: int | str = 400,
    densities: Sequence[float] = (1.0,),
    segment_length: int | str | None = None,
    shared: float = 0.0,
    rng: Seed = None,
) -> SimulatedTracks:
    """Simulate two Neyman–Scott processes, as in section 5.2 of Bickel et al. (2010).

    Cluster centres are a Poisson process. Each has a Poisson number of features, which start a
    geometric distance to either side and have geometric lengths. Features that overlap are merged.

    Parameters
    ----------
    genome
        As for `overlap_test`.
    spacing
        Mean bases between cluster centres, where the density is 1.
    cluster_size, spread, feature_length
        Mean features in a cluster, their mean distance from its centre, and their mean length.
    densities, segment_length
        Each region of the genome is cut into segments of about this length (if it is given), and
        the segments take these relative densities in turn. Both tracks follow them.
    shared
        The share of cluster centres that the tracks have in common. With 0 they are independent.
    """
    if not 0 <= shared <= 1 or not cluster_size > 0 or min(densities, default=-1) < 0:
        raise InputError("shared is from 0 to 1, cluster_size above 0, and densities at least 0")
    genome, seed = as_genome(genome), root_seed(rng)
    spacing, spread = check_length("spacing", spacing), check_length("spread", spread)
    length = check_length("feature_length", feature_length)
    segments = _lay_segments(genome, segment_length, densities)
    low, high = segments["start"].to_numpy(), segments["end"].to_numpy()
    rates, reach = segments["density"].to_numpy() / spacing, _REACH * (spread + length)

    def centres(share: float, name: str) -> tuple[Ints, Ints]:
        draw = stream(seed, "centres", name)
        counts = draw.poisson(share * rates * (high - low + 2 * reach))
        rows = np.repeat(np.arange(len(low)), counts)
        return rows, draw.integers(low[rows] - reach, high[rows] + reach)

    def track(name: str) -> Intervals:
        draw = stream(seed, "features", name)
        rows, at = map(np.append, centres(shared, "both"), centres(1 - shared, name))
        sizes = draw.poisson(cluster_size, len(rows))
        rows, at = np.repeat(rows, sizes), np.repeat(at, sizes)
        start = at + draw.geometric(1 / spread, len(at)) * draw.choice([-1, 1], len(at))
        end = np.minimum(start + draw.geometric(1 / length, len(at)), high[rows])
        start = np.maximum(start, low[rows])
        kept = start < end
        chrom = segments["chrom"].gather(rows[kept])
        return Intervals.from_arrays(chrom, start[kept], end[kept], name=name).merged()

    chance = _chance_to_cover(spread, length)
    one, two = (float(np.sum(-np.expm1(-n * cluster_size * chance))) for n in (1, 2))
    covered = -np.expm1(-rates * one)
    both = 2 * covered + np.expm1(-rates * (2 * (1 - shared) * one + shared * two))
    coverage, overlap, apart = (
        float(np.average(share, weights=high - low)) for share in (covered, both, covered**2)
    )
    fold = overlap / apart if apart else math.nan
    return SimulatedTracks(
        track("query"), track("reference"), genome, segments, coverage, overlap, fold
    )


def _lay_segments(
    genome: Genome, segment_length: int | str | None, densities: Sequence[float]
) -> pl.DataFrame:
    wanted = math.inf if segment_length is None else check_length("segment_length", segment_length)
    levels, rows = itertools.cycle(densities), []
    for chrom, start, end in genome.regions.to_frame().iter_rows():
        parts = max(round((end - start) / wanted), 1)
        edges = [start + (end - start) * part // parts for part in range(parts + 1)]
        rows += [(chrom, *ends, float(next(levels))) for ends in itertools.pairwise(edges)]
    return pl.DataFrame(rows, schema=["chrom", "start", "end", "density"], orient="row")


@functools.lru_cache(maxsize=4)
def _chance_to_cover(spread: int, length: int) -> Floats:
    """The chance that one feature covers each base around its cluster's centre."""
    steps = np.arange(_REACH * (spread + length))
    away = (1 - 1 / spread) ** steps / (2 * spread)
    starts, still_on = np.concatenate([away[::-1], [0], away]), (1 - 1 / length) ** steps
    size = 1 << (len(starts) + len(still_on)).bit_length()
    return np.fft.irfft(np.fft.rfft(starts, size) * np.fft.rfft(still_on, size)).clip(0)
