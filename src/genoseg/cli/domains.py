"""``genoseg domains``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.maps import lengths, local_options, map_options, open_maps
from genoseg.cli.options import LENGTH, analysis_command

if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path

    from genoseg.cli.run import Run
    from genoseg.domains import DomainResult


@analysis_command(
    "genoseg domains sample.mcool --resolution 25kb -o results",
    "genoseg domains matrix.tsv --chrom chr19 --resolution 40kb --published --boundaries 55",
)
@click.argument("map_path", metavar="MAP")
@map_options
@click.option(
    "--method",
    type=click.Choice(["local", "exact"], case_sensitive=False),
    help="Ranks within diagonals, or the paper's best segmentation.  [default: local]",
)
@click.option(
    "--boundaries",
    "n_boundaries",
    type=int,
    metavar="N",
    help="Give exactly the best N of each chromosome.",
)
@local_options
@click.option(
    "--confidence",
    "confidence_level",
    type=float,
    metavar="LEVEL",
    help="Of the intervals for positions.  [default: 0.95]",
)
@click.option(
    "--max-boundaries",
    type=int,
    metavar="N",
    help="Exact: segment with each number up to N.  [default: a tenth of the bins]",
)
@click.option("--min-block", type=LENGTH, help="Exact: the shortest block.  [default: 2 bins]")
@click.option("--max-block", type=LENGTH, help="Exact: the longest block, for large maps.")
@click.option(
    "--max-memory",
    type=click.FloatRange(min=0, min_open=True),
    metavar="GB",
    help="Exact: refuse a chromosome that needs more.  [default: 4]",
)
@click.option(
    "--test",
    callback=lengths,
    metavar="POSITION,...",
    help="Exact: test these boundaries of one chromosome, and search for none.",
)
def command(run: Run, map_path: str, **options: Any) -> None:
    """Find the domain boundaries in the Hi-C contact map MAP.

    MAP is .cool, .mcool, .hic, .npy, HiC-Pro triplets, or sparse or dense text. With -o, there are
    also boundaries and nested domains as BED, domains as BEDPE, and the score as bedGraph and
    bigWig.
    """
    from genoseg.domains import find_domains

    (contacts,) = open_maps(run, [map_path], options)
    result = find_domains(
        contacts, published=run.published, executor=run.executor, progress=run.progress, **options
    )
    run.finish(result, "boundaries", _tracks(result) if run.output else None)


def _tracks(result: DomainResult) -> dict[str, Callable[[Path], object]]:
    import polars as pl

    from genoseg.core.messages import note
    from genoseg.io import write_bed, write_bedgraph, write_bedpe, write_bigwig

    strongest = result.table["strength"].max() or 1
    boundaries = result.intervals().select(
        "chrom",
        "start",
        "end",
        name=pl.format("boundary_{}", pl.int_range(1, pl.len() + 1)),
        score=1000 * pl.col("strength") / strongest,
    )
    domains = result.domains.with_columns(name=pl.format("level_{}", "level"))
    spans = {f"{key}{side}": key for side in "12" for key in ("chrom", "start", "end")}
    # Juicebox takes its colour from the eleventh column.
    squares = domains.select(
        **spans,
        name="name",
        score="enrichment",
        strand1=pl.lit("."),
        strand2=pl.lit("."),
        color=pl.lit("0,114,178"),
    )
    score = result.score.rename({"score": "value"})
    tracks: dict[str, Callable[[Path], object]] = {
        "boundaries.bed": lambda path: write_bed(boundaries, path),
        "domains.bed": lambda path: write_bed(domains, path),
        "domains.bedpe": lambda path: write_bedpe(squares, path),
    }
    if not score.is_empty():
        tracks["score.bedGraph"] = lambda path: write_bedgraph(score, path)
        if max(result.lengths.values()) < 2**32:
            tracks["score.bw"] = lambda path: write_bigwig(score, path, result.lengths)
        else:
            note("no bigWig is written, as it cannot hold a chromosome of over 4 Gb")
    return tracks
