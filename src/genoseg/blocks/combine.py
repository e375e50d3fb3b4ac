"""One p-value for each block of tests."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from genoseg.blocks import partition, places
from genoseg.blocks.alternatives import COMBINATIONS
from genoseg.blocks.evidence import Scale, choose_alternative
from genoseg.blocks.inflation import correction, inflation_factor
from genoseg.blocks.pieces import Labels, Piece, number_labels, split
from genoseg.blocks.result import BlocksResult
from genoseg.blocks.scoring import Scoring, join, leads
from genoseg.blocks.statistic import alr_log_pvalue
from genoseg.core.associations import AssociationSource, as_associations
from genoseg.core.checks import check_choice, check_length, check_probability
from genoseg.core.errors import InputError
from genoseg.core.intervals import as_intervals
from genoseg.core.messages import counted, note
from genoseg.core.progress import Progress
from genoseg.core.pvalues import (
    ADJUSTMENTS,
    Alternative,
    Floats,
    from_log,
    neg_log10,
    pvalue_columns,
)
from genoseg.core.tasks import is_local, on_own_threads, run_tasks, side_by_side

Length = int | str

_LEAD_PLACE = pl.format("{}:{}", "chrom", pl.col("lead_position").cast(pl.Int64) + 1)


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
        an array of z-scores. A ``weight`` column weights the tests within their blocks. An
        `io.AssociationFile` is read and combined by one worker, if `executor` has other processes.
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
    is_shared = isinstance(associations, AssociationSource) and associations.is_shared
    if is_shared and not is_local(executor):
        # Most of the work is reading, and a compressed table cannot be read in parts.
        whole = partial(
            combine_blocks,
            window=window,
            regions=regions,
            by=by,
            flank=flank,
            method=method,
            alternative=alternative,
            adjustment=adjustment,
            alpha=alpha,
            genomic_control=genomic_control,
            published=published,
        )
        (result,) = run_tasks(whole, [associations], executor=executor)
        return result
    given = as_associations(associations, by=by)
    alternative = choose_alternative(given, alternative)
    scale = Scale.of(given, alternative)
    placed = window is not None or regions is not None
    tests = _usable(given.table, scale, placed)

    def deflate() -> tuple[float, float]:
        inflation = inflation_factor(tests, scale)
        return inflation, correction(genomic_control, inflation, tests.height)

    def arrange() -> tuple[Labels, pl.DataFrame | None, list[Piece]]:
        labels = Labels(["all"], np.array([0]), np.array([tests.height]))
        if placed or "group" in tests.columns:
            labels = number_labels(tests["chrom" if placed else "group"], chromosomes=placed)
        widened = None if regions is None else places.of_regions(regions, flanks, labels)
        # Indexing, unlike drop, never copies columns to align their chunks.
        bare = tests[[name for name in tests.columns if name not in ("chrom", "group")]]
        return labels, widened, split(bare, labels)

    both = partial(side_by_side, deflate, arrange)
    (inflation, divisor), (labels, regions, pieces) = on_own_threads(both, executor)
    scale = replace(scale, inflation=divisor)
    assign: Callable[[Piece, Floats], partition.Partition] = partition.by_group
    if window is not None:
        assign = partial(partition.by_window, length=window)
    elif regions is not None:
        ends = np.array([regions[name].to_numpy() for name in ("number", "start", "end")])
        assign = partial(partition.by_region, regions=ends)
    scoring = Scoring(assign, scale, method)
    done = list(run_tasks(scoring, pieces, executor=executor, progress=progress, label="blocks"))
    blocks = on_own_threads(partial(join, pieces, [part[0] for part in done]), executor)
    if not (key := blocks["number" if regions is None else "row"]).is_sorted():
        blocks = blocks[np.argsort(key.to_numpy(), kind="stable")]
    outside, empty = tests.height - sum(part[1] for part in done), 0
    if regions is not None:
        empty = regions.height - blocks.height
        note(
            f"{outside:,} of {counted(tests.height, 'test')} lie in no region, and "
            f"{empty:,} of {counted(regions.height, 'region')} hold no test"
        )

    def judge() -> pl.DataFrame:
        logs, count = blocks["combined"].to_numpy(), blocks["count"].to_numpy()
        if method == "alr":
            logs = alr_log_pvalue(logs, count, alternative=alternative, published=published)
        return pl.DataFrame(pvalue_columns(logs, adjustment))

    def describe() -> tuple[pl.DataFrame, pl.DataFrame]:
        if window is not None:
            found = places.of_windows(blocks, labels)
        elif regions is None:
            found = places.of_groups(blocks, labels, tests)
        else:
            found = regions[blocks["row"]].hstack(blocks)
        found = found.hstack(leads(pieces, blocks["lead"].to_numpy()))
        return found[["name", "chrom", "start", "end", "count"]], _evidence(found, scale, method)

    judged, (named, evidence) = on_own_threads(partial(side_by_side, judge, describe), executor)
    table = named.hstack(judged).hstack(evidence)
    kind = "windows" if window else "groups" if regions is None else "regions"
    parameters = {
        "blocks": kind,
        "window": window,
        "flanks": list(flanks),
        "method": method,
        "alternative": alternative,
        "weighted": "weight" in tests.columns,
        "adjustment": adjustment,
        "alpha": alpha,
        "genomic_control": scale.inflation,
        "published": published,
    }
    diagnostics = {
        "tests": tests.height,
        "tests_skipped": given.skipped + len(given) - tests.height,
        "tests_in_no_block": outside,
        "empty_regions": empty,
        "inflation": inflation,
    }
    return BlocksResult(table=table, parameters=parameters, diagnostics=diagnostics)


def _evidence(blocks: pl.DataFrame, scale: Scale, method: str) -> pl.DataFrame:
    """The statistic of each block, and its strongest test."""
    log_pvalue = scale.log_pvalue(blocks["strength"].to_numpy())
    return blocks.select(
        log_alr=pl.when(method == "alr").then(pl.col("combined").clip(lower_bound=0)),
        lead_name=pl.col("lead_name").cast(pl.String).fill_null(_LEAD_PLACE),
        lead_position=pl.col("lead_position").cast(pl.Int64),
        lead_pvalue=from_log(log_pvalue),
        lead_neg_log10_pvalue=neg_log10(log_pvalue),
    )


def _flanks(flank: Length | tuple[Length, Length], allowed: bool) -> tuple[int, int]:
    pair = flank if isinstance(flank, tuple | list) else (flank, flank)
    if len(pair) != 2:
        raise InputError("the flank is one length, or two: upstream and downstream")
    upstream, downstream = (check_length("the flank", length, least=0) for length in pair)
    if (upstream or downstream) and not allowed:
        raise InputError("--flank widens regions, so it needs --regions")
    return upstream, downstream


def _usable(tests: pl.DataFrame, scale: Scale, placed: bool) -> pl.DataFrame:
    """Drop, and count, the tests that cannot enter a block."""
    needed = {"direction": ["sign"]} if scale.needs_sign else {}
    if placed:
        if absent := [name for name in ("chrom", "position") if name not in tests.columns]:
            raise InputError(
                f"windows and regions need each test's place, and there is no {absent[0]} column; "
                f"name it with --column {absent[0]}=NAME, or group the tests with --by"
            )
        needed["place"] = ["chrom", "position"]
    elif "group" in tests.columns:
        needed["group"] = ["group"]
    faults = {
        f"without a {what}": pl.any_horizontal(pl.col(names).is_null())
        for what, names in needed.items()
        if any(tests[name].has_nulls() for name in names)
    }
    if "weight" in tests.columns:
        faults["of weight 0"] = pl.col("weight") == 0
    for fault, rule in faults.items():
        if dropped := tests.select(rule.sum()).item():
            if dropped == tests.height:
                raise InputError(f"there are only tests {fault}")
            note(f"skipped {counted(dropped, 'test')} {fault}")
            tests = tests.filter(~rule)
    return tests
