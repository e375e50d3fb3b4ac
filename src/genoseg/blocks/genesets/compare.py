"""Select gene sets from expression, by permuting the labels."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtri

from genoseg.blocks.genesets import inputs
from genoseg.blocks.genesets.maxmean import Singles, labellings, normal_scores, score_sets
from genoseg.blocks.genesets.result import GeneSetsResult
from genoseg.blocks.genesets.steps import formula_steps, log_remaining, stepwise_result
from genoseg.core.checks import check_choice, check_probability, check_resamples
from genoseg.core.errors import InputError
from genoseg.core.intervals import Ints
from genoseg.core.messages import warn
from genoseg.core.pieces import slices
from genoseg.core.progress import Progress
from genoseg.core.pvalues import Floats
from genoseg.core.streams import Seed, root_seed
from genoseg.core.tasks import run_tasks, share_work

_LABELLINGS_PER_TASK = 128
_MOST_SCORES = 500_000_000  # Sets times labellings: 2 GB.
_TIE = 1e-5  # Scores are in single precision, and a labelling must tie with its mirror image.


def compare_gene_sets(
    expression: Any,
    labels: Any,
    sets: inputs.GeneSets,
    *,
    contrast: tuple[str, str] | None = None,
    transform: str = "auto",
    min_size: int = 15,
    max_size: int = 500,
    alpha: float = 0.05,
    n_resamples: int = 4999,
    published: bool = False,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> GeneSetsResult:
    """Select the gene sets whose expression differs between two groups more than other genes'.

    Sets get Efron and Tibshirani's restandardised maxmean score, and are then selected as in
    `select_gene_sets`. Each step is judged against permutations of the labels.

    Parameters
    ----------
    expression
        A frame of gene names and then a column for each sample, or a pandas frame indexed by gene.
    labels
        A label for each sample in column order, a mapping from samples to labels, or a frame of
        ``sample`` and ``label``.
    sets
        The genes of each set, by its name.
    contrast
        The labels of cases and controls; z is positive for a set that is up in the cases. By
        default the two labels in alphabetical order.
    transform
        ``log``, ``none``, or ``auto`` for a logarithm if the values look as if they need one.
    min_size, max_size
        The sets to test, by their number of measured genes.
    published
        Take z from each set's permutation p-value, and each step's p-value from the formula.
    """
    alpha = check_probability("alpha", alpha)
    n_resamples = check_resamples(n_resamples, least=19)
    check_choice("the transform", transform, inputs.TRANSFORMS)
    min_size, max_size = inputs.check_sizes(min_size, max_size)
    seed = root_seed(rng)
    table = inputs.gene_table(expression, "the expression matrix")
    design = inputs.choose_groups(table.columns[1:], labels, contrast)
    genes, rows, transform = inputs.tidy_expression(table, design.samples, transform)
    names, members = inputs.membership(sets, genes, min_size, max_size)
    if max(len(names), len(design.samples)) * n_resamples > _MOST_SCORES:
        most = _MOST_SCORES // max(len(names), len(design.samples))
        raise InputError(f"with so many sets or samples, --resamples can be at most {most:,}")

    every = labellings(design.is_case, n_resamples, seed)
    parts = slices(len(every), _LABELLINGS_PER_TASK)
    scored = run_tasks(
        partial(score_sets, rows=rows.astype(np.float32), members=members),
        [every[part] for part in parts],
        executor=executor,
        progress=progress,
        label="permutations",
    )
    scores = np.empty((len(names), len(every)), dtype=np.float32)
    moments = np.zeros((3, 2, len(names)))
    for part, found in zip(parts, scored, strict=True):
        scores[:, part] = found.maxmean
        moments += found.powers / len(every)
        if part.start == 0:
            sign = np.where(found.up, 1.0, -1.0)
    pvalue = np.array([np.mean(row >= row[0] - _TIE) for row in scores])
    size = -ndtri(pvalue / 2) if published else normal_scores(scores[:, :1], moments)[:, 0]
    order = np.lexsort((-scores[:, 0], -size))
    if published:
        steps = formula_steps(size[order] ** 2 / 2, "two-sided", published)
    else:
        steps = _permutation_steps(scores, moments, order, parts, executor)
    _warn_if_powerless(every, len(names) if published else 1, alpha, len(every) <= n_resamples)

    found_sets = pl.DataFrame({"name": names, "size": np.diff(members.indptr), "z": sign * size})
    parameters = {
        "source": "expression",
        "alpha": alpha,
        "case": design.case,
        "control": design.control,
        "transform": transform,
        "min_size": min_size,
        "max_size": max_size,
        "n_resamples": len(every) - 1,
        "seed": seed,
    }
    cases = int(design.is_case.sum())
    diagnostics = {"genes": len(genes), "cases": cases, "controls": len(design.samples) - cases}
    return stepwise_result(
        found_sets[order], np.log(pvalue[order]), steps, parameters, published, diagnostics
    )


def _permutation_steps(
    scores: Singles, moments: Floats, order: Ints, parts: list[slice], executor: Executor | None
) -> Floats:
    """log p of each step: the share of labellings with as large an average over the same sets."""

    def remaining(part: slice) -> Floats:
        return log_remaining(normal_scores(scores[order, part], moments[..., order]) ** 2 / 2)

    observed = remaining(slice(0, 1)) - 100 * _TIE
    reached = share_work(
        lambda at: (remaining(at) >= observed).sum(axis=1), parts, executor=executor
    )
    return np.log(sum(reached) / scores.shape[1])


def _warn_if_powerless(every: np.ndarray, family: int, alpha: float, complete: bool) -> None:
    """Say so if no set could be selected, however strong."""
    mirrored = complete and 2 * every[0].sum() == every.shape[1]
    if (least := (1 + mirrored) / len(every)) * family > alpha:
        remedy = "the groups are too small" if complete else "raise --resamples"
        warn(f"no p-value can be below {least:.2g}, too large to select a lone set: {remedy}")
