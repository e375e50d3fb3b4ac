"""What `find_clusters` returns."""

from dataclasses import dataclass

import polars as pl

from genoseg.blocks.result import ADJUSTMENT_NAMES, describe_level, describe_pvalue
from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue
from genoseg.core.result import Result

_SOUGHT = {"greater": "excess", "less": "deficit", "two-sided": "excess or deficit"}
_CORRECTED = "Ratios were taken from the conditional likelihood, with a continuity correction. "


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClustersResult(Result):
    """One test of the whole map, or one of each sub-region.

    Attributes
    ----------
    table
        The ``name`` of the area, its ``subjects``, ``cases`` and candidate ``circles``. Then its
        likeliest circle: ``x y`` (or ``longitude latitude``), ``radius``, the subjects ``inside``,
        the cases ``observed`` and ``expected``, ``odds_ratio`` and ``log_likelihood_ratio``. Then
        the test over all of its circles: ``log_alr pvalue neg_log10_pvalue qvalue``.
    points
        ``x y case`` of the subjects, thinned evenly to at most 20,000, for a map.
    geographic
        Whether coordinates are longitude and latitude in degrees, and radii in km.
    """

    points: pl.DataFrame
    geographic: bool

    @property
    def significant(self) -> pl.DataFrame:
        """The rows whose ``qvalue`` is at most ``alpha``."""
        return self.table.filter(pl.col("qvalue") <= self.parameters["alpha"])

    def summary(self) -> str:
        used, passed = self.parameters, self.significant.height
        best = self.table.row(self.table["neg_log10_pvalue"].arg_max() or 0, named=True)
        pvalue, sought = format_pvalue(best["neg_log10_pvalue"]), _SOUGHT[used["alternative"]]
        if used["local"]:
            finding = (
                f"{f'{passed:,}' if passed else 'None'} of "
                f"{counted(self.table.height, 'sub-region')} {'show' if passed > 1 else 'shows'} a "
                f"local {sought} of cases at {describe_level(used['adjustment'], used['alpha'])}. "
                f"The strongest is {best['name']} (p = {pvalue})."
            )
        else:
            article = "a" if passed else "no"
            finding = f"There is {article} significant local {sought} of cases (p = {pvalue})."
        x, y = (best[name] for name in (("longitude", "latitude") if self.geographic else "xy"))
        return (
            f"{finding} The likeliest circle, of radius {best['radius']:.3g}"
            f"{' km' if self.geographic else ''} around ({x:.7g}, {y:.7g}), holds "
            f"{counted(best['observed'], 'case')} where {best['expected']:,.1f} are expected."
        )

    def methods(self) -> str:
        used, seen = self.parameters, self.diagnostics
        adjusted = f", adjusted for {', '.join(used['covariates'])}" if used["covariates"] else ""
        limits = f"up to {used['max_share']:.0%} of the subjects"
        if used["max_radius"]:
            limits += f" and a radius of {used['max_radius']:g}{' km' if self.geographic else ''}"
        if used["focus"] is not None:
            limits += ", centred on ({}, {})".format(*used["focus"])
        corrected = "" if used["published"] else _CORRECTED
        text = (
            f"A local {_SOUGHT[used['alternative']]} of {counted(seen['cases'], 'case')} among "
            f"{seen['subjects']:,} subjects was sought with genoseg. Logistic likelihood ratios"
            f"{adjusted}{',' if adjusted else ''} of {self.table['circles'].sum():,} circles "
            f"({limits}) were combined by the average likelihood ratio of Chan and Zhang, with "
            f"equal weight for each size of circle. {corrected}{describe_pvalue(used['published'])}"
        )
        if used["local"]:
            text += (
                f" Each of {counted(self.table.height, 'sub-region')} was tested, at "
                f"{describe_level(used['adjustment'], used['alpha'])} by "
                f"{ADJUSTMENT_NAMES[used['adjustment']]}."
            )
        return text
