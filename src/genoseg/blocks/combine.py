"""One p-value for each block of tests."""

import math
import numbers
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from genoseg.blocks import partition
from genoseg.blocks.alternatives import COMBINATIONS
from genoseg.blocks.evidence import Scale, choose_alternative, inflation_factor, strengths
from genoseg.blocks.result import BlocksResult
from genoseg.blocks.spans import Spans
from genoseg.blocks.statistic import alr_log_pvalue
from genoseg.core.associations import as_associations
from genoseg.core.checks import check_choice, check_length, check_probability
from genoseg.core.errors import InputError
from genoseg.core.intervals import Ints, as_intervals
from genoseg.core.messages import counted, note, warn
from genoseg.core.progress import Progress
from genoseg.core.pvalues import (
    ADJUSTMENTS,
    Alternative,
    Floats,
    from_log,
    neg_log10,
    pvalue_columns,
)
from genoseg.core.tasks import run_tasks, share_work

Length = int | str

_TESTS_PER_TASK = 100_000
_GENOME_WIDE = 10_000  # Fewer tests than this say little about inflation.


def combine_blocks(
    associations: Any,
    *,
    window: Length | None = None,
    regions: Any = None,
    by: Any = None,
    flank: Length | tuple[Length, Length] = 0,
    method: str = "alr",
    alternative: Alternative | None = None,
    adjustment: str = "bh",
    alpha: float = 0.05,
    genomic_control: bool | float = False,
    published: bool = False,
    executor: Executor | None = None,
    progress: Progress = None,
) -> BlocksResult:
    """Combine the correlated tests of each block into one p-value, with no correlation matrix.

    The statistic is the average likelihood ratio Σ w·exp(z²/2) / Σ w of Chan and Zhang. Give one
    of `window`, `regions` and `by`. With none, the blocks are the values of a ``group`` column,
    or else all tests form one block.

    Parameters
    ----------
    associations
        `Associations`, a frame that `Associations.from_frame` takes (positions count from 0), or
        an array of z-scores. A ``weight`` column weights the tests within their blocks.
    window
        The length of windows, which start at its multiples.
    regions
        Intervals such as genes or LD blocks. They may overlap.
    by
        The name of a column of the frame, or a label for each of its rows.
    flank
        Bases added to each side of a region, or a pair: upstream and downstream.
    method
        ``alr``, or for comparison ``simes``, ``bonferroni``, ``cauchy`` or ``harmonic``.
    alternative
        ``two-sided``, ``greater`` or ``less``. By default two-sided, unless the tests are not.
    adjustment
        What ``qvalue`` holds: ``bh``, ``by``, ``bonferroni`` or ``storey``.
    alpha
        The summary counts the blocks whose ``qvalue`` is at most this.
    genomic_control
        True divides each chi-square by the inflation factor, if that exceeds 1. A number, such
        as an LD score intercept, is used in its place.
    published
        Use the paper's formula for the p-value, which holds for small p only.
    """
    check_choice("the method", method, ("alr", *COMBINATIONS))
    check_choice("the adjustment", adjustment, ADJUSTMENTS)
    alpha = check_probability("alpha", alpha)
    if published and method != "alr":
        raise InputError(f"--published is the paper's statistic, so it excludes --method {method}")
    if sum(choice is not None for choice in (window, regions, by)) > 1:
        raise InputError("give only one of --window, --regions and --by")
    flanks = _flanks(flank, regions is not None)
    window = None if window is None else check_length("the window", window)
    regions = None if regions is None else as_intervals(regions)
    given = as_associations(associations, by=by)
    alternative = choose_alternative(given, alternative)
    strength, scale = strengths(given, alternative)
    tests = _usable(
        given.table.with_columns(strength=strength), window is not None or regions is not None
    )
    strength = tests["strength"].to_numpy()

    def assign() -> partition.Partition:
        if window is not None:
            return partition.by_window(tests, window)
        if regions is not None:
            return partition.by_region(tests, regions, flanks)
        return partition.by_group(tests) if "group" in tests.columns else partition.whole(tests)

    steps = (assign, lambda: inflation_factor(strength, scale))
    found: list[Any] = share_work(lambda step: step(), steps, executor=executor)
    blocks, inflation = found
    scale = replace(scale, inflation=_correction(genomic_control, inflation, tests.height))

    weight = tests["weight"].to_numpy() if "weight" in tests.columns else None
    batches = _batches(blocks, strength, weight, scale, method)
    done = list(run_tasks(_combine, batches, executor=executor, progress=progress, label="blocks"))
    combined = np.concatenate([np.empty(0), *(part[0] for part in done)])
    lead = np.concatenate([np.empty(0, np.int64), *(part[1] for part in done)])
    count = blocks.stop - blocks.first
    log_pvalue = combined
    if method == "alr":
        log_pvalue = alr_log_pvalue(combined, count, alternative=alternative, published=published)
    table = blocks.blocks.with_columns(
        count=count,
        **pvalue_columns(log_pvalue, adjustment),
        log_alr=np.maximum(combined, 0.0) if method == "alr" else pl.lit(None, dtype=pl.Float64),
    ).hstack(_leads(tests[lead], scale))

    outside = tests.height - blocks.covered()
    if regions is not None:
        note(
            f"{outside:,} of {counted(tests.height, 'test')} lie in no region, and "
            f"{blocks.empty:,} of {counted(blocks.empty + table.height, 'region')} hold no test"
        )
    kind = "windows" if window else "groups" if regions is None else "regions"
    parameters = {
        "blocks": kind,
        "window": window,
        "flanks": list(flanks),
        "method": method,
        "alternative": alternative,
        "weighted": weight is not None,
        "adjustment": adjustment,
        "alpha": alpha,
        "genomic_control": scale.inflation,
        "published": published,
    }
    diagnostics = {
        "tests": tests.height,
        "tests_skipped": given.skipped + len(given) - tests.height,
        "tests_in_no_block": outside,
        "empty_regions": blocks.empty,
        "inflation": inflation,
    }
    return BlocksResult(table=table, parameters=parameters, diagnostics=diagnostics)


