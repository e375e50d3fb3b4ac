"""The null tail of each combined statistic, far beyond what a simulation reaches."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from genoseg.cnv.combiners import Combiner, partial_sum_moments
from genoseg.core.pvalues import Floats, gamma_log_tail, normal_log_tail

#: Combiners whose `log_tail` is exact. For the others it has the right shape, but needs a factor.
EXACT = ("sum", "fisher", "stouffer", "max")
_BEYOND = 100  # The formula takes over where this many draws lie beyond, or at the latest 5%.


@dataclass(frozen=True, eq=False)
class Null:
    """A null distribution: simulated in its body, and `log_tail` times a factor beyond.

    Attributes
    ----------
    draws
        Simulated statistics, sorted.
    rate
        The share of all markers that the draws are: below 1 if they are a scan's local maxima.
    """

    combiner: Combiner
    draws: Floats
    rate: float = 1.0

    def log_pvalue(self, statistic: Floats) -> Floats:
        """log P(a draw ≥ statistic)."""
        count = self.draws.size
        share = min(_BEYOND / count, 0.05)
        join = self.draws[int(count * (1 - share))]
        beyond = count - np.searchsorted(self.draws, statistic)
        log_pvalue = np.log((beyond + 1) / (count + 1))
        if (far := statistic > join).any():
            depth = -log_tail(self.combiner, np.append(join, statistic[far]))
            log_pvalue[far] = (
                math.log(share) + depth[0] - depth[1:] + self._peakedness(share, depth)
            )
        return log_pvalue

    def threshold(self, alpha: float) -> float:
        """The statistic whose p-value is `alpha`."""
        low, high = float(self.draws[0]), float(self.draws[-1])
        while self.log_pvalue(np.array([high]))[0] > math.log(alpha) and high < 1e250:
            high += 4 * (high - low)
        for _ in range(3):
            grid = np.linspace(low, high, 65)
            past = int(np.clip(np.sum(self.log_pvalue(grid) > math.log(alpha)), 1, 64))
            low, high = grid[past - 1], grid[past]
        return float(high)

    def _peakedness(self, share: float, depth: Floats) -> Floats:
        """The log growth, from the join on, of the chance that a high value is a local maximum.

        That chance is taken as 1 − exp(−κ·depth), with κ from the simulation.
        """
        chance = share * self.rate * math.exp(depth[0])
        if chance >= 1 or self.rate == 1:
            return np.zeros(depth.size - 1)
        return np.log(-np.expm1(math.log1p(-chance) * depth[1:] / depth[0]) / chance)


def log_tail(combiner: Combiner, statistic: Floats) -> Floats:
    """log P(W ≥ statistic) at one marker, for independent standard normal scores.

    For the adaptive statistics it is the tail of the likeliest single term of their maximum.
    """
    samples = combiner.samples
    if combiner.name == "sum":
        return gamma_log_tail(statistic / 2, samples / 2)
    if combiner.name == "fisher":
        return gamma_log_tail(statistic, samples)
    if combiner.name == "stouffer":
        return normal_log_tail(statistic / math.sqrt(samples), "greater")
    if combiner.name == "max":
        one = np.minimum(normal_log_tail(statistic), -1e-16)
        with np.errstate(divide="ignore"):
            exact = np.log(-np.expm1(samples * np.log1p(-np.exp(one))))
        return np.where(one < -600, one + math.log(samples), exact)
    if combiner.name == "weighted-sum":
        return _weighted_sum_tail(combiner)(statistic)
    term = _fisher_term_tail if combiner.name == "adaptive-fisher" else _criticism_term_tail
    ranks = np.unique(np.geomspace(combiner.terms[0], combiner.terms[-1], 4).round().astype(int))
    return np.max([term(samples, int(rank), statistic) for rank in ranks], axis=0)


def _fisher_term_tail(samples: int, rank: int, statistic: Floats) -> Floats:
    mean, sd = partial_sum_moments(samples)
    return _partial_sum_tail(samples, rank)(mean[rank - 1] + sd[rank - 1] * statistic)


@functools.lru_cache(maxsize=32)
def _partial_sum_tail(samples: int, rank: int) -> Callable[[Floats], Floats]:
    weights = np.minimum(1, rank / np.arange(1, samples + 1))
    tilt = 1 / (1 + np.geomspace(1e3, 1e-5, 120))
    means = weights / (1 - tilt[:, None] * weights)
    cumulant = np.log(means / weights).sum(axis=1)
    return _saddlepoint(tilt, cumulant, means.sum(axis=1), np.square(means).sum(axis=1))


@functools.lru_cache(maxsize=8)
def _weighted_sum_tail(combiner: Combiner) -> Callable[[Floats], Floats]:
    z = np.arange(0.01, 60, 0.02)
    terms = combiner.weighted_squares(z)
    tilt = 0.5 / (1 + np.geomspace(1e3, 1e-2, 120))
    mass = np.exp(tilt[:, None] * terms - z**2 / 2) / np.exp(-(z**2) / 2).sum()
    total = mass.sum(axis=1)
    mean = mass @ terms / total
    moments = np.log(total), mean, mass @ terms**2 / total - mean**2
    return _saddlepoint(tilt, *(combiner.samples * moment for moment in moments))


def _criticism_term_tail(samples: int, rank: int, statistic: Floats) -> Floats:
    """P(p₍ᵢ₎ ≤ the p that gives this statistic): a beta tail."""
    from scipy.special import betainc, betaln

    share, ratio = rank / samples, np.clip(statistic, 0, 1e150) ** 2 / samples
    root = np.sqrt(ratio) * np.sqrt(ratio + 4 * share * (1 - share))
    p = 2 * share**2 / (2 * share + ratio + root)
    leading = rank * np.log(p) - math.log(rank) - betaln(rank, samples - rank + 1)
    tail = betainc(rank, samples - rank + 1, p)
    return np.where(tail > 1e-290, np.log(np.maximum(tail, 1e-290)), leading)


def _saddlepoint(
    tilt: Floats, cumulant: Floats, mean: Floats, variance: Floats
) -> Callable[[Floats], Floats]:
    """Barndorff-Nielsen's log tail of a sum, from its cumulant function on a grid of tilts."""
    root = np.sqrt(2 * np.maximum(tilt * mean - cumulant, 1e-12))
    score = root + np.log(tilt * np.sqrt(variance) / root) / root
    near = np.log([math.erfc(min(value, 30) / math.sqrt(2)) / 2 for value in score.tolist()])
    far = -(score**2) / 2 - np.log(np.maximum(score, 1) * math.sqrt(2 * math.pi))
    tail = np.where(score < 30, near, far)
    return lambda total: np.interp(total, mean, tail) - tilt[-1] * np.maximum(total - mean[-1], 0)
