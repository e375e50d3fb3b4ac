"""Test each position of a tumour against its normal."""

import numbers
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import polars as pl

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
from genoseg.blocks.pieces import number_labels
from genoseg.blocks.statistic import alr_log_pvalue
from genoseg.core.checks import check_choice, check_integer, check_probability
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column
from genoseg.core.intervals import Ints
from genoseg.core.messages import counted, note, warn
from genoseg.core.progress import Progress
from genoseg.core.pvalues import ADJUSTMENTS, Floats, adjust, from_log, neg_log10
from genoseg.core.tasks import run_tasks

_POSITIONS_PER_TASK = 50_000
_POSITIONS_FOR_ERRORS = 2_000_000
_MOST_READS = 2**27


def call_mutations(
    counts: Any,
    *,
    fdr: float = 0.05,
    adjustment: str = "bh",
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
        What ``qvalue`` holds: ``bh``, ``by``, ``bonferroni`` or ``storey``.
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
        Use the paper's normal approximation and formula in place of exact tests.
    """
    if not (isinstance(fdr, numbers.Real) and fdr == 1):
        check_probability("the false discovery rate", fdr)
    check_choice("the adjustment", adjustment, ADJUSTMENTS)
    transition_weight = check_probability("the transition weight", transition_weight)
    min_depth = check_integer("the least depth", min_depth, least=1)
    sites, normal, tumour = _sorted_counts(counts)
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
    starts = range(0, max(len(normal), 1), _POSITIONS_PER_TASK)
    parts = [slice(start, start + _POSITIONS_PER_TASK) for start in starts]
    tested = run_tasks(
        partial(_test, weights=weights, odds=odds, published=published),
        [(normal[part], tumour[part]) for part in parts],
        executor=executor,
        progress=progress,
        label="positions",
    )
    log_pvalue, gained = map(np.concatenate, zip(*tested, strict=True))
    # Most positions have p = 1 exactly, and need not be sorted.
    log_qvalue, some = np.zeros(len(log_pvalue)), log_pvalue < 0
    log_qvalue[some] = adjust(log_pvalue[some], adjustment, n_tests=len(log_pvalue))
    rows = np.flatnonzero((from_log(log_qvalue) <= fdr) | all_positions)
    table = _describe(sites[rows], normal[rows], tumour[rows], gained[rows]).with_columns(
        pvalue=from_log(log_pvalue[rows]),
        neg_log10_pvalue=neg_log10(log_pvalue[rows]),
        qvalue=from_log(log_qvalue[rows]),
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
    counts: tuple[Ints, Ints], weights: Floats, odds: Floats, published: bool
) -> tuple[Floats, np.ndarray]:
    """log p of each position, and the base that the tumour most likely gained there."""
    reads = Reads.split(*counts)
    z = np.maximum(wald_scores(reads) if published else exact_scores(reads, odds), 0.0)
    best = reads.tumour_other.argmax(axis=1)
    log_pvalue = np.zeros(len(z))
    some = np.flatnonzero(z.any(axis=1))
    terms = z[some] ** 2 / 2 + np.log(weights)
    # A fall in the major base raises the paper's z also for bases that the tumour lacks.
    seen = (z[some] > 0) & (reads.tumour_other[some] > 0)
    best[some] = np.where(seen, terms, -np.inf).argmax(axis=1)
    log_alr = np.logaddexp.reduce(terms, axis=1)
    log_pvalue[some] = alr_log_pvalue(log_alr, 3, alternative="greater", published=published)
    return log_pvalue, OTHERS[reads.base, best].astype(np.int8)


def _sorted_counts(counts: Any) -> tuple[pl.DataFrame, Ints, Ints]:
    """The positions in genome order, with the normal's and the tumour's counts, shape (n, 4)."""
    if isinstance(counts, str) or hasattr(counts, "__fspath__"):
        raise InputError(f"{counts} is a path: read it first, with genoseg.io.read_base_counts")
    table = counts if isinstance(counts, pl.DataFrame) else as_frame(counts, "the counts")
    names = [f"{sample}_{base}" for sample in ("normal", "tumour") for base in BASES]
    columns = {}
    for name in ("chrom", "position", *names):
        found = find_column(table, [name, name.replace("tumour", "tumor")])
        if found is None:
            raise InputError(
                f"the counts have no column {name}; they have {', '.join(table.columns)}"
            )
        columns[name] = table[found].alias(name)
    if found := find_column(table, ["ref"]):
        columns["ref"] = table[found].alias("ref")
    table = pl.DataFrame(columns).fill_nan(None).drop_nulls(["chrom", "position", *names])
    if missing := len(columns["chrom"]) - table.height:
        note(f"skipped {counted(missing, 'position')} with a missing value")
    if table.is_empty():
        raise InputError("no position has read counts")
    table = table.with_columns(
        _whole(table["position"], 2**40).cast(pl.Int64),
        *(_whole(table[name], _MOST_READS).cast(pl.Int32) for name in names),
    )
    chrom = table["chrom"]
    labels = number_labels(
        chrom.cast(pl.String) if chrom.dtype.is_numeric() else chrom, chromosomes=True
    )
    chromosomes, number = labels.names, labels.each_row()
    table = table.with_columns(chrom=pl.Series(chromosomes, dtype=pl.Enum(chromosomes))[number])
    key = (number << 41) + table["position"].to_numpy()
    if not (key[1:] > key[:-1]).all():
        order = np.argsort(key)
        table = table[order]
        if (repeats := np.flatnonzero(np.diff(key[order]) == 0)).size:
            name, position = table.select("chrom", "position").row(int(repeats[0]))
            raise InputError(
                f"base {position + 1:,} of {name} appears twice; give one row for each position"
            )
    normal, tumour = (table.select(half).to_numpy(order="c") for half in (names[:4], names[4:]))
    return table.drop(names), normal, tumour


def _whole(column: pl.Series, most: int) -> pl.Series:
    values = column.cast(pl.Int64 if column.dtype.is_integer() else pl.Float64, strict=False)
    good = values.is_between(0, most).fill_null(False)
    if values.dtype.is_float():
        good &= values == values.floor()
    if not good.all():
        value = column[int(good.arg_min() or 0)]
        raise InputError(f"{column.name} {value!r} is not a whole number from 0 to {most:,}")
    return values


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
