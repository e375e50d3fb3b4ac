"""Test each position of a tumour against its normal."""

import numbers
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from genoseg.blocks.mutations.counts import sorted_counts
from genoseg.blocks.mutations.errors import error_odds
from genoseg.blocks.mutations.result import MutationsResult
from genoseg.blocks.mutations.scores import (
    ALLELE_SHARE,
    BASES,
    OTHERS,
    Reads,
    exact_scores,
    wald_scores,
)
from genoseg.blocks.statistic import alr_log_pvalue
from genoseg.core.checks import check_choice, check_integer, check_probability
from genoseg.core.intervals import Ints
from genoseg.core.messages import counted, note, warn
from genoseg.core.pieces import slices
from genoseg.core.progress import Progress
from genoseg.core.pvalues import ADJUSTMENTS, Floats, adjust, from_log, neg_log10
from genoseg.core.tasks import run_tasks

_POSITIONS_PER_TASK = 50_000
_POSITIONS_FOR_ERRORS = 2_000_000


def call_mutations(
    counts: Any,
    *,
    fdr: float = 0.05,
    adjustment: str | None = None,
    transition_weight: float = 1 / 3,
    min_depth: int = 10,
    equal_errors: bool = False,
    all_positions: bool = False,
    published: bool = False,
    executor: Executor | None = None,
    progress: Progress = None,
) -> MutationsResult:
    """Find the positions at which a tumour has gained a base that its normal has less of.

    At each position, the three possible changes from the normal's commonest base are tested, and
    combined as a one-sided average likelihood ratio.

    Parameters
    ----------
    counts
        A frame of ``chrom``, ``position`` (from 0), optionally ``ref``, and the read counts
        ``normal_A`` to ``normal_T`` and ``tumour_A`` to ``tumour_T``.
    fdr
        Positions are called up to this ``qvalue``.
    adjustment
        What ``qvalue`` holds: ``bh``, ``by``, ``bonferroni``, ``storey``, or by default
        ``discrete``: ``bh`` without the positions whose reads are too few to reach a threshold.
    transition_weight
        The prior share of transitions. The two transversions divide the rest.
    min_depth
        Positions with fewer reads in either sample are not tested.
    equal_errors
        Assume that both samples have the same error rates. Otherwise an excess of errors in the
        tumour, as after fixation, is estimated for each kind of change and allowed for.
    all_positions
        Give a row for every position tested, and not for the calls alone.
    published
        Use the paper's normal approximation and formula in place of exact tests, and ``bh``.
    """
    if not (isinstance(fdr, numbers.Real) and fdr == 1):
        check_probability("the false discovery rate", fdr)
    adjustment = adjustment or ("bh" if published else "discrete")
    check_choice(
        "the adjustment", adjustment, ADJUSTMENTS if published else ("discrete", *ADJUSTMENTS)
    )
    transition_weight = check_probability("the transition weight", transition_weight)
    min_depth = check_integer("the least depth", min_depth, least=1)
    sites, normal, tumour = sorted_counts(counts)
    deep = np.minimum(normal.sum(axis=1), tumour.sum(axis=1)) >= min_depth
    if shallow := int((~deep).sum()):
        note(f"skipped {counted(shallow, 'position')} with under {min_depth} reads in a sample")
        sites, normal, tumour = sites.filter(deep), normal[deep], tumour[deep]

    odds = np.ones((4, 3))
    if published:
        _warn_of_few_reads(normal)
    elif not equal_errors:
        every = len(normal) // _POSITIONS_FOR_ERRORS + 1
        odds = error_odds(Reads.split(normal[::every], tumour[::every]))
    ratios = {
        f"{BASES[base]}>{BASES[OTHERS[base, other]]}": float(odds[base, other])
        for base, other in np.ndindex(4, 3)
    }
    if excess := [f"{change} {ratio:.2g} times" for change, ratio in ratios.items() if ratio > 1.2]:
        note(f"allowed for errors that are commoner in the tumour: {', '.join(excess)}")

    weights = np.array([transition_weight, *[(1 - transition_weight) / 2] * 2])
    parts = slices(max(len(normal), 1), _POSITIONS_PER_TASK)
    tested = run_tasks(
        partial(
            _test,
            weights=weights,
            odds=odds,
            published=published,
            discrete=adjustment == "discrete",
        ),
        [(normal[part], tumour[part]) for part in parts],
        executor=executor,
        progress=progress,
        label="positions",
    )
    log_pvalue, least, gained = map(np.concatenate, zip(*tested, strict=True))
    log_qvalue = _adjust(log_pvalue, least, adjustment)
    rows = np.flatnonzero((from_log(log_qvalue) <= fdr) | all_positions)
    table = _describe(sites[rows], normal[rows], tumour[rows], gained[rows]).with_columns(
        pvalue=from_log(log_pvalue[rows]),
        neg_log10_pvalue=neg_log10(log_pvalue[rows]),
        qvalue=from_log(log_qvalue[rows]),
        name=pl.format("{}:{}{}>{}", "chrom", pl.col("position") + 1, "normal", "alt"),
    )
    parameters = {
        "fdr": float(fdr),
        "adjustment": adjustment,
        "transition_weight": transition_weight,
        "min_depth": min_depth,
        "equal_errors": equal_errors or published,
        "all_positions": all_positions,
        "published": published,
    }
    diagnostics = {
        "positions": sites.height,
        "positions_too_shallow": shallow,
        "error_odds": ratios,
    }
    return MutationsResult(
        table=table,
        parameters=parameters,
        diagnostics=diagnostics,
        quantiles=_quantiles(log_pvalue),
    )


