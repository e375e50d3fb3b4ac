"""The sampling error of a fold, and of the ratio of two folds."""

import math
from dataclasses import dataclass

import numpy as np

from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.null import Null
from genoseg.overlap.pair import Pair
from genoseg.overlap.strata import cut_evenly

_TILES = 64
_FEWEST_TILES = 8
_FEATURES_PER_TILE = 20
#: The gamma interval already allows for small counts, which would otherwise be paid for twice.
_FEWEST_FREEDOM = 30


@dataclass(frozen=True)
class Fold:
    """The observed count and each tile's part in it and in the expected count.

    Tiles are long enough to be nearly independent. ``observed − fold × expected`` of a tile is its
    influence on the fold, and the sum of the squares of these is the variance.
    """

    observed: Floats
    expected: Floats
    #: The null's variance over its mean: what one clump of overlap adds.
    clump: float

    @property
    def value(self) -> float:
        """Observed over expected."""
        return float(self.observed.sum() / self.expected.sum())

    def interval(self, confidence_level: float) -> tuple[float, float]:
        """The gamma interval of Fay and Feuer, which holds also for a few overlaps, or none."""
        from scipy.special import gammaincinv, ndtri, stdtrit

        tail, tiles = (1 - confidence_level) / 2, len(self.observed)
        influence = self.observed - self.value * self.expected
        total, expected = float(self.observed.sum()), float(self.expected.sum())
        variance = float(np.sum(influence**2))
        variance *= (
            tiles
            / (tiles - 1)
            * float(stdtrit(_freedom(influence, _FEWEST_FREEDOM), tail) / ndtri(tail)) ** 2
        )
        clump = variance / total if total else self.clump

        def quantile(level: float, mean: float, variance: float) -> float:
            if variance <= 0:
                return mean / expected
            return float(gammaincinv(mean**2 / variance, level)) * variance / mean / expected

        low = quantile(tail, total, variance)
        return min(low, self.value), quantile(1 - tail, total + clump, variance + clump**2)


@dataclass(frozen=True)
class Tiles:
    """What a pair has in each tile, whatever the null: the statistic, and each layer's totals."""

    bounds: Ints
    observed: Ints
    masses: list[Ints]
    attractions: list[Ints]

    @classmethod
    def count(cls, pair: Pair, bounds: Ints) -> "Tiles":
        """Count between `bounds`."""
        masses = [layer.mass.between(bounds) for layer in pair.layers]
        attractions = [layer.attraction.between(bounds) for layer in pair.layers]
        return cls(bounds, pair.observed(bounds), masses, attractions)


def make_tiles(bounds: Ints, feature_length: int) -> Ints:
    """The bounds of the segments, with each cut into equal parts if there are few."""
    total = int(bounds[-1])
    longest = min(max(total / _TILES, _FEATURES_PER_TILE * feature_length), total / _FEWEST_TILES)
    return cut_evenly(bounds, longest)


def measure_fold(pair: Pair, null: Null, tiles: Tiles) -> Fold | None:
    """Split the observed and expected counts over tiles. None if nothing is expected."""
    total = float(null.expected.sum())
    if total <= 0 or len(tiles.bounds) < 3:
        return None
    stratum = np.searchsorted(null.strata, tiles.bounds[:-1], side="right") - 1
    lengths = np.diff(null.strata)[stratum]
    width = np.diff(tiles.bounds) / lengths
    # The expected count is a product of two totals, so a tile acts on it through each of them.
    linear, product = np.zeros(len(width)), np.zeros(len(width))
    for layer, own, attraction in zip(pair.layers, tiles.masses, tiles.attractions, strict=True):
        mass = layer.mass.between(null.strata)[stratum]
        rate = layer.attraction.between(null.strata)[stratum] / lengths
        linear += own * rate + mass * attraction / lengths
        linear -= mass * rate * width
        product += mass * rate
    share = np.divide(linear, product, out=width, where=product > 0)
    observed = tiles.observed.astype(np.float64)
    return Fold(observed, share * null.expected[stratum], max(null.sd**2 / total, 1.0))


def compare_folds(
    first: Fold, second: Fold, confidence_level: float
) -> tuple[float, float, float, float]:
    """The ratio of two folds on the same tiles, its interval, and the two-sided log p of 1.

    Taking the difference tile by tile allows for queries that overlap or cluster together. Half a
    clump is added to both counts, so that a count of 0 has a logarithm.
    """
    from scipy.special import stdtrit

    logs, influence, floor = [], [], 0.0
    for fold in (first, second):
        total, residual = fold.observed.sum(), fold.observed - fold.value * fold.expected
        clump = float(np.sum(residual**2) / total) if total else fold.clump
        logs.append(math.log((total + clump / 2) / fold.expected.sum()))
        influence.append(residual / (total + clump / 2))
        floor += 0.0 if total else 2.0
    tiles = len(first.observed)
    error = math.sqrt(np.sum((influence[0] - influence[1]) ** 2) * tiles / (tiles - 1) + floor)
    difference = logs[0] - logs[1]
    freedom = _freedom(influence[0] - influence[1], 3)
    reach = -float(stdtrit(freedom, (1 - confidence_level) / 2)) * error
    ratio = first.value / second.value if second.value else math.nan
    log_pvalue = _student_log_pvalue(difference / error, freedom) if error > 0 else 0.0
    return ratio, math.exp(difference - reach), math.exp(difference + reach), log_pvalue


def _freedom(influence: Floats, least: float) -> float:
    """Degrees of freedom of Σ influence²: fewer than the tiles, if a few of them dominate."""
    squares = influence**2
    unevenness = float(np.sum((squares - squares.mean()) ** 2))
    freedom = 2 * float(squares.sum()) ** 2 / unevenness if unevenness > 0 else math.inf
    return min(max(freedom, least), len(influence) - 1)


def _student_log_pvalue(t: float, freedom: float) -> float:
    from scipy.special import betaln, stdtr

    tail = 2 * float(stdtr(freedom, -abs(t)))
    if tail > 1e-290:
        return math.log(tail)
    # The leading term of the incomplete beta function, with a geometric bound on the rest.
    x, half = freedom / (freedom + t * t), freedom / 2
    return half * math.log(x) - 0.5 * math.log1p(-x) - math.log(half) - float(betaln(half, 0.5))
