"""Restandardised maxmean scores of gene sets, for the true labels and for permutations."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtr, ndtri

from genoseg.core.pvalues import Floats
from genoseg.core.streams import stream

Singles = NDArray[np.float32]
Labellings = NDArray[np.bool_]


def labellings(is_case: Labellings, n_resamples: int, seed: int) -> Labellings:
    """The true labels and then permutations, a row each: all there are, if that is no more."""
    samples, cases = len(is_case), int(is_case.sum())
    if math.comb(samples, cases) <= n_resamples + 1:
        chosen = np.array(list(itertools.combinations(range(samples), cases)))
        every = np.zeros((len(chosen), samples), dtype=bool)
        np.put_along_axis(every, chosen, True, axis=1)
        return np.vstack([is_case, every[(every != is_case).any(axis=1)]])
    shuffled = stream(seed, "labels").permuted(np.tile(is_case, (n_resamples, 1)), axis=1)
    return np.vstack([is_case, shuffled])


class Scores(NamedTuple):
    """The scores of all sets under some labellings.

    Attributes
    ----------
    maxmean
        Shape (sets, labellings).
    up
        Whether the positive part is the larger under the first labelling.
    powers
        Shape (3, 2, sets): the sums of the first three powers of each part's average.
    """

    maxmean: Singles
    up: Labellings
    powers: Floats


def score_sets(labels: Labellings, rows: Singles, members: sparse.csr_array) -> Scores:
    """Score each set under each labelling.

    A gene's t-statistic is put on the normal scale. Its positive and negative parts are each
    standardised over all genes, anew for each labelling, and averaged over the set. The score is
    the larger of the two averages.

    Parameters
    ----------
    rows
        Shape (genes, samples), each row centred and of length 1.
    """
    contrast = labels - labels.mean(axis=1, keepdims=True)
    contrast /= np.linalg.norm(contrast, axis=1, keepdims=True)
    correlation = rows @ contrast.T.astype(np.float32)
    # Wallace's normal score of t is a multiple of √log(1 + t²/df), which is √−log(1 − r²).
    size = np.square(correlation)
    np.subtract(1, size, out=size)
    np.log(np.maximum(size, 1e-6, out=size), out=size)
    np.sqrt(np.negative(size, out=size), out=size)
    positive = size * (correlation > 0)
    negative = np.subtract(size, positive, out=size)
    sizes = np.diff(members.indptr).astype(np.float32)[:, None]
    averages = []
    for part in (positive, negative):
        mean = part.mean(axis=0)
        variance = np.einsum("ij,ij->j", part, part) / len(part) - mean**2
        averages.append((members @ part / sizes - mean) / np.sqrt(np.maximum(variance, 1e-12)))
    up, down = averages
    parts = np.array(averages, dtype=np.float64)
    squares = np.square(parts)
    powers = np.array([power.sum(axis=2) for power in (parts, squares, squares * parts)])
    return Scores(np.maximum(up, down), up[:, 0] >= down[:, 0], powers)


def normal_scores(maxmean: Singles, moments: Floats) -> Floats:
    """|z| for scores of shape (sets, labellings), given the means of `Scores.powers`.

    Each part's average is taken to follow a gamma law with those moments, through Wilson and
    Hilferty's cube root. That reaches further into the tail than a count of permutations can,
    which a collection of thousands of sets needs.
    """
    mean, square, cube = moments[..., None]
    spread = np.sqrt(np.maximum(square - mean**2, 1e-12))
    skewness = np.maximum((cube - 3 * mean * square + 2 * mean**3) / spread**3, 1e-3)
    root = np.cbrt(1 + skewness / (2 * spread) * (maxmean - mean))
    up, down = ndtr(6 / skewness * (1 - root) - skewness / 6)
    return np.abs(ndtri(np.maximum(up + down - up * down, 1e-300) / 2))