def _test(
    counts: tuple[Ints, Ints], weights: Floats, odds: Floats, published: bool, discrete: bool
) -> tuple[Floats, Floats, np.ndarray]:
    """Each position's log p, the least log p that its totals allow, and the base that it gained."""

    def combine(reads: Reads) -> tuple[Floats, Ints]:
        z = np.maximum(wald_scores(reads) if published else exact_scores(reads, odds), 0.0)
        best = reads.tumour_other.argmax(axis=1)
        log_pvalue = np.zeros(len(z))
        some = np.flatnonzero(z.any(axis=1))
        terms = z[some] ** 2 / 2 + np.log(weights)
        # A fall in the major base raises the paper's z also for bases that the tumour lacks.
        seen = (z[some] > 0) & (reads.tumour_other[some] > 0)
        best[some] = np.where(seen, terms, -np.inf).argmax(axis=1)
        log_alr = np.logaddexp(np.logaddexp(terms[:, 0], terms[:, 1]), terms[:, 2])
        log_pvalue[some] = alr_log_pvalue(log_alr, 3, alternative="greater", published=published)
        return log_pvalue, best

    reads = Reads.split(*counts)
    log_pvalue, best = combine(reads)
    least = np.full(len(best), -np.inf)
    if discrete:
        extreme, known = reads.most_extreme()
        least[known] = np.minimum(combine(extreme)[0], log_pvalue)[known]
    return log_pvalue, least, OTHERS[reads.base, best].astype(np.int8)


def _adjust(log_pvalue: Floats, least: Floats, adjustment: str) -> Floats:
    """Adjusted log p-values. Most positions have p = 1 exactly, and need not be sorted.

    ``discrete`` is Benjamini and Hochberg's procedure with one change: the expected number of
    false calls at a threshold counts only the positions whose `least` p-value can reach it.
    """
    adjusted, rows = np.zeros(len(log_pvalue)), np.flatnonzero(log_pvalue < 0)
    if adjustment != "discrete":
        adjusted[rows] = adjust(log_pvalue[rows], adjustment, n_tests=len(log_pvalue))
        return adjusted
    rows = rows[np.argsort(log_pvalue[rows])]
    family = np.searchsorted(np.sort(least[least < 0]), log_pvalue[rows] + 1e-9, side="right")
    scaled = log_pvalue[rows] + np.log(family / np.arange(1, len(rows) + 1))
    adjusted[rows] = np.minimum.accumulate(np.minimum(scaled, 0)[::-1])[::-1]
    return adjusted


def _warn_of_few_reads(normal: Ints) -> None:
    if len(normal) and (normal.sum() - normal.max(axis=1).sum()) / (3 * len(normal)) < 5:
        warn(
            "most counts of a base are under 5, where the paper's normal approximation fails; "
            "the default, without --published, is exact"
        )


def _describe(sites: pl.DataFrame, normal: Ints, tumour: Ints, gained: Ints) -> pl.DataFrame:
    """The columns that say what was seen at each position."""
    rows, major, letters = np.arange(len(gained)), normal.argmax(axis=1), pl.Series(list(BASES))
    table = sites.with_columns(
        pl.col("chrom").cast(pl.String),
        normal=letters.gather(major),
        alt=letters.gather(gained),
        normal_depth=normal.sum(axis=1),
        normal_major=normal[rows, major],
        normal_alt=normal[rows, gained],
        tumour_depth=tumour.sum(axis=1),
        tumour_major=tumour[rows, major],
        tumour_alt=tumour[rows, gained],
    )
    ref = pl.col("ref" if "ref" in table.columns else "normal").cast(pl.String).str.to_uppercase()
    fraction = pl.col("normal_alt") / pl.col("normal_depth")
    return table.select(
        "chrom",
        "position",
        pl.when(ref.is_in(list(BASES))).then(ref).otherwise("normal").alias("ref"),
        "normal",
        "alt",
        pl.when(fraction < ALLELE_SHARE)
        .then(pl.lit("somatic"))
        .otherwise(pl.lit("imbalance"))
        .alias("kind"),
        pl.col("^normal_.*$"),
        pl.col("^tumour_.*$"),
        normal_fraction=fraction,
        tumour_fraction=pl.col("tumour_alt") / pl.col("tumour_depth"),
    )


def _quantiles(log_pvalue: Floats) -> pl.DataFrame:
    """Points of a QQ plot: all of the smallest p-values, and ever fewer of the others."""
    count = len(log_pvalue)
    ranks = np.unique(np.geomspace(1, max(count, 1), 2000).round()).astype(np.int64)[:count]
    expected = -np.log10(ranks / (count + 1))
    return pl.DataFrame(
        {"expected": expected, "observed": neg_log10(np.sort(log_pvalue)[ranks - 1])}
    )
