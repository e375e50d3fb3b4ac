"""Confidence intervals from replicates (section 4.2.1 of Bickel et al.)."""

import math

import numpy as np

from genoseg.overlap.subsampling import Replicates

METHODS = ("studentised", "bca", "percentile", "gaussian")


def confidence_intervals(
    estimate: float, replicates: Replicates, confidence_level: float, *, published: bool
) -> tuple[float, dict[str, tuple[float, float]]]:
    """The standard error, and the two ends of the interval by each of `METHODS`.

    Unless `published`, Student's quantile replaces the normal one in all but the studentised
    interval, since the variance is itself estimated from a limited number of blocks.
    """
    from scipy.special import ndtr, ndtri, stdtrit

    values = replicates.values[np.isfinite(replicates.values)]
    error = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    if not error > 1e-11 * abs(estimate):
        return 0.0, dict.fromkeys(METHODS, (math.nan, math.nan))
    tails = np.array([1 - confidence_level, 1 + confidence_level]) / 2
    known = not published and math.isfinite(replicates.freedom)
    scores = stdtrit(replicates.freedom, tails) if known else ndtri(tails)

    below = (np.sum(values < estimate) + np.sum(values == estimate) / 2 + 0.5) / (len(values) + 1)
    bias = float(ndtri(below))
    bend = np.maximum(1 - np.nan_to_num(replicates.acceleration) * (bias + scores), 1e-3)
    pivots = replicates.pivots[~np.isnan(replicates.pivots)].clip(-1e300, 1e300)
    turned = np.quantile(pivots, tails[::-1]) if len(pivots) else np.full(2, np.nan)
    ends = {
        "studentised": estimate - error * np.where(np.abs(turned) < 1e6, turned, np.nan),
        "bca": np.quantile(values, ndtr(bias + (bias + scores) / bend)),
        "percentile": np.quantile(values, ndtr(scores)),
        "gaussian": estimate + error * scores,
    }
    # One short block is far more skewed than the data, which only the Gaussian interval ignores.
    order = METHODS[::-1] if published else METHODS
    return error, {method: (float(ends[method][0]), float(ends[method][1])) for method in order}
