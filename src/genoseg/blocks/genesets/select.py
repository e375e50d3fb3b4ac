"""Select gene sets from their own scores, or from ranked genes."""

import numbers
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtri

from genoseg.blocks.evidence import Scale, choose_alternative
from genoseg.blocks.genesets import inputs
from genoseg.blocks.genesets.result import GeneSetsResult
from genoseg.blocks.genesets.steps import formula_steps, stepwise_result
from genoseg.blocks.inflation import inflation_factor
from genoseg.core.associations import as_associations
from genoseg.core.checks import check_probability
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note, warn
from genoseg.core.pvalues import Alternative, normal_log_tail


def select_gene_sets(
    scores: Any,
    *,
    alpha: float = 0.05,
    alternative: Alternative | None = None,
    published: bool = False,
) -> GeneSetsResult:
    """Select gene sets step by step, from a score for each.

    While the average likelihood ratio of the sets that remain is significant, the strongest of
    them is selected and removed. The sets may overlap in any way.

    Parameters
    ----------
    scores
        `Associations`, or a frame with a ``name`` and a ``z`` or ``pvalue`` for each set.
    alpha
        The level of each step.
    published
        Use the paper's formula for the p-value, which holds for small p only.
    """
    alpha = check_probability("alpha", alpha)
    tests = as_associations(scores)
    if "name" not in tests.table.columns:
        raise InputError("the scores need a column of set names; choose it with --column name=NAME")
    if "weight" in tests.table.columns:
        raise InputError("stepwise selection takes no weights")
    alternative = choose_alternative(tests, alternative)
    scale = Scale.of(tests, alternative)
    strength = scale.strength(tests.table)
    table = tests.table.with_columns(pl.col("name").cast(pl.String), strength=strength)
    table = table.drop_nans("strength").sort("strength", "name", descending=[True, False])
    if table.is_empty():
        raise InputError("no set has the direction that a one-sided test needs")
    if skipped := len(tests) - table.height:
        note(f"skipped {counted(skipped, 'set')} without a direction")
    strength = table["strength"].to_numpy()
    inflation_factor(table, scale)  # For its warning of scores that were filtered.
    z = pl.Series(table["score"] if tests.scale == "z" else scale.z(strength))
    if "sign" in table.columns:
        z = z.abs() * table["sign"]
    steps = formula_steps(scale.log_ratio(strength), alternative, published)
    sets = table.select("name", size=pl.lit(None, dtype=pl.Int64), z=z)
    parameters = {"source": "scores", "alpha": alpha, "alternative": alternative}
    return stepwise_result(sets, scale.log_pvalue(strength), steps, parameters, published, {})


def select_ranked_gene_sets(
    ranks: Any,
    sets: inputs.GeneSets,
    *,
    correlation: float = 0.15,
    min_size: int = 15,
    max_size: int = 500,
    alpha: float = 0.05,
    published: bool = False,
) -> GeneSetsResult:
    """Select gene sets from a score for each gene, when the samples are not at hand.

    A set of k genes gets z = m·√(k / (1 + (k − 1)ρ)), where m is the mean normal score of their
    ranks. Ranks cannot show the correlation ρ between genes, so the error rate rests on the value
    that is assumed. Prefer `compare_gene_sets`.

    Parameters
    ----------
    ranks
        A frame of gene names and scores, or a pandas series indexed by gene.
    correlation
        The mean correlation between the genes of a set. The most coherent sets decide the error
        rate, so the default is well above that of a typical one.
    """
    alpha = check_probability("alpha", alpha)
    min_size, max_size = inputs.check_sizes(min_size, max_size)
    if not (isinstance(correlation, numbers.Real) and 0 <= correlation < 1):
        raise InputError(f"the correlation must be from 0 to under 1; got {correlation!r}")
    table = inputs.gene_table(ranks, "the ranks")
    if table.width != 2:
        raise InputError("ranks are two columns, gene and score; expression needs --labels")
    score = pl.nth(1)
    genes = table.drop_nulls().group_by("gene", maintain_order=True).agg(score.mean()).drop_nans()
    if merged := table.height - genes.height:
        note(f"{counted(merged, 'row')} had no score, or were averaged with another of their gene")
    names, members = inputs.membership(sets, genes["gene"].to_list(), min_size, max_size)
    normal = ndtri((genes.select(score.rank()).to_series().to_numpy() - 0.5) / genes.height)
    size = np.diff(members.indptr)
    z = members @ normal / np.sqrt(size * (1 + (size - 1) * correlation))
    warn(
        f"ranks hide the correlation between genes, so p-values assume that it is {correlation:g} "
        "within sets (--correlation). Expression with --labels needs no such assumption"
    )
    order = np.argsort(-np.abs(z), kind="stable")
    steps = formula_steps(z[order] ** 2 / 2, "two-sided", published)
    parameters = {
        "source": "ranks",
        "alpha": alpha,
        "correlation": float(correlation),
        "min_size": min_size,
        "max_size": max_size,
    }
    found = pl.DataFrame({"name": names, "size": size, "z": z})[order]
    diagnostics = {"genes": genes.height}
    return stepwise_result(
        found, normal_log_tail(z[order]), steps, parameters, published, diagnostics
    )
