"""What `combine_blocks` returns."""

from dataclasses import dataclass

import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue
from genoseg.core.result import Result

#: How a methods paragraph names each adjustment.
ADJUSTMENT_NAMES = {
    "bh": "the Benjamini–Hochberg procedure",
    "discrete": "the Benjamini–Hochberg procedure over the tests that could reach each threshold",
    "by": "the Benjamini–Yekutieli procedure",
    "bonferroni": "Bonferroni's correction",
    "storey": "Storey's q-value",
}
_METHOD_NAMES = {
    "alr": "the average likelihood ratio of Chan and Zhang",
    "simes": "Simes's method",
    "bonferroni": "Bonferroni's method",
    "cauchy": "the Cauchy combination test",
    "harmonic": "the harmonic mean p-value, referred to the Landau law",
}


def describe_level(adjustment: str, alpha: float) -> str:
    """The error rate that an adjustment controls, for a sentence."""
    rate = "family-wise error rate" if adjustment == "bonferroni" else "false discovery rate"
    return f"a {rate} of {alpha:g}"


def describe_pvalue(published: bool) -> str:
    """A sentence on where the p-value of an average likelihood ratio came from."""
    if published:
        return "P-values came from that paper's formula for small p, capped at 1."
    return (
        "To allow for unknown correlation, p-values were the worst case over equally correlated "
        "tests (below 0.01, within 9% of that paper's formula)."
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BlocksResult(Result):
    """One p-value for each block that holds a test.

    Attributes
    ----------
    table
        ``name chrom start end`` (with any flanks), ``count`` (of tests), ``pvalue
        neg_log10_pvalue qvalue``, ``log_alr`` (the natural logarithm of the average likelihood
        ratio) and, for the strongest test, ``lead_name lead_position lead_pvalue
        lead_neg_log10_pvalue``. A test without a name is called by its place, counted from 1.
        Rows are in genome order, or for groups in order of name.
    diagnostics
        ``inflation`` is the median chi-square over its null value, before any correction.
    """

    @property
    def significant(self) -> pl.DataFrame:
        """The blocks whose ``qvalue`` is at most ``alpha``, the strongest first."""
        passed = self.table.filter(pl.col("qvalue") <= self.parameters["alpha"])
        return passed.sort("neg_log10_pvalue", descending=True, maintain_order=True)

    def tables(self) -> dict[str, pl.DataFrame]:
        return {"significant": self.significant}

    def summary(self) -> str:
        noun = self.parameters["blocks"].removesuffix("s")
        if self.table.is_empty():
            return "No region holds a test. Check that tests and regions share an assembly."
        best = self.table.row(self.table["neg_log10_pvalue"].arg_max() or 0, named=True)
        passed = self.significant.height
        level = describe_level(self.parameters["adjustment"], self.parameters["alpha"])
        tests, inflation = self.diagnostics["tests"], self.diagnostics["inflation"]
        ending = f" The inflation factor of {tests:,} tests is {inflation:.3f}."
        return (
            f"{f'{passed:,}' if passed else 'None'} of {counted(self.table.height, noun)} "
            f"{'hold' if passed > 1 else 'holds'} a signal at {level}. The strongest is "
            f"{best['name']}, with p = {format_pvalue(best['neg_log10_pvalue'])}."
            f"{ending if tests >= 100 else ''}"
        )

    def methods(self) -> str:
        used = self.parameters
        blocks = counted(self.table.height, used["blocks"].removesuffix("s"))
        upstream, downstream = map(format_length, used["flanks"])
        if used["window"]:
            blocks += f" of {format_length(used['window'])}"
        elif upstream != downstream:
            blocks += f", widened by {upstream} upstream and {downstream} downstream,"
        elif any(used["flanks"]):
            blocks += f", widened by {upstream} on each side,"
        sides = "two-sided" if used["alternative"] == "two-sided" else "one-sided"
        sentences = [
            f"The tests in each of {blocks} were combined with genoseg by "
            f"{_METHOD_NAMES[used['method']]} ({sides}{', weighted' if used['weighted'] else ''})."
        ]
        if used["genomic_control"] != 1:
            factor = used["genomic_control"]
            sentences.append(
                f"Each chi-square was first divided by {factor:.3f} (genomic control)."
            )
        if used["method"] == "alr":
            sentences.append(describe_pvalue(used["published"]))
        level = describe_level(used["adjustment"], used["alpha"])
        procedure = ADJUSTMENT_NAMES[used["adjustment"]]
        sentences.append(f"Blocks were declared significant at {level} by {procedure}.")
        return " ".join(sentences)
