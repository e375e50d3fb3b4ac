"""``genoseg mutations``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.column_roles import column_option
from genoseg.cli.options import analysis_command

if TYPE_CHECKING:
    from genoseg.cli.run import Run


@analysis_command(
    "genoseg mutations counts.tsv -o results",
    "samtools mpileup -f genome.fa normal.bam tumour.bam | genoseg mutations - -o results",
)
@click.argument("counts")
@click.option(
    "--fdr",
    "--alpha",
    type=float,
    default=0.05,
    show_default=True,
    help="Call positions up to this qvalue.",
)
@click.option(
    "--adjust",
    "adjustment",
    type=click.Choice(["discrete", "bh", "by", "bonferroni", "storey"]),
    help="The multiple-testing adjustment in qvalue.  [default: discrete]",
)
@click.option(
    "--transition-weight",
    type=float,
    default=1 / 3,
    metavar="SHARE",
    help="The prior share of transitions.  [default: 1/3, all changes alike]",
)
@click.option(
    "--min-depth",
    type=click.IntRange(min=1),
    default=10,
    show_default=True,
    metavar="N",
    help="Test only positions with this many reads in each sample.",
)
@click.option(
    "--equal-errors",
    is_flag=True,
    help="Do not allow for an excess of sequencing errors in the tumour.",
)
@click.option(
    "--all",
    "all_positions",
    is_flag=True,
    help="Give a row for every position tested, not only for the calls.",
)
@click.option(
    "--tumour-first",
    "--tumor-first",
    is_flag=True,
    help="In a pileup, the tumour comes before the normal.",
)
@click.option(
    "--min-base-quality",
    type=click.IntRange(0, 93),
    default=0,
    metavar="Q",
    help="In a pileup, leave out bases below this quality.",
)
@click.option("--format", metavar="NAME", help="table or mpileup.  [default: recognised]")
@column_option("chrom, position, ref, normal_A to normal_T, tumour_A to tumour_T")
def command(run: Run, counts: str, **options: Any) -> None:
    """Find the positions at which a tumour differs from its normal.

    COUNTS is a table of the reads of A, C, G and T in both samples, or the text of samtools
    mpileup for the normal and then the tumour. With -o, the calls are also written as a VCF.
    """
    from genoseg import io
    from genoseg.blocks import call_mutations

    run.reads(counts)
    reading = {
        name: options.pop(name)
        for name in ("format", "columns", "tumour_first", "min_base_quality")
    }
    result = call_mutations(
        io.read_base_counts(counts, **reading),
        published=run.published,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    vcf = {"mutations.vcf": lambda path: io.write_mutation_vcf(result.calls, path)}
    run.finish(result, "mutations", vcf)
