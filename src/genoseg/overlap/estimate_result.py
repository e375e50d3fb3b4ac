"""The result of an estimate."""

from dataclasses import dataclass

import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.messages import counted
from genoseg.core.result import Result
from genoseg.overlap.result import CITATION

_METHOD_NAMES = {"bca": "BCa", "gaussian": "Gaussian"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EstimateResult(Result):
    """The outcome of `estimate_statistic` or `estimate_function`.

    Attributes
    ----------
    table
        ``statistic estimate standard_error method low high confidence_level``, with a row for each
        kind of interval: ``studentised``, ``bca``, ``percentile`` and ``gaussian``. The first
        is the one to quote: the order is reversed for the published procedure.
    distribution
        A histogram of the replicates: ``low high count``.
    segments
        ``chrom start end bases estimate``, with the statistic of each segment on its own. For
        plain arrays, ``start end estimate``.
    block_stability
        ``block_fraction interquartile_range change``, if the interquartile rule was used.
    diagnostics
        Holds the replicates' ``skewness excess_kurtosis lilliefors shapiro_francia gaussian``.
    """

    distribution: pl.DataFrame
    segments: pl.DataFrame
    block_stability: pl.DataFrame

    @property
    def estimate(self) -> float:
        """The statistic of the data."""
        return float(self.table["estimate"][0])

    @property
    def standard_error(self) -> float:
        """The standard deviation of the replicates."""
        return float(self.table["standard_error"][0])

    def tables(self) -> dict[str, pl.DataFrame]:
        """The other tables that have any row."""
        named = {key: getattr(self, key) for key in ("distribution", "segments", "block_stability")}
        return {name: table for name, table in named.items() if table.height}

    def summary(self) -> str:
        """The estimate, with the first interval that has both ends."""
        what = self.parameters["description"]
        found = f"{what[0].upper()}{what[1:]} is {self.estimate:.4g}"
        whole = self.table.drop_nulls(["low", "high"])
        if whole.is_empty():
            return f"{found}. It does not vary between blocks, so there is no interval."
        row = whole.row(0, named=True)
        level = 100 * row["confidence_level"]
        return (
            f"{found} (standard error {self.standard_error:.2g}; {level:g}% "
            f"{_METHOD_NAMES.get(row['method'], row['method'])} interval {row['low']:.4g} to "
            f"{row['high']:.4g})."
        )

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        given = self.parameters
        cut = "given segments"
        if given["scale"] is not None:
            cut = (
                f"dyadic segmentation at a scale of {format_length(given['scale'])} and a "
                f"threshold of {given['threshold']:g}"
            )
        drawn = "blocks strung together to the length of each segment"
        if given["published"]:
            drawn = f"one block of {100 * given['block_fraction']:.2g}% of each segment"
        return (
            f"The standard error and intervals of {given['description']} were found with genoseg "
            f"by the segmented block subsampling of {CITATION}, with "
            f"{counted(self.segments.height, 'segment')} from {cut}. Each of "
            f"{given['n_resamples']:,} replicates (seed {given['seed']}) was made of {drawn}; the "
            f"mean block was {format_length(given['block_length'])} long."
        )
