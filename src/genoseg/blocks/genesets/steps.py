"""The paper's stepwise selection: test the sets that remain, and take the strongest."""

from typing import Any

import numpy as np
import polars as pl

from genoseg.blocks.genesets.result import GeneSetsResult
from genoseg.blocks.statistic import alr_log_pvalue
from genoseg.core.pvalues import Alternative, Floats, from_log, pvalue_columns


def log_remaining(log_ratio: Floats) -> Floats:
    """For sets in order of selection along the first axis, log Σ ratio over each and the rest."""
    return np.logaddexp.accumulate(log_ratio[::-1], axis=0)[::-1]


def formula_steps(log_ratio: Floats, alternative: Alternative, published: bool) -> Floats:
    """log p of each step, for sets in order of selection."""
    count = np.arange(len(log_ratio), 0, -1)
    log_alr = log_remaining(log_ratio) - np.log(count)
    return alr_log_pvalue(log_alr, count, alternative=alternative, published=published)


def stepwise_result(
    sets: pl.DataFrame,
    log_pvalue: Floats,
    log_steps: Floats,
    parameters: dict[str, Any],
    published: bool,
    diagnostics: dict[str, Any],
) -> GeneSetsResult:
    """The result for sets in order of selection, with their own log p and that of each step."""
    # A set is selected only if every step before it was significant too.
    step_pvalue = from_log(np.maximum.accumulate(log_steps))
    table = sets.cast({"size": pl.Int64}).with_columns(
        **pvalue_columns(log_pvalue),
        step_pvalue=step_pvalue,
        selected=step_pvalue <= parameters["alpha"] * (1 + 1e-12),
    )
    return GeneSetsResult(
        table=table, parameters={**parameters, "published": published}, diagnostics=diagnostics
    )
