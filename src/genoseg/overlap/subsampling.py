"""Segmented block subsampling (Algorithm 4.3 of Bickel et al.) of a function of vector means."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from genoseg.core.lazy import lazy
from genoseg.core.streams import stream
from genoseg.core.tasks import share_work
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.picks import add_block_picks, kernel_seed

#: From means, shaped terms × anything, to the statistic, shaped anything.
Statistic = Callable[[Floats], Floats]

#: A block may start at this many places within the length of one block.
_STARTS_PER_BLOCK = 16
#: The published subsample is one block. Its own standard error comes from this many parts of it.
_PARTS = 4
_DRAWS_PER_PIECE = 500
_STEP = 1e-5
_MOST_KNOTS = 2**18


@dataclass(frozen=True, eq=False)
class Series:
    """Terms along the axis. Each is a step function: knots from 0 on, and its running sum."""

    terms: Sequence[tuple[Floats, Floats]]

    @property
    def length(self) -> float:
        """The number of positions."""
        return float(self.terms[0][0][-1])

    @lazy
    def means(self) -> Floats:
        """The mean of each term."""
        return np.array([sums[-1] for _, sums in self.terms]) / self.length

    @lazy
    def sizes(self) -> Floats:
        """The mean absolute value of each term, or 1 for a term that is 0 throughout."""
        sizes = np.array([np.abs(np.diff(sums)).sum() for _, sums in self.terms]) / self.length
        return np.where(sizes > 0, sizes, 1.0)

    def running(self, positions: Floats | Ints) -> Floats:
        """The running sums at any positions, shaped positions × terms."""
        return np.column_stack([np.interp(positions, *term) for term in self.terms])

    def influence(self, statistic: Statistic) -> tuple[Floats, Floats]:
        """The one mix of the terms that moves the statistic, to first order, as a term."""
        knots = np.unique(
            np.concatenate(
                [knots[:: len(knots) // _MOST_KNOTS + 1] for knots, _ in self.terms]
                + [[self.length]]
            )
        )
        with np.errstate(all="ignore"):
            slope = np.nan_to_num(gradient(statistic, self.means, self.sizes), posinf=0, neginf=0)
        return knots, np.sum(self.running(knots) * slope, axis=1)


@dataclass(frozen=True, eq=False)
class Replicates:
    """Resampled values of the statistic, on the scale of the full data.

    Attributes
    ----------
    values, pivots
        Each replicate, and its distance from the estimate over its own standard error.
    acceleration
        A sixth of the skewness of the statistic's linear part.
    freedom
        Degrees of freedom of the variance (Satterthwaite's).
    """

    values: Floats
    pivots: Floats
    acceleration: float
    freedom: float


def gradient(statistic: Statistic, means: Floats, sizes: Floats) -> Floats:
    """Central differences at `means`, shaped terms × anything. `sizes` sets each term's step."""
    steps = (_STEP * np.diag(sizes)).reshape(len(sizes), len(sizes), *[1] * (means.ndim - 1))
    slopes = [statistic(means + step) - statistic(means - step) for step in steps]
    return np.array([slope / (2 * _STEP * size) for slope, size in zip(slopes, sizes, strict=True)])


def resample(
    series: Series,
    statistic: Statistic,
    bounds: Ints,
    blocks: Ints,
    count: int,
    key: tuple[int, str],
    *,
    published: bool,
) -> Replicates:
    """Draw `count` replicates, with each segment as long as `blocks` of its blocks.

    The paper takes one block from each segment, and shrinks its distance from the estimate by
    √(L/n). The default strings blocks together to the full length, wrapping round the segment,
    which also gives the replicates the right skewness.
    """
    parts = blocks * _PARTS if published else blocks
    tables = _block_tables(series, bounds, parts, wrap=not published)
    # Deviations from a segment's own mean are too small by the factor (m − 1)/m in variance.
    weights = blocks if published else np.sqrt(blocks / np.maximum(blocks - 1, 1))
    tables = [
        table * (weight / series.length) for table, weight in zip(tables, weights, strict=True)
    ]
    picks = np.full_like(blocks, _PARTS) if published else blocks
    stride, terms = _STARTS_PER_BLOCK * published, len(series.terms)

    def draw(first: int) -> tuple[Floats, Floats]:
        rng, size = stream(*key, first), min(_DRAWS_PER_PIECE, count - first)
        sums, scatter = np.zeros((size, terms)), np.zeros((size, terms, terms))
        for table, number in zip(tables, picks.tolist(), strict=True):
            if number > 1:
                add_block_picks(table, number, stride, kernel_seed(rng), sums, scatter)
        return sums, scatter + np.tril(scatter, -1).transpose(0, 2, 1)

    pieces = share_work(draw, range(0, count, _DRAWS_PER_PIECE))
    sums, scatter = (np.concatenate(part) for part in zip(*pieces, strict=True))
    means, sizes = series.means[:, None] + sums.T, series.sizes
    shrink = math.sqrt(np.average(1 / blocks, weights=np.diff(bounds))) if published else 1.0
    with np.errstate(all="ignore"):
        estimate = statistic(series.means)
        moved, slopes = statistic(means) - estimate, gradient(statistic, means, sizes)
        pivots = moved / np.sqrt(np.einsum("id,dij,jd->d", slopes, scatter, slopes))
        slope = gradient(statistic, series.means, sizes)
        linear = [np.sum(table * slope, axis=1) for table in tables]
        variances, third = (picks * [np.mean(part**n) for part in linear] for n in (2, 3))
        acceleration = shrink * third.sum() / variances.sum() ** 1.5 / 6
        # Blocks that may overlap are worth half as much again as blocks that do not.
        freedom = 1.5 * variances.sum() ** 2 / np.sum(variances**2 / np.maximum(blocks - 1, 1))
    return Replicates(estimate + shrink * moved, pivots, float(acceleration), float(freedom))


def _block_tables(series: Series, bounds: Ints, blocks: Ints, *, wrap: bool) -> list[Floats]:
    """For each segment, the sums of its blocks less their share of its total: starts × terms."""
    cells = blocks * _STARTS_PER_BLOCK
    edges = [np.linspace(bounds[i], bounds[i + 1], n + 1) for i, n in enumerate(cells)]
    tables = []
    for running in np.split(series.running(np.concatenate(edges)), np.cumsum(cells + 1)[:-1]):
        excess = running - np.linspace(running[0], running[-1], len(running))
        if wrap:
            excess = np.concatenate([excess, excess[1:_STARTS_PER_BLOCK]])
        tables.append(excess[_STARTS_PER_BLOCK:] - excess[:-_STARTS_PER_BLOCK])
    return tables
