"""Tail probabilities and multiple testing, all in natural logarithms."""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from genoseg.core.checks import check_choice

Floats: TypeAlias = NDArray[np.float64]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]

ALTERNATIVES = ("two-sided", "greater", "less")
ADJUSTMENTS = ("bh", "by", "bonferroni", "storey")
#: Smaller p-values are shown as this bound, which awk and spreadsheets still read as positive.
#: Their size is in ``neg_log10_pvalue``.
SMALLEST_PVALUE = 1e-307
LOG_10 = math.log(10)


def from_log(log_pvalues: ArrayLike) -> Floats:
    """P-values for a table: never 0 and never above 1. NaN stays NaN."""
    return np.maximum(np.exp(np.minimum(log_pvalues, 0.0)), SMALLEST_PVALUE)


def neg_log10(log_pvalues: ArrayLike) -> Floats:
    """−log10 p, without the negative zero at p = 1."""
    return np.abs(np.minimum(log_pvalues, 0.0)) / LOG_10


def pvalue_columns(
    log_pvalues: ArrayLike, adjustment: str | None = "bh", *, n_tests: int | None = None
) -> dict[str, Floats]:
    """The columns ``pvalue``, ``neg_log10_pvalue`` and, with an adjustment, ``qvalue``."""
    log_pvalues = np.atleast_1d(np.asarray(log_pvalues, dtype=np.float64))
    columns = {"pvalue": from_log(log_pvalues), "neg_log10_pvalue": neg_log10(log_pvalues)}
    if adjustment is not None:
        columns["qvalue"] = from_log(adjust(log_pvalues, adjustment, n_tests=n_tests))
    return columns


def normal_log_tail(z: ArrayLike, alternative: str = "two-sided") -> Floats:
    """log p of standard normal scores."""
    from scipy.special import log_ndtr

    z = np.asarray(z, dtype=np.float64)
    if check_choice("alternative", alternative, ALTERNATIVES) == "two-sided":
        return np.minimum(log_ndtr(-np.abs(z)) + math.log(2), 0.0)
    return log_ndtr(-z if alternative == "greater" else z)


def gamma_log_tail(x: ArrayLike, shape: ArrayLike) -> Floats:
    """log P(G > x) for G gamma of unit scale, also where the tail underflows.

    A chi-square on k degrees of freedom has ``gamma_log_tail(x / 2, k / 2)``.
    """
    from scipy.special import gammaincc, gammaln

    x, shape = np.broadcast_arrays(np.maximum(x, 0.0), np.asarray(shape, dtype=np.float64))
    tail = gammaincc(shape, x)
    log_tail = np.array(np.log(np.maximum(tail, SMALLEST_PVALUE)))
    far = (tail < 1e-290) & np.isfinite(x)
    x, shape = x[far], shape[far]
    # Legendre's continued fraction, which needs few terms this far beyond the mean.
    fraction = np.zeros_like(x)
    for term in range(40, 0, -1):
        fraction = term * (shape - term) / (x - shape + 2 * term + 1 + fraction)
    log_tail[far] = shape * np.log(x) - x - gammaln(shape) - np.log(x - shape + 1 + fraction)
    return log_tail


def monte_carlo_log_pvalue(as_extreme: ArrayLike, n_resamples: int) -> Floats:
    """log of (count + 1)/(n + 1)."""
    return np.log((np.asarray(as_extreme) + 1) / (n_resamples + 1))


def adjust(log_pvalues: ArrayLike, method: str = "bh", *, n_tests: int | None = None) -> Floats:
    """Adjust log p-values for multiple testing. NaN is left out, and stays NaN.

    Parameters
    ----------
    method
        ``bh`` (Benjamini–Hochberg), ``by`` (Benjamini–Yekutieli), ``bonferroni``, or ``storey``
        (``bh`` times the share of true nulls, estimated from the p-values above ½).
    n_tests
        The size of the family, when only its smallest p-values are given.
    """
    check_choice("the adjustment", method, ADJUSTMENTS)
    log_pvalues = np.asarray(log_pvalues, dtype=np.float64)
    adjusted = np.full(log_pvalues.shape, np.nan)
    present = np.flatnonzero(~np.isnan(log_pvalues))
    if present.size == 0:
        return adjusted
    order = present[np.argsort(log_pvalues[present])]  # Ties end up equal in any order.
    ranked = log_pvalues[order]
    family = max(n_tests or 0, ranked.size)
    factor = float(family)
    if method == "by":
        factor *= float(np.sum(1 / np.arange(1, family + 1)))
    elif method == "storey":
        factor = min(factor, 2.0 * (1 + family - int(np.sum(ranked <= math.log(0.5)))))
    scaled = ranked + math.log(factor)
    if method != "bonferroni":
        scaled = np.minimum.accumulate((scaled - np.log(np.arange(1, ranked.size + 1)))[::-1])[::-1]
    adjusted[order] = np.minimum(scaled, 0.0)
    return adjusted


def format_pvalue(neg_log10_pvalue: float) -> str:
    """A p-value of any size for a sentence, to two digits: ``0.031``, ``1.7e-434``."""
    if not math.isfinite(neg_log10_pvalue):
        return "NA"
    if neg_log10_pvalue < 3:
        return f"{10**-neg_log10_pvalue:.2g}"
    exponent = math.ceil(neg_log10_pvalue)
    mantissa = round(10 ** (exponent - neg_log10_pvalue), 1)
    return f"{mantissa:g}e-{exponent}" if mantissa < 10 else f"1e-{exponent - 1}"
