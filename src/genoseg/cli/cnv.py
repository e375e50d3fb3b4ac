"""``genoseg cnv``."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.column_roles import column_option
from genoseg.cli.options import INTEGERS, analysis_command
from genoseg.cnv import settings

if TYPE_CHECKING:
    from genoseg.cli.run import Run
    from genoseg.cnv import CnvResult


@analysis_command(
    "genoseg cnv father.txt mother.txt child.txt",
    "genoseg cnv FinalReport.csv --map SNP_Map.txt -o results",
    "genoseg cnv exome_counts.tsv --sex samples.tsv -o results",
)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--map",
    "marker_map",
    metavar="FILE",
    help="Markers' names, chromosomes, positions and perhaps GC content.",
)
@click.option(
    "--sex",
    metavar="FILE|female|male",
    help="A table of sample and sex, a .fam, or one sex for all.  [default: inferred]",
)
@click.option(
    "--bandwidths",
    type=INTEGERS,
    default=",".join(map(str, settings.BANDWIDTHS)),
    show_default=True,
    help="Markers on each side of a shared change-point.",
)
@click.option(
    "--combine",
    metavar="NAME",
    default=settings.COMBINERS[0],
    show_default=True,
    help=f"How the scan combines the samples: {', '.join(settings.COMBINERS)}.",
)
@click.option(
    "--alpha",
    type=float,
    default=settings.ALPHA,
    show_default=True,
    help="The level of each local maximum of the scan.",
)
@click.option(
    "--carrier-share",
    type=float,
    default=settings.CARRIER_SHARE,
    show_default=True,
    help="The share of carriers that weighted-sum expects.",
)
@click.option(
    "--min-z",
    type=float,
    default=settings.MIN_Z,
    show_default=True,
    help="The z-score of a call that no other sample supports.",
)
@click.option(
    "--min-shift",
    type=float,
    default=settings.MIN_SHIFT,
    show_default=True,
    help="The least absolute mean log2 ratio of a call.",
)
@click.option(
    "--min-markers",
    type=int,
    default=settings.MIN_MARKERS,
    show_default=True,
    help="The fewest markers of a call.",
)
@click.option(
    "--components",
    type=int,
    metavar="N",
    help="Shared waves and batch patterns to remove.  [default: those above noise]",
)
@click.option("--no-gc-correction", is_flag=True, help="Do not use the markers' GC content.")
@click.option(
    "--response",
    type=float,
    help="Measured over true log2 ratio, for copy numbers.  [default: 0.55 for SNP probes, else 1]",
)
@click.option(
    "--resamples",
    "n_resamples",
    type=int,
    metavar="N",
    help="Markers of noise to simulate for the scan's thresholds.",
)
@click.option(
    "--kind",
    type=click.Choice(["log-ratio", "counts"]),
    help="What the values are.  [default: recognised]",
)
@click.option(
    "--format",
    metavar="NAME",
    help="matrix, penncnv, final-report, cnvkit or vcf.  [default: recognised]",
)
@column_option("chrom, position, start, end, name, gc, sample, value")
@click.option(
    "--one-based/--zero-based",
    default=None,
    help="How the files count positions.  [default: as their format does]",
)
def command(
    run: Run,
    files: tuple[str, ...],
    marker_map: str | None,
    sex: str | None,
    no_gc_correction: bool,
    **options: Any,
) -> None:
    """Call the copy-number variants of one sample or thousands, and name their carriers.

    Each FILE holds log ratios or read counts: a matrix of markers by samples, a PennCNV signal
    file, a GenomeStudio final report, a CNVkit .cnr or a VCF with LRR.
    """
    from genoseg import io
    from genoseg.cnv import call_cnvs

    sex_file = None if sex is None or sex.lower() in ("female", "male") else sex
    run.reads(*files, marker_map, sex_file)
    reading = {name: options.pop(name) for name in ("format", "kind", "columns", "one_based")}
    result = call_cnvs(
        io.read_cohort(files, marker_map=marker_map, **reading),
        sex=sex if sex_file is None else io.read_sample_sexes(sex_file),
        gc_correction=not no_gc_correction,
        published=run.published,
        rng=run.seed,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    run.finish(result, "calls", _exports(result) if run.output else None)


def _exports(result: CnvResult) -> dict[str, Callable[[Path], object]]:
    from genoseg import io

    return {
        "calls.bed": partial(io.write_cnv_bed, result.table),
        "calls.vcf": partial(io.write_cnv_vcf, result.table, samples=result.analysed),
        "calls.rawcnv": partial(io.write_rawcnv, result.table),
        "calls.cnv": partial(io.write_plink_cnv, result.table),
        "segments.seg": partial(io.write_seg, result.segments),
    }
