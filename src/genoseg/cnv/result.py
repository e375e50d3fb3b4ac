"""What `call_cnvs` returns."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.messages import counted
from genoseg.core.result import Result


@dataclass(frozen=True, eq=False)
class RegionSignal:
    """The corrected log2 ratios in and around one region, for plotting.

    Attributes
    ----------
    region, chrom, start, end
        The region, as in `CnvResult.regions`.
    position
        Shape (points,), at most 300. In a long region a point is the mean of several markers.
    carriers, types
        Names of at most 30 carriers, and ``loss`` or ``gain`` for each.
    values
        Shape (carriers, points). NaN is missing.
    others
        Shape (3, points): the 5%, 50% and 95% points of the samples without a call here. All NaN
        if there are none.
    """

    region: str
    chrom: str
    start: int
    end: int
    position: NDArray[np.int64]
    carriers: tuple[str, ...]
    types: tuple[str, ...]
    values: NDArray[np.float32]
    others: NDArray[np.float32]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CnvResult(Result):
    """Copy-number calls of a cohort.

    Attributes
    ----------
    table
        A row per variant and carrier: ``sample chrom start end markers mean type copy_number
        normal_copies z confidence region first_marker last_marker``. ``mean`` is a log2 ratio.
    change_points
        Shared change-points: ``chrom position marker bandwidth statistic pvalue
        neg_log10_pvalue qvalue carriers``. ``marker`` counts the chromosome's markers before the
        change, and ``position`` is where the next one starts.
    regions
        Calls grouped by extent: ``region chrom start end markers samples losses gains
        loss_frequency gain_frequency``.
    copy_numbers
        ``region`` and a column per sample: estimated copies, not rounded.
    samples
        ``sample sex noise waviness missing calls losses gains altered flag``. ``flag`` is ``ok``,
        ``noisy`` or ``wavy``, or for a sample that was left out ``constant`` or ``missing``.
    segments
        The calls and the stretches between them: ``sample chrom start end markers mean``.
    frequencies
        A step function, where it is not zero: ``chrom start end loss_frequency gain_frequency``.
    chromosomes
        Those analysed: ``chrom start end markers``, from the first marker to the last.
    bins, overview
        ``chrom start end markers`` of some 1,000 runs of markers, and their mean corrected log2
        ratios, of shape (samples, bins), with rows in the order of `analysed`.
    signals
        The markers of up to six leading regions.
    """

    change_points: pl.DataFrame
    regions: pl.DataFrame
    copy_numbers: pl.DataFrame
    samples: pl.DataFrame
    segments: pl.DataFrame
    frequencies: pl.DataFrame
    chromosomes: pl.DataFrame
    bins: pl.DataFrame
    overview: NDArray[np.float32]
    signals: tuple[RegionSignal, ...]

    @property
    def analysed(self) -> list[str]:
        """The samples that were not left out."""
        return self.samples.filter(pl.col("noise").is_not_null())["sample"].to_list()

    def tables(self) -> dict[str, pl.DataFrame]:
        """The other tables, by the name under which ``-o`` writes them."""
        return {
            "change_points": self.change_points,
            "regions": self.regions,
            "copy_numbers": self.copy_numbers,
            "samples": self.samples,
        }

    def summary(self) -> str:
        """The finding in a plain sentence or two."""
        cohort = counted(len(self.analysed), "sample")
        markers = counted(int(self.chromosomes["markers"].sum()), "marker")
        if self.table.is_empty():
            text = f"No copy-number variant was found in {cohort} at {markers}."
        else:
            losses, calls = int((self.table["type"] == "loss").sum()), self.table.height
            kinds = (losses, "loss", "losses"), (calls - losses, "gain", "gains")
            found = " and ".join(counted(*kind) for kind in kinds if kind[0])
            carriers = self.table["sample"].n_unique()
            whom = cohort if len(self.analysed) == 1 else f"{carriers:,} of {cohort}"
            text = (
                f"{found} {'was' if calls == 1 else 'were'} called in "
                f"{counted(self.regions.height, 'region')}, in {whom} at {markers}."
            )
        if flagged := int(self.samples["flag"].is_in(["noisy", "wavy"]).sum()):
            text += f" {counted(flagged, 'sample is', 'samples are')} flagged as noisy or wavy."
        return text

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        used = self.parameters
        scan = (
            "the multi-sample screening and ranking algorithm of Song, Min and Zhang, with "
            f"bandwidths of {', '.join(map(str, used['bandwidths']))} markers, the "
            f"{used['combine']} combiner and a level of {used['alpha']:g} for each local maximum"
        )
        if used["published"]:
            return (
                f"Shared change-points were found with genoseg by {scan}. Thresholds came from "
                "simulated Gaussian noise. Each sample kept the change-points at which its mean "
                f"moved by at least 2σ√(2/{min(used['bandwidths'])})."
            )
        removed = f"probe effects and {counted(used['components'], 'shared component')}"
        return (
            "Copy-number variants were called with genoseg from "
            f"{'read counts' if used['kind'] == 'counts' else 'log2 ratios'}, after removal of "
            f"{'GC trends, ' if used['gc_correction'] else ''}{removed}. "
            f"Shared change-points were found by {scan}. A call needed {used['min_markers']} "
            f"markers, a mean log2 ratio beyond ±{used['min_shift']:g}, and either a z-score of "
            f"{used['min_z']:g} against the sample's own noise at that length or a posterior "
            "probability of 0.9 of carrying a variant seen in the cohort."
        )
