"""Join the chromosomes' findings to one result, with one correction for multiple testing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from genoseg.core import chromosomes, pvalues
from genoseg.core.checks import format_length
from genoseg.core.messages import counted, note, warn
from genoseg.domains.exact import ExactFindings, ExactSearch
from genoseg.domains.findings import EndToEnd, Findings
from genoseg.domains.local import LocalFindings, LocalSearch, nested_domains
from genoseg.domains.result import DomainResult

_COARSE_BINS = 250_000
_WEIGHTINGS = {
    "stored": "the map balanced by its stored weights",
    "fitted": "the map balanced for coverage",
    "none": "the values as given",
}


def local_result(
    resolution: int, search: LocalSearch, found: Sequence[LocalFindings]
) -> DomainResult:
    """Keep the peaks that pass, and nest domains between them."""
    table = with_pvalues(pl.concat(at.peaks for at in found), sum(at.n_tests for at in found))
    kept = table["qvalue"].to_numpy() <= (1 if search.fdr is None else search.fdr)
    short = [at.chrom for at in found if at.peaks.height != search.n_boundaries]
    if search.fdr is None and short:
        warn(
            f"there is no room for {search.n_boundaries} boundaries on "
            f"{chromosomes.preview(short)}, so fewer are given"
        )
    if resolution >= _COARSE_BINS:
        warn(
            f"bins of {format_length(resolution)} are too coarse for domains in most genomes; "
            "these boundaries are more likely those of compartments"
        )
    windows = {at.chrom: [window * resolution for window in at.windows] for at in found}
    if search.windows is None:
        for sizes in sorted({tuple(sizes) for sizes in windows.values()}):
            names = [name for name, own in windows.items() if tuple(own) == sizes]
            where = "" if len(names) == len(found) else f" on {chromosomes.preview(names)}"
            note(f"windows of {', '.join(map(format_length, sizes))}{where}")
    return _result(
        found,
        table=table[np.flatnonzero(kept)],
        domains=nested_domains(found, kept),
        parameters={
            "method": "local",
            "published": False,
            "resolution": resolution,
            "fdr": search.fdr,
            "n_boundaries": search.n_boundaries,
            "windows": sorted({size for sizes in windows.values() for size in sizes}),
            "confidence_level": search.confidence_level,
        },
        diagnostics={"tested_positions": sum(at.n_tests for at in found), "windows": windows},
    )


def exact_result(
    resolution: int, search: ExactSearch, found: Sequence[ExactFindings]
) -> DomainResult:
    """Join the segmentations, and say what the paper's null leaves out."""
    empty = sum(at.empty_bins for at in found)
    if empty:
        warn(
            f"{counted(empty, 'empty bin')} kept, as in the paper, so the edges of gaps may be "
            "given as boundaries; --method exact without --published leaves them out"
        )
    note(
        "the exact method's p-values assume no distance decay, so on a Hi-C map they are small "
        "with or without domains"
    )
    diagnostics = {"statistic": sum(at.statistic for at in found), "empty_bins_kept": empty}
    if search.test is not None:
        diagnostics["standardised_statistic"] = found[0].standardised
        for name, values in pvalues.pvalue_columns(found[0].log_pvalue, None).items():
            diagnostics[name] = float(values[0])
    tables = [at.segmentations for at in found if at.segmentations is not None]
    segmentations = pl.concat(tables) if tables else None
    return _result(
        found,
        table=with_pvalues(pl.concat(at.peaks for at in found), None),
        domains=pl.concat(at.blocks for at in found),
        parameters={
            "method": "exact",
            "published": search.published,
            "resolution": resolution,
            "n_boundaries": search.n_boundaries,
            "max_boundaries": None if segmentations is None else segmentations["boundaries"].max(),
            "min_block": search.shortest * resolution,
            "max_block": None if search.longest is None else search.longest * resolution,
            "test": search.test,
        },
        diagnostics=diagnostics,
        segmentations=segmentations,
        block_means={at.chrom: at.block_means for at in found},
    )


def with_pvalues(table: pl.DataFrame, n_tests: int | None) -> pl.DataFrame:
    """Replace ``log_pvalue`` by p, −log10 p and the q-value in a family of `n_tests`.

    Counting every tested position, and not only the rows, pays for having picked the peaks.
    """
    columns = pvalues.pvalue_columns(table["log_pvalue"].to_numpy(), n_tests=n_tests)
    at = table.get_column_index("log_pvalue")
    given, added = table.get_columns(), map(pl.Series, columns, columns.values())
    return pl.DataFrame([*given[:at], *added, *given[at + 1 :]])


def _result(
    found: Sequence[Findings],
    *,
    parameters: dict[str, Any],
    diagnostics: dict[str, Any],
    **fields: Any,
) -> DomainResult:
    bins, masked = sum(at.masked.size for at in found), sum(int(at.masked.sum()) for at in found)
    used = {at.weighting for at in found}
    weighting = " or ".join(text for name, text in _WEIGHTINGS.items() if name in used)
    note(f"used {weighting}; {masked:,} of {bins:,} bins masked as empty or poorly covered")
    line = EndToEnd(found)
    return DomainResult(
        parameters={**parameters, "balance": weighting, "chroms": [at.chrom for at in found]},
        diagnostics={"bins": bins, "masked_bins": masked, **diagnostics},
        score=line.score_table(),
        masked=line.masked_table(),
        lengths={at.chrom: int(at.edges[-1]) for at in found},
        excerpts={at.chrom: at.excerpt for at in found if at.excerpt is not None},
        **fields,
    )
