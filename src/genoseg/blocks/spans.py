"""Sums and maxima over blocks that lie end to end in one array."""

from dataclasses import dataclass

import numpy as np

from genoseg.core.intervals import Ints
from genoseg.core.lazy import lazy
from genoseg.core.pvalues import Floats


@dataclass(frozen=True)
class Spans:
    """Consecutive blocks of `counts` members each, none of them empty."""

    counts: Ints

    @lazy
    def first(self) -> Ints:
        """The index of each block's first member."""
        return np.cumsum(self.counts) - self.counts

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Repeat each block's value for its members."""
        return np.repeat(values, self.counts)

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first)

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.first)

    def argmax(self, values: Floats) -> Ints:
        """The index of each block's first largest member."""
        largest = np.flatnonzero(values == self.spread(self.max(values)))
        return largest[np.searchsorted(largest, self.first)]

    def shares(self, weight: Floats | None) -> Floats:
        """Weights that sum to 1 in each block."""
        if weight is None:
            return self.spread(1 / self.counts)
        return weight / self.spread(self.sum(weight))

    def log_mean_exp(self, values: Floats, weight: Floats | None) -> Floats:
        """log Σ w·exp(value) / Σ w for each block, without overflow."""
        if weight is not None:
            values = values + np.log(weight)
        peak = self.max(values)
        total = self.sum(np.exp(values - self.spread(peak)))
        return peak + np.log(total / (self.counts if weight is None else self.sum(weight)))
