"""``genoseg islands``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.options import LENGTH, analysis_command

if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path

    from genoseg.cli.run import Run
    from genoseg.islands import IslandsResult

_FEATURES = {"cpg": "CpG_island", "foreign": "genomic_island"}
_COLOURS = {"enriched": "213,94,0", "depleted": "0,114,178"}


def _one_of(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


@analysis_command(
    "genoseg islands hg38.2bit --preset cpg -o results",
    "genoseg islands plasmid.fa --motif GATC --circular",
)
@click.argument("sequence")
@click.option(
    "--preset",
    type=_one_of("cpg", "isochores", "foreign"),
    help="CpG islands, isochores, or horizontally acquired DNA in a bacterium.",
)
@click.option("--bases", metavar="LETTERS", help="Mark any of these bases.  [default: GC]")
@click.option("--motif", metavar="WORD", help="Mark where this word of IUPAC codes starts.")
@click.option(
    "--strand", type=_one_of("forward", "reverse", "both"), help="Of the motif.  [default: forward]"
)
@click.option("--codon", metavar="CODON,...", help="Mark these codons in one frame.")
@click.option(
    "--amino-acid",
    metavar="LETTERS",
    help="Mark the codons of these amino acids in one frame; * is a stop.",
)
@click.option(
    "--frame",
    type=int,
    metavar="N",
    help="1, 2 or 3; or -1, -2 or -3 on the reverse strand.  [default: 1]",
)
@click.option("--residues", metavar="LETTERS", help="Mark any of these residues of a protein.")
@click.option(
    "--alpha",
    type=float,
    default=0.05,
    show_default=True,
    metavar="A",
    help="The chance of any false segment in the whole input.",
)
@click.option("--per-record", is_flag=True, help="Hold --alpha within each record instead.")
@click.option(
    "--alternative",
    type=_one_of("two-sided", "greater", "less"),
    help="greater keeps enriched segments, and less depleted.  [default: two-sided]",
)
@click.option(
    "--min-length",
    type=LENGTH,
    help="Shortest segment.  [default: 10 letters or codons]",
)
@click.option("--max-length", type=LENGTH, help="Longest segment.")
@click.option(
    "--scale",
    type=LENGTH,
    help="Variation up to this length is noise.  [default: by record, up to 1kb]",
)
@click.option("--circular", is_flag=True, help="Let segments cross the origin of every record.")
@click.option("--mask", is_flag=True, help="Leave out lower-case letters.")
@click.option("--chrom", multiple=True, metavar="NAME", help="Search only this record. Repeatable.")
@click.option(
    "--exponent",
    type=float,
    metavar="A",
    help="Use the paper's weight h^A, from 0 to 0.5.  [with --published: 0.25]",
)
@click.option("--log-power", type=float, metavar="B", help="Multiply the weight by log(G/h)^B.")
@click.option("--log-scale", type=float, metavar="G", help="That G.  [default: chosen to fit]")
@click.option(
    "--resamples",
    "n_resamples",
    type=int,
    metavar="N",
    help="Simulations for a published weight without a table.  [default: 10000]",
)
@click.option(
    "--format",
    type=_one_of("fasta", "2bit", "genbank", "bare", "series"),
    help="Of SEQUENCE.  [default: from its content]",
)
@click.option(
    "--alphabet",
    type=_one_of("dna", "protein", "binary"),
    help="Of SEQUENCE.  [default: from its letters]",
)
@click.option("--column", metavar="NAME", help="The column of a table that holds a 0/1 series.")
def command(run: Run, sequence: str, chrom: tuple[str, ...], **options: Any) -> None:
    """Find the segments of SEQUENCE whose composition differs from their surroundings.

    SEQUENCE is FASTA, 2bit, GenBank, a bare sequence, or a column of 0 and 1. With -o, the
    segments are also written as BED and GFF3.
    """
    from genoseg.io import read_sequences
    from genoseg.islands import find_islands

    run.reads(sequence)
    reading = {name: options.pop(name) for name in ("format", "alphabet", "column")}
    sequences = read_sequences(sequence, **reading)
    result = find_islands(
        sequences.select(chrom) if chrom else sequences,
        published=run.published,
        rng=run.seed,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    run.finish(result, "islands", _tracks(result) if run.output else None)


def _tracks(result: IslandsResult) -> dict[str, Callable[[Path], object]]:
    import polars as pl

    from genoseg.io import write_bed, write_gff3

    spans = result.spans().with_columns(
        score=10 * pl.col("neg_log10_pvalue"), color=pl.col("direction").replace(_COLOURS)
    )
    features = result.table.drop("length").rename(
        {"name": "ID", "parent": "nested_in", "statistic": "score"}
    )
    # GFF3 lets a feature run past the end of a sequence only if that is declared a circle.
    circles = result.records.join(result.table.select("chrom", "end"), on="chrom")
    circles = circles.filter(pl.col("end") > pl.col("length"))
    landmarks = circles.unique("chrom", maintain_order=True).select(
        "chrom",
        start=pl.lit(0),
        end="length",
        ID="chrom",
        Is_circular=pl.lit("true"),
        type=pl.lit("region"),
    )
    features = pl.concat([landmarks, features], how="diagonal_relaxed")
    feature = _FEATURES.get(result.parameters["preset"], "region")
    tracks: dict[str, Callable[[Path], object]] = {
        "islands.bed": lambda path: write_bed(spans, path),
        "islands.gff3": lambda path: write_gff3(features, path, feature=feature),
    }
    if result.isochores is not None:
        pieces = result.isochores.select("chrom", "start", "end", name="family")
        tracks["isochores.bed"] = lambda path: write_bed(pieces, path)
    return tracks
