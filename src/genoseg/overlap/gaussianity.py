"""How close resampled values are to a Gaussian distribution."""

import math

import numpy as np
import polars as pl

from genoseg.overlap.kernels import Floats

GAUSSIANITY_SCHEMA = {
    "skewness": pl.Float64,
    "excess_kurtosis": pl.Float64,
    "lilliefors": pl.Float64,
    "shapiro_francia": pl.Float64,
    "gaussian": pl.Boolean,
}
_MOST_DRAWS = 10_000
_HISTOGRAM_BINS = 60


def skewness(draws: Floats) -> float:
    """The third standardised moment; 0 if the draws do not vary."""
    centred = draws - draws.mean()
    variance = float(np.mean(centred * centred))
    return float(np.mean(centred * centred * centred)) / variance**1.5 if variance > 0 else 0.0


def gaussianity(draws: Floats) -> dict[str, float | bool | None]:
    """Moments and two measures of fit. ``gaussian`` is Lilliefors's test passed at 5%."""
    from scipy.special import ndtr, ndtri

    ordered = np.sort(draws[:_MOST_DRAWS])
    count = len(ordered)
    if ordered[0] == ordered[-1]:
        return dict.fromkeys(GAUSSIANITY_SCHEMA)
    standard = (ordered - ordered.mean()) / ordered.std(ddof=1)
    ranks = np.arange(1, count + 1)
    distance = float(np.max(np.abs(ndtr(standard) - (ranks - 0.5) / count))) + 0.5 / count
    scores = ndtri((ranks - 0.375) / (count + 0.25))
    root = math.sqrt(count)
    return {
        "skewness": skewness(ordered),
        "excess_kurtosis": float(np.mean((standard**2) ** 2) / np.mean(standard**2) ** 2 - 3),
        "lilliefors": distance,
        "shapiro_francia": float(np.sum(standard * scores) ** 2 / np.sum(scores**2) / (count - 1)),
        # Stephens's form of the 5% point.
        "gaussian": distance * (root - 0.01 + 0.85 / root) < 0.895,
    }


def histogram(draws: Floats) -> pl.DataFrame:
    """The columns ``low high count``. Whole numbers get bins that hold equally many of them."""
    low, high = float(draws.min()), float(draws.max())
    if np.all(draws == np.round(draws)) or low == high:
        width = math.ceil((high - low + 1) / _HISTOGRAM_BINS)
        edges = np.arange(low - 0.5, high + width, width)
    else:
        edges = np.linspace(low, high, _HISTOGRAM_BINS + 1)
    counts, _ = np.histogram(draws, edges)
    return pl.DataFrame({"low": edges[:-1], "high": edges[1:], "count": counts})
