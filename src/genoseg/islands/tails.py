"""The chance that the best segment of a stretch without one reaches a score.

It is 1 − exp(−E), with E the expected number of separate peaks above the score. For the Gaussian
field of standard scores over all starts and lengths, a length l in a stretch of n adds

    (starts of that length) · z³φ(z) · ν(z/√v)² / 4v²,    v = l(1 − l/n),

on each side, where z is the standard score that this length needs and ν corrects for discrete
positions. The shortest and longest lengths each add half of a scan of fixed length.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from genoseg.core.pvalues import Floats
from genoseg.islands.weights import Weight

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# Squared, so that the nodes crowd at the long lengths, where the integrand peaks.
_DEPTHS, _WIDTHS = ((_NODES + 1) / 2) ** 2, _WEIGHTS * (_NODES + 1) / 2
# The leading term overstates simulated tails near 0.05 by two fifths. A factor 1 − 2/z² takes
# back about half of that, and vanishes in the far tail.
_EXCESS = 2.0
_PEAKS = {0: 1e-9, 1: 1.0, 3: 4.6}  # The z² at which the term of each power of z is largest.
_INDEPENDENT = 1e12  # Degrees of freedom of a dispersion that is known.


def log_tail(
    score: ArrayLike,
    weight: Weight,
    size: ArrayLike,
    shortest: ArrayLike,
    longest: ArrayLike,
    *,
    circular: ArrayLike = False,
    freedom: ArrayLike = _INDEPENDENT,
    sides: int = 2,
) -> Floats:
    """log P(best score ≥ `score`), for rises and falls together unless `sides` is 1.

    Parameters
    ----------
    size, shortest, longest
        Of the stretch and of the segments searched, in positions.
    freedom
        Of the estimated dispersion. It turns the normal density into Student's.
    """
    score, n, shortest, longest, closed, freedom = (
        np.asarray(values, np.float64).reshape(-1, 1)
        for values in np.broadcast_arrays(score, size, shortest, longest, circular, freedom)
    )

    def peaks(spread: Floats, power: int) -> tuple[Floats, Floats]:
        """log(z^power · φ(z)), kept falling in z, and z/√v."""
        square = np.maximum(2 * weight.half_square(score, spread), _PEAKS[power])
        density = -(freedom + power) / 2 * np.log1p(square / freedom) - math.log(2 * math.pi) / 2
        density += power / 2 * np.log(square) + (np.log1p(-_EXCESS / square) if power == 3 else 0)
        return density, np.sqrt(square / (n * spread))

    # A length above n/2 has the z of its complement, so the two sides fold on to each other.
    low, high = shortest - 0.5, longest + 0.5
    terms = []
    for folded, (least, most) in enumerate([(low, high), (n - high, n - low)]):
        least, most = np.minimum(least, n / 2), np.minimum(most, n / 2)
        top = np.log(most / (n - most))
        span = top - np.log(least / (n - least))
        share = 1 / (1 + np.exp(span * _DEPTHS - top))
        spread = share * (1 - share)
        density, step = peaks(spread, 3)
        starts = np.maximum(closed, share if folded else 1 - share)
        terms.append((density, span * _WIDTHS * starts * _overshoot(step) ** 2 / (2 * spread)))
    share = np.hstack([shortest, longest]) / n
    spread = share * (1 - share)
    density, step = peaks(spread, 1)
    terms.append((density, np.maximum(closed, 1 - share) / spread * _overshoot(2**0.5 * step)))
    density, step = peaks(spread_of(np.clip(n / 2, shortest, longest), n), 0)
    terms.append((density, np.full_like(density, 2.5)))  # One segment alone.

    densities, counts = (np.hstack(part) for part in zip(*terms, strict=True))
    counts *= sides / 2
    densities = np.where(counts > 0, densities, -np.inf)
    largest = densities.max(axis=1)
    expected = largest + np.log(np.sum(counts * np.exp(densities - largest[:, None]), axis=1))
    return np.where(
        expected < -30, expected, np.log(-np.expm1(-np.exp(np.clip(expected, -30, 30))))
    )


def least_score(log_level: Floats, weight: Weight, size: ArrayLike, length: ArrayLike) -> Floats:
    """A score below which no p-value reaches the level, for the search to start from.

    The segments of the most favoured `length` that fit side by side already exceed it too often.
    """
    half_square = np.maximum(np.log(np.divide(size, length)) - log_level - 1, 0.0)
    return weight.score(half_square, spread_of(length, size))


def spread_of(length: ArrayLike, size: ArrayLike) -> Floats:
    """h(1 − h), for the share h of a stretch that a segment takes."""
    share = np.divide(length, size)
    return share * (1 - share)


def range_log_tail(statistic: Floats) -> Floats:
    """log P(range of a Brownian bridge ≥ x) = log 2·Σ (4i²x² − 1)·exp(−2i²x²): exponent 0."""
    square = np.maximum(statistic, 0.3)[:, None] ** 2  # Below that, the tail is 1 to 20 digits.
    order = np.arange(1, 21) ** 2
    total = np.sum((4 * order * square - 1) * np.exp(-2 * (order - 1) * square), axis=1)
    return np.minimum(np.log(2 * total) - 2 * square[:, 0], 0.0)


def _overshoot(x: Floats) -> Floats:
    """Siegmund's ν(x): within 6% up to x = 5, and too large, which is safe, beyond."""
    return 1 / (1 + x * (0.45 + 0.35 * x))
