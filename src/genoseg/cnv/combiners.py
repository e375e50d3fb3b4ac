"""The seven ways to combine the samples' z-scores at one marker into one statistic."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats

Reals = NDArray[np.floating[Any]]

_STEPS = 256  # Table entries per unit of z. Interpolation is then good to 1e-6.
_TABLE_END = 36  # erfc underflows soon after.
_FEWEST_TERMS = 4  # The paper's n₀.


@dataclass(frozen=True)
class Combiner:
    """A combining statistic for a fixed number of samples.

    Attributes
    ----------
    carrier_share
        The share of carriers that ``weighted-sum`` expects, the paper's π₀.
    """

    name: str
    samples: int
    carrier_share: float = 0.01

    @property
    def terms(self) -> range:
        """How many of the smallest p-values the adaptive statistics may use: 4 ≤ i ≤ N/2.

        That is empty below 8 samples, where it becomes 1 ≤ i ≤ N.
        """
        if self.samples < 2 * _FEWEST_TERMS:
            return range(1, self.samples + 1)
        return range(_FEWEST_TERMS, self.samples // 2 + 1)

    def __call__(self, z: Reals) -> Floats:
        """The statistic of each row of absolute z-scores, of shape (rows, samples).

        The rows may be left sorted.
        """
        if self.name == "max":
            return z.max(axis=1).astype(np.float64)
        if self.name == "sum":
            return np.square(z).sum(axis=1, dtype=np.float64)
        if self.name == "weighted-sum":
            return self.weighted_squares(z).sum(axis=1, dtype=np.float64)
        if self.name == "fisher":
            return _surprises(z, self.samples).sum(axis=1, dtype=np.float64)
        if self.name == "stouffer":
            from scipy.special import ndtri_exp

            surprise = np.maximum(_surprises(z, self.samples), 1e-16)
            return -ndtri_exp(-surprise.astype(np.float64)).sum(axis=1)
        z.sort(axis=1)
        surprise = _surprises(z, self.terms[-1])
        if self.name == "higher-criticism":
            return self._higher_criticism(surprise[:, self.terms[0] - 1 :])
        mean, sd = partial_sum_moments(self.samples)
        best = np.empty(len(z))
        _best_partial_sums(surprise, self.terms[0] - 1, mean, 1 / sd, best)
        return best

    def weighted_squares(self, z: Reals) -> Reals:
        """z² exp(z²/2) / ((1 − π₀)/π₀ + exp(z²/2))."""
        squares = np.square(z)
        return squares / (1 + (1 / self.carrier_share - 1) * np.exp(-squares / 2))

    def _higher_criticism(self, surprise: Reals) -> Floats:
        """max √N (i/N − p₍ᵢ₎) / √(p₍ᵢ₎(1 − p₍ᵢ₎))."""
        log_p = -np.clip(surprise, 1e-12, 1200.0, dtype=np.float64)
        excess = np.array(self.terms) / self.samples - np.exp(log_p)
        scores = excess * np.exp(-log_p / 2) / np.sqrt(-np.expm1(log_p))
        return math.sqrt(self.samples) * scores.max(axis=1)


@functools.lru_cache(maxsize=16)
def partial_sum_moments(samples: int) -> tuple[Floats, Floats]:
    """The mean and sd of the sum of the i largest of N unit exponentials, for i = 1 … N.

    That sum is Σₖ min(1, i/k) ξₖ, with independent unit exponentials ξ.
    """
    rank = np.arange(1.0, samples + 1)
    beyond = [np.cumsum(rank[::-1] ** -power)[::-1] - rank**-power for power in (1, 2)]
    return rank + rank * beyond[0], np.sqrt(rank + rank**2 * beyond[1])


@functools.cache
def _remainders() -> Floats:
    """−log p − z²/2 on a grid of z, for two-sided p."""
    grid = np.arange(_TABLE_END * _STEPS + 2) / _STEPS
    return -np.log([math.erfc(z) for z in (grid / math.sqrt(2)).tolist()]) - grid**2 / 2


def _surprises(z: Reals, count: int) -> Floats:
    """−log p of the last `count` entries of each row, last first."""
    surprise = np.empty((len(z), count))
    _fill_surprises(z, _remainders(), surprise)
    return surprise


@bare_kernel
def _fill_surprises(z: Reals, remainders: Floats, surprise: Floats) -> None:
    rows, samples = z.shape
    for row in range(rows):
        for rank in range(surprise.shape[1]):
            value = np.float64(z[row, samples - 1 - rank])
            if value < _TABLE_END:
                step = np.uint32(value * _STEPS)
                below = remainders[step]
                rest = below + (value * _STEPS - step) * (remainders[step + np.uint32(1)] - below)
            else:
                rest = math.log(value * math.sqrt(math.pi / 2)) + 1 / (value * value)
            surprise[row, rank] = value * value / 2 + rest


@bare_kernel
def _best_partial_sums(
    surprise: Floats, first: int, mean: Floats, scale: Floats, best: Floats
) -> None:
    """The adaptive Fisher statistic: the largest standardised partial sum of each row."""
    for row in range(len(surprise)):
        total, largest = 0.0, -np.inf
        for rank in range(surprise.shape[1]):
            total += surprise[row, rank]
            score = (total - mean[rank]) * scale[rank]
            if score > largest and rank >= first:
                largest = score
        best[row] = largest
