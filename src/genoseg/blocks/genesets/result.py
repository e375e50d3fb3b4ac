"""What the selection of gene sets returns."""

import math
from dataclasses import dataclass

from genoseg.blocks.result import describe_pvalue
from genoseg.core.chromosomes import preview
from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue
from genoseg.core.result import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GeneSetsResult(Result):
    """Gene sets in the order of selection.

    Attributes
    ----------
    table
        ``name``, ``size`` (measured genes), ``z``, the set's own ``pvalue neg_log10_pvalue
        qvalue``, ``step_pvalue`` (the least level at which the set is selected) and ``selected``.
        The first ``step_pvalue`` tests whether any set differs.
    """

    @property
    def selected(self) -> list[str]:
        """The names of the sets that were selected."""
        return self.table.filter("selected")["name"].fill_null("NA").to_list()

    def summary(self) -> str:
        used, sets = self.parameters, counted(self.table.height, "gene set")
        direction = ""
        if used["source"] == "expression":
            direction = f" A positive z means higher in {used['case']} than in {used['control']}."
        if self.selected:
            return (
                f"Selected {len(self.selected):,} of {sets} at level {used['alpha']:g}: "
                f"{preview(self.selected, 4)}.{direction}"
            )
        overall = format_pvalue(abs(math.log10(self.table["step_pvalue"][0])))
        return (
            f"Selected none of {sets} at level {used['alpha']:g} (overall p = {overall}). "
            f"The strongest is {self.table['name'][0]}.{direction}"
        )

    def methods(self) -> str:
        used, seen = self.parameters, self.diagnostics
        scoring, judging = "", describe_pvalue(used["published"])
        if used["source"] != "scores":
            scoring = (
                f"Gene sets with {used['min_size']} to {used['max_size']} measured genes were "
            )
        if used["source"] == "expression":
            scale = "" if used["transform"] == "none" else f" ({used['transform']})"
            scoring += (
                "scored by the restandardised maxmean statistic of Efron and Tibshirani, comparing "
                f"the expression{scale} of {seen['genes']:,} genes in {seen['cases']} "
                f"{used['case']} and {seen['controls']} {used['control']} samples, with "
                f"{used['n_resamples']:,} permutations of the labels. "
            )
            if not used["published"]:
                judging = "The p-value of each step came from the same permutations."
        elif used["source"] == "ranks":
            scoring += (
                "scored by the mean normal score of their genes' ranks, assuming a correlation of "
                f"{used['correlation']:g} between the genes of a set. "
            )
        return (
            f"{scoring}From {counted(self.table.height, 'gene set')}, genoseg selected the "
            "strongest in turn, for as long as the average likelihood ratio of Chan and Zhang over "
            f"those that remained was significant at {used['alpha']:g}. {judging}"
        )
