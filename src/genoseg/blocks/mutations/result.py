"""What `call_mutations` returns."""

from dataclasses import dataclass

import polars as pl

from genoseg.blocks.result import ADJUSTMENT_NAMES, describe_level, describe_pvalue
from genoseg.core.messages import counted
from genoseg.core.result import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MutationsResult(Result):
    """The positions at which the tumour differs from the normal.

    Attributes
    ----------
    table
        ``chrom position`` (from 0), ``ref``, ``normal`` (the normal's commonest base), ``alt``
        (the base gained), ``kind`` (``somatic``, or ``imbalance`` if the normal has that allele
        too), for each sample its ``depth``, its reads of the ``major`` and the ``alt`` base and
        the latter's ``fraction``, ``pvalue neg_log10_pvalue qvalue``, and a ``name`` such as
        ``chr7:140453136A>T``, which counts from 1 as a VCF does.
    quantiles
        ``expected`` and ``observed`` −log10 p over all positions tested, thinned for a QQ plot.
    diagnostics
        ``error_odds`` gives how much commoner each error was taken to be in the tumour.
    """

    quantiles: pl.DataFrame

    @property
    def calls(self) -> pl.DataFrame:
        """The rows whose ``qvalue`` is at most ``fdr``."""
        return self.table.filter(pl.col("qvalue") <= self.parameters["fdr"])

    def summary(self) -> str:
        kinds = self.calls["kind"].to_list()
        tested = counted(self.diagnostics["positions"], "position")
        level = describe_level(self.parameters["adjustment"], self.parameters["fdr"])
        if not kinds:
            return f"The tumour differs from the normal at none of {tested}, at {level}."
        finding = f"The tumour differs from the normal at {len(kinds):,} of {tested}, at {level}."
        if inherited := kinds.count("imbalance"):
            finding += f" At {inherited:,} of them the change is an imbalance of inherited alleles."
        return finding

    def methods(self) -> str:
        used = self.parameters
        test = "a normal approximation" if used["published"] else "Fisher's one-sided exact test"
        if not used["equal_errors"]:
            test += ", allowing for any excess of that error in the tumour"
        return (
            f"At each of {counted(self.diagnostics['positions'], 'position')} with at least "
            f"{used['min_depth']} reads in both samples, the three changes from the normal's "
            f"commonest base were tested with genoseg by {test}. They were combined by the "
            "one-sided average likelihood ratio of Chan and Zhang, with weight "
            f"{used['transition_weight']:.2g} on the transition. "
            f"{describe_pvalue(used['published'])} "
            f"Positions were called at {describe_level(used['adjustment'], used['fdr'])} by "
            f"{ADJUSTMENT_NAMES[used['adjustment']]}."
        )
