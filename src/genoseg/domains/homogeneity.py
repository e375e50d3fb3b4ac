"""The two-sample and many-sample rank tests of Brault et al., for boundaries that are given."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genoseg.core.pvalues import gamma_log_tail
from genoseg.domains import exact_kernels
from genoseg.domains.kernels import Floats, Integers
from genoseg.domains.row_ranks import RowRanks


@dataclass(frozen=True, eq=False)
class BlockTests:
    """The tests of one segmentation, under the null that all pixels have one distribution.

    Attributes
    ----------
    statistic, standardised, log_pvalue
        S of equation 5, T = (S − E S)/√n, and log p for all blocks at once.
    strengths, log_pvalues
        Shape (boundaries,): what S loses without each boundary, and log p for its two blocks.
    means
        Shape (blocks, blocks): the mean of the pixels that are not missing.
    """

    statistic: float
    standardised: float
    log_pvalue: float
    strengths: Floats
    log_pvalues: Floats
    means: Floats


def examine_blocks(ranks: RowRanks, boundaries: Integers) -> BlockTests:
    """Test the blocks that `boundaries`, in order and from 1 to bins − 1, cut a matrix into."""
    n = ranks.n_bins
    lengths = np.diff(boundaries, prepend=0, append=n)
    sizes, blocks = lengths.astype(np.float64), np.repeat(np.arange(lengths.size), lengths)
    totals, splits = np.zeros((2, sizes.size, sizes.size)), np.zeros((2, sizes.size))
    exact_kernels.sum_blocks(
        ranks.offsets, ranks.columns, ranks.values, ranks.lifts, blocks, sizes, totals, splits
    )
    strengths, statistic = splits[0, :-1] / n**2, float(splits[1].sum()) / n**2
    before, after = sizes[:-1], sizes[1:]
    pair_leverage = (after**2 / before + before**2 / after) / (before + after) ** 2
    mean, variance = null_moments(ranks, boundaries.size, np.sum(sizes * (1 / sizes - 1 / n) ** 2))
    pixels = np.outer(sizes, sizes) - totals[1]
    return BlockTests(
        statistic,
        float((statistic - mean) / np.sqrt(n)),
        float(_log_tail(statistic, mean, variance)),
        strengths,
        _log_tail(strengths, *null_moments(ranks, 1, pair_leverage)),
        np.divide(totals[0], pixels, out=np.full(pixels.shape, np.nan), where=pixels > 0),
    )


def null_moments(ranks: RowRanks, freedom: int, leverage: ArrayLike) -> tuple[float, Floats]:
    """The mean and variance of Σ rᵀPr / n² over the rows r, when each row is shuffled.

    P is a projection of rank `freedom` that removes the mean, and `leverage` is Σ P(j, j)². Each
    row brings its own moments, which corrects for ties. Without ties the mean is freedom·(n + 1)/3.
    """
    n = ranks.n_bins
    squares, fourths = ranks.moments[:, 1] / n**2, ranks.moments[:, 2] / n**4
    paired, alone = np.sum(squares**2), np.sum(fourths)
    mean = freedom * float(squares.sum()) / (n - 1)
    variance = 2 * freedom * (n - 1 - freedom) / (n + 1) * paired / (n - 1) ** 2
    # Fisher's fourth k-statistic of the rows, times the like measure of the projection.
    kurtosis = (n * (n + 1) * alone - 3 * (n - 1) * paired) / ((n - 1) * (n - 2) * (n - 3))
    unevenness = (
        np.asarray(leverage)
        - (freedom**2 + 2 * freedom * (1 - (freedom + 1) / n) * n / (n + 1)) / n
    )
    # Rows i and j share pixel (i, j), and so are not quite independent.
    shared = freedom**2 * (alone - paired / n) / n**2
    return mean, variance + kurtosis * unevenness + shared


def _log_tail(statistic: float | Floats, mean: float, variance: Floats) -> Floats:
    """The gamma tail with these moments; a matrix of ties has p = 1."""
    scale = np.where(variance > 0, variance, 1) / (mean or 1)
    return np.where(variance > 0, gamma_log_tail(statistic / scale, (mean or 1) / scale), 0.0)
