"""A null distribution, and p-values from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from genoseg.core.pvalues import gamma_log_tail, monte_carlo_log_pvalue, normal_log_tail
from genoseg.overlap.kernels import Floats, Ints

#: From 1 for the upper tail or -1 for the lower, to the log of that tail and the method's name.
FarTail = Callable[[int], tuple[float, str]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Null:
    """What the statistic would be if the tracks were unrelated.

    Attributes
    ----------
    strata, expected
        Bounds of the stretches within which the null mixes the tracks, and the mean in each.
    draws
        Resampled values of the statistic.
    counted_draws
        The draws that the p-value counts, if they differ from `draws` by allowing for the data.
    far_tail, fewest
        Gives the p-value when fewer than `fewest` draws are as extreme as the observed value.
    stability
        For each block fraction that was tried: it, the interquartile range and the change in that.
    """

    strata: Ints
    expected: Floats
    sd: float
    draws: Floats
    far_tail: FarTail
    counted_draws: Floats | None = None
    fewest: int = 1
    block_fraction: float | None = None
    stability: Floats = field(default_factory=lambda: np.empty((0, 3)))

    def log_pvalue(self, observed: int, alternative: str) -> tuple[float, str]:
        """The log p-value and its method. Two-sided is twice the smaller tail."""
        draws = self.draws if self.counted_draws is None else self.counted_draws
        counts = {1: int(np.sum(draws >= observed)), -1: int(np.sum(draws <= observed))}
        side = {"greater": 1, "less": -1}.get(alternative) or min(counts, key=counts.__getitem__)
        log_tail = float(monte_carlo_log_pvalue(counts[side], len(self.draws)))
        method = "resampling"
        if counts[side] < self.fewest:
            log_tail, method = self.far_tail(side)
        return min(log_tail + math.log(2) * (alternative == "two-sided"), 0.0), method


def fitted_tail(observed: float, mean: float, sd: float, skewness: float, draws: int) -> FarTail:
    """A tail from three moments, for an observed value beyond all of `draws` resamples.

    The long side is a shifted gamma's and the short side Gaussian, which errs towards a large p.
    """
    floor = float(monte_carlo_log_pvalue(0, draws)), "resampling"

    def far_tail(side: int) -> tuple[float, str]:
        if sd == 0:
            return floor
        z, skew = side * (observed - mean) / sd, side * skewness
        if skew < 0.01:
            return min(floor, (float(normal_log_tail(z, "greater")), "gaussian"))
        shape = 4 / skew**2
        return min(floor, (float(gamma_log_tail(shape + z * math.sqrt(shape), shape)), "gamma"))

    return far_tail
