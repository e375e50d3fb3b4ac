"""``genoseg blocks``."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.adjustment import adjust_option, alpha_option
from genoseg.cli.column_roles import column_option
from genoseg.cli.options import LENGTH, analysis_command
from genoseg.core.errors import InputError
from genoseg.io.formats import INTERVAL_FORMATS

if TYPE_CHECKING:
    from genoseg.blocks import BlocksResult
    from genoseg.cli.run import Run
    from genoseg.core.intervals import Intervals


@analysis_command(
    "genoseg blocks gwas.tsv.gz --regions genes.bed --flank 20kb -o results",
    "genoseg blocks gwas.tsv.gz --window 100kb",
)
@click.argument("table")
@click.option("--window", type=LENGTH, help="Blocks are windows of this length.")
@click.option("--regions", metavar="FILE", help="Blocks are these genes, LD blocks or the like.")
@click.option("--by", metavar="COLUMN", help="Blocks are the values of this column.")
@click.option(
    "--flank",
    metavar="LENGTH[,LENGTH]",
    help="Widen the regions: on both sides, or upstream and downstream.",
)
@click.option(
    "--method",
    type=click.Choice(["alr", "simes", "bonferroni", "cauchy", "harmonic"]),
    default="alr",
    help="How to combine.  [default: alr, the average likelihood ratio]",
)
@click.option(
    "--alternative",
    type=click.Choice(["two-sided", "greater", "less"]),
    help="The direction of effect to look for.  [default: two-sided]",
)
@click.option(
    "--one-sided", is_flag=True, help="The p-values or LOD scores come from one-sided tests."
)
@click.option("--weights", metavar="COLUMN", help="Weight the tests within each block.")
@adjust_option
@alpha_option
@click.option(
    "--genomic-control", is_flag=True, help="Divide each chi-square by the inflation factor."
)
@click.option(
    "--inflation",
    type=float,
    metavar="FACTOR",
    help="Divide each chi-square by this, such as an LD score intercept.",
)
@click.option("--format", metavar="NAME", help="The table's format.  [default: recognised]")
@column_option(
    "chrom, position, name, pvalue, neg_log10_pvalue, log10_pvalue, log_pvalue, z, "
    "beta, odds_ratio, se, chisq, lod"
)
@click.option("--test", metavar="NAME", help="The TEST rows to keep, or the study of a GWAS-VCF.")
@click.option(
    "--autosomes",
    type=click.IntRange(min=1),
    metavar="N",
    help="Chromosome numbers above N stand for X, Y, XY and MT.",
)
@click.option(
    "--feature", metavar="TYPE", help="The type to keep of GFF or GTF regions: gene, say."
)
@click.option(
    "--regions-format",
    type=click.Choice(INTERVAL_FORMATS),
    help="The regions' format.  [default: recognised]",
)
@click.option(
    "--regions-columns",
    metavar="CHROM,START,END[,NAME[,STRAND]]",
    help="The regions' columns, by name or number.",
)
@click.option("--one-based/--zero-based", default=None, help="How a table of regions counts bases.")
def command(
    run: Run,
    table: str,
    window: int | None,
    regions: str | None,
    by: str | None,
    flank: str | None,
    weights: str | None,
    genomic_control: bool,
    inflation: float | None,
    **options: Any,
) -> None:
    """Give one p-value to each block of the correlated tests in TABLE.

    TABLE holds GWAS summary statistics, or any tests as p-values, z-scores, beta and SE,
    chi-squares or LOD scores. No LD panel is needed. Without --window, --regions or --by, all
    tests form one block.
    """
    from genoseg import io
    from genoseg.blocks import combine_blocks

    if sum(choice is not None for choice in (window, regions, by)) > 1:
        raise click.UsageError("Give only one of --window, --regions and --by.")
    if genomic_control and inflation is not None:
        raise click.UsageError("Give only one of --genomic-control and --inflation.")
    layout = {
        "feature": options.pop("feature"),
        "format": options.pop("regions_format"),
        "columns": options.pop("regions_columns"),
        "one_based": options.pop("one_based"),
    }
    if regions is None and any(value is not None for value in (flank, *layout.values())):
        raise click.UsageError("--flank and the options that describe regions need --regions.")
    run.reads(table, regions)
    intervals = None if regions is None else _read_regions(regions, layout)
    reading = {
        name: options.pop(name) for name in ("format", "columns", "test", "autosomes", "one_sided")
    }
    result = combine_blocks(
        io.AssociationFile(table, by=by, weight=weights, **reading),
        window=window,
        regions=intervals,
        flank=_flanks(flank or "0"),
        genomic_control=genomic_control if inflation is None else inflation,
        published=run.published,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    run.finish(result, "blocks", _tracks(result))


def _flanks(text: str) -> Any:
    """One length or a pair. The comma of ``20,000`` marks thousands."""
    return text if re.fullmatch(r"[^,]*|\d{1,3}(,\d{3})+", text) else tuple(text.split(","))


def _read_regions(path: str, layout: dict[str, Any]) -> Intervals:
    from genoseg import io

    try:
        return io.read_intervals(path, **layout)
    except InputError as error:
        message = re.sub(r"--(format|columns)\b", r"--regions-\1", error.message)
        raise InputError(message, error.path, error.line) from None


def _tracks(result: BlocksResult) -> dict[str, Callable[[Path], object]]:
    """Files for a genome browser."""
    import polars as pl

    from genoseg import io

    if result.table["chrom"].is_null().all():
        return {}
    score = 10 * pl.col("neg_log10_pvalue")
    hits = result.significant.drop_nulls("chrom").select(
        "chrom", "start", "end", "name", score=score
    )
    files: dict[str, Callable[[Path], object]] = {
        "significant.bed": lambda path: io.write_bed(hits, path)
    }
    if result.parameters["window"]:
        values = result.table.select("chrom", "start", "end", value="neg_log10_pvalue")
        files["blocks.bedGraph"] = lambda path: io.write_bedgraph(values, path)
    return files
