"""Slow and obvious forms of what the kernels compute."""

import itertools

import numpy as np
from scipy.stats import rankdata

from genoseg.core.pixels import upper_from_dense
from genoseg.domains.row_ranks import rank_rows


def symmetric(values):
    return np.triu(values) + np.triu(values, 1).T


def row_ranks(matrix):
    n = len(matrix)
    return rank_rows(upper_from_dense(matrix), np.ones(n), np.ones(n, dtype=bool))


def centred_ranks(matrix):
    ranks = rankdata(matrix, axis=1, nan_policy="omit")
    return np.nan_to_num(ranks - np.nanmean(ranks, axis=1, keepdims=True))


def statistic(matrix, boundaries):
    """Equation 5."""
    blocks = np.split(centred_ranks(matrix), list(boundaries), axis=1)
    return 4 / len(matrix) ** 2 * sum(at.shape[1] * np.sum(at.mean(axis=1) ** 2) for at in blocks)


def two_sample_statistic(matrix, split):
    """Equation 1."""
    n = len(matrix)
    signs = np.sign(matrix[:, None, split:] - matrix[:, :split, None]).sum(axis=(1, 2))
    return np.sum(signs**2) / (n * split * (n - split))


def best_statistic(matrix, count, shortest, longest):
    n, best = len(matrix), np.nan
    for boundaries in itertools.combinations(range(1, n), count):
        lengths = np.diff([0, *boundaries, n])
        if shortest <= lengths.min() and lengths.max() <= longest:
            best = np.fmax(best, statistic(matrix, boundaries))
    return best


def contrast_weights(known, edge, windows):
    """The weight of each pixel of the upper triangle in the contrast at one edge."""
    n, weights = len(known), np.zeros(known.shape)
    for window in windows:
        side = max(1, round(0.4 * window))
        for i, d in itertools.product(range(edge - side, edge + side), range(1, window + 1)):
            if i - d >= 0 and i + d < n and known[i, i + d] and known[i - d, i]:
                sign = 1 if i >= edge else -1
                weights[i, i + d] += sign / (side * window)
                weights[i - d, i] -= sign / (side * window)
    return weights
