"""Other ways to combine the p-values of a block. All take and give natural logarithms."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from genoseg.blocks.spans import Spans
from genoseg.core.pvalues import Floats

# Below this, a Cauchy or Landau tail equals its leading term to within rounding.
_LOG_TINY = math.log(1e-15)


def bonferroni(log_pvalue: Floats, weight: Floats | None, spans: Spans) -> Floats:
    """The least p/w, where the weights w sum to 1."""
    return -spans.max(np.log(spans.shares(weight)) - log_pvalue)


def simes(log_pvalue: Floats, weight: Floats | None, spans: Spans) -> Floats:
    """The least p/W, where W is the share of the weight on p-values no larger than p."""
    block = spans.spread(np.arange(len(spans.counts)))
    order = np.lexsort((log_pvalue, block))
    shares = spans.shares(weight)[order]
    # Whole numbers, which may wrap around, keep one block's sums free of another's rounding.
    units = (shares * 2.0**62).astype(np.uint64)
    running = np.cumsum(units)
    reached = (running - spans.spread(running[spans.first] - units[spans.first])) / 2.0**62
    return -spans.max(np.log(np.maximum(reached, shares)) - log_pvalue[order])


def cauchy(log_pvalue: Floats, weight: Floats | None, spans: Spans) -> Floats:
    """The Cauchy tail of Σ w·tan((½ − p)π).

    A p-value of exactly 1 counts as 0.99, since it would otherwise outweigh any signal.
    """
    pvalue = np.where(log_pvalue == 0, 0.99, np.exp(np.maximum(log_pvalue, -200)))
    total = spans.sum(spans.shares(weight) / np.tan(math.pi * pvalue))
    log_harmonic = -spans.log_mean_exp(-log_pvalue, weight)
    return np.where(log_harmonic < -100, log_harmonic, np.log(np.arctan2(1, total) / math.pi))


def harmonic(log_pvalue: Floats, weight: Floats | None, spans: Spans) -> Floats:
    """The weighted harmonic mean, referred to its limiting Landau law under independence."""
    log_harmonic = -spans.log_mean_exp(-log_pvalue, weight)
    excess = np.exp(-np.maximum(log_harmonic, _LOG_TINY)) - np.log(spans.counts)
    landau = np.interp(np.arcsinh(excess - (1 - np.euler_gamma)), *_landau_log_tail())
    return np.where(log_harmonic < _LOG_TINY, log_harmonic, landau)


@cache
def _landau_log_tail() -> tuple[Floats, Floats]:
    """log P(X > x) on a grid of asinh x, for the law with Laplace transform s^s."""
    grid = np.append(np.arange(-2.5, 6, 0.01), np.arange(6, 37, 0.25))
    x = np.sinh(grid)[:, None]
    near = grid < 2
    # Zolotarev's integral is smooth near the mode, and the inverted transform in the tail.
    angle = (np.arange(2000) + 0.5) * math.pi / 2000
    exponent = np.log(angle / np.sin(angle)) - angle / np.tan(angle) - x[near]
    body = -np.expm1(-np.exp(np.minimum(exponent, 50))).mean(axis=1)
    scaled = np.exp(np.arange(-25, 4, 0.1))
    t = scaled / x[~near]
    tail = 0.1 * (np.exp(-t * np.log(t) - scaled) * np.sin(math.pi * t)).sum(axis=1) / math.pi
    return grid, np.log(np.append(body, tail))


COMBINATIONS: dict[str, Callable[[Floats, Floats | None, Spans], Floats]] = {
    "simes": simes,
    "bonferroni": bonferroni,
    "cauchy": cauchy,
    "harmonic": harmonic,
}