@dataclass(frozen=True)
class _Batch:
    """Some blocks, with the run of ordered tests that they cover."""

    rows: Ints
    strength: Floats
    weight: Floats | None
    first: Ints
    counts: Ints
    scale: Scale
    method: str


def _batches(
    blocks: partition.Partition, strength: Floats, weight: Floats | None, scale: Scale, method: str
) -> Iterator[_Batch]:
    counts = blocks.stop - blocks.first
    breaks = np.flatnonzero(np.diff(np.cumsum(counts) // _TESTS_PER_TASK)) + 1
    for chosen in np.split(np.arange(len(counts)), breaks) if len(counts) else ():
        low = blocks.first[chosen].min()
        rows = blocks.order[low : blocks.stop[chosen].max()]
        weights = None if weight is None else weight[rows]
        first = blocks.first[chosen] - low
        yield _Batch(rows, strength[rows], weights, first, counts[chosen], scale, method)


def _combine(batch: _Batch) -> tuple[Floats, Ints]:
    """Each block's log A (or log p, for the other methods), and the row of its lead test."""
    spans = Spans(batch.counts)
    members = np.arange(batch.counts.sum()) + spans.spread(batch.first - spans.first)
    strength = batch.strength[members]
    weight = None if batch.weight is None else batch.weight[members]
    convert = batch.scale.log_ratio if batch.method == "alr" else batch.scale.log_pvalue
    # Converting is the costly step, so overlapping blocks share it.
    overlap = len(members) > len(batch.strength)
    values = convert(batch.strength)[members] if overlap else convert(strength)
    if batch.method == "alr":
        combined = spans.log_mean_exp(values, weight)
    else:
        combined = COMBINATIONS[batch.method](values, weight, spans)
        combined = np.where(batch.counts == 1, values[spans.first], combined)
    return combined, batch.rows[members[spans.argmax(strength)]]


def _flanks(flank: Length | tuple[Length, Length], allowed: bool) -> tuple[int, int]:
    pair = flank if isinstance(flank, tuple | list) else (flank, flank)
    if len(pair) != 2:
        raise InputError("the flank is one length, or two: upstream and downstream")
    upstream, downstream = (check_length("the flank", length, least=0) for length in pair)
    if (upstream or downstream) and not allowed:
        raise InputError("--flank widens regions, so it needs --regions")
    return upstream, downstream


def _usable(tests: pl.DataFrame, placed: bool) -> pl.DataFrame:
    """Drop, and count, the tests that cannot enter a block."""
    faults = {"without a direction": pl.col("strength").is_nan()}
    if placed:
        if absent := [name for name in ("chrom", "position") if name not in tests.columns]:
            raise InputError(
                f"windows and regions need each test's place, and there is no {absent[0]} column; "
                f"name it with --column {absent[0]}=NAME, or group the tests with --by"
            )
        faults["without a place"] = pl.col("chrom").is_null() | pl.col("position").is_null()
    elif "group" in tests.columns:
        faults["without a group"] = pl.col("group").is_null()
    if "weight" in tests.columns:
        faults["of weight 0"] = pl.col("weight") == 0
    for fault, rule in faults.items():
        if dropped := tests.select(rule.sum()).item():
            if dropped == tests.height:
                raise InputError(f"there are only tests {fault}")
            note(f"skipped {counted(dropped, 'test')} {fault}")
            tests = tests.filter(~rule)
    return tests


def _correction(genomic_control: bool | float, inflation: float, tests: int) -> float:
    """What each chi-square is to be divided by."""
    if not isinstance(genomic_control, bool | np.bool_):
        if isinstance(genomic_control, numbers.Real) and 1 <= genomic_control < math.inf:
            return float(genomic_control)
        raise InputError(f"an inflation factor must be at least 1; got {genomic_control!r}")
    if not genomic_control:
        if inflation > 1.1 and tests >= _GENOME_WIDE:
            warn(
                f"the inflation factor is {inflation:.2f}. If that comes from confounding and "
                "not from many true effects, use --genomic-control or --inflation"
            )
        return 1.0
    if tests < _GENOME_WIDE:
        warn(
            f"genomic control from only {counted(tests, 'test')} is noisy and removes true "
            "signal; give the whole study's factor with --inflation"
        )
    if inflation <= 1:
        note(f"the inflation factor is {inflation:.3f}, so genomic control changes nothing")
    return max(inflation, 1.0)


def _leads(leads: pl.DataFrame, scale: Scale) -> pl.DataFrame:
    """The columns that describe the strongest test of each block."""
    log_pvalue = scale.log_pvalue(leads["strength"].to_numpy())
    absent = pl.Series([None] * leads.height)
    return pl.DataFrame(
        {
            "lead_name": leads.get_column("name", default=absent).cast(pl.String),
            "lead_position": leads.get_column("position", default=absent).cast(pl.Int64),
            "lead_pvalue": from_log(log_pvalue),
            "lead_neg_log10_pvalue": neg_log10(log_pvalue),
        }
    )
