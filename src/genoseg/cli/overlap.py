"""``genoseg overlap``."""

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.options import LENGTH, LENGTH_OR_ZERO, analysis_command
from genoseg.cli.track_options import read_regions, take_reading, track_options

if TYPE_CHECKING:
    from genoseg.cli.run import Run


@analysis_command(
    "genoseg overlap peaks.bed promoters.bed --genome hg38 --exclude blacklist.bed",
    "genoseg overlap peaks.bed marks/*.bed --genome hg38 --statistic regions -o results",
)
@click.argument("query")
@click.argument("references", metavar="REFERENCE...", nargs=-1, required=True)
@track_options
@click.option("--query", "queries", metavar="FILE", multiple=True,
              help="A further query. May be repeated.")  # fmt: skip
@click.option("--versus", metavar="FILE",
              help="Also test whether each query's fold differs from this one's.")  # fmt: skip
@click.option("--statistic", type=click.Choice(["bases", "regions"]), default="bases",
              show_default=True, help="Count shared bases, or query regions hit.")  # fmt: skip
@click.option("--min-overlap", type=LENGTH, default=1,
              help="For regions: the shared bases that make a hit.  [default: 1]")  # fmt: skip
@click.option("--min-fraction", type=float, metavar="SHARE",
              help="For regions: the share of a query region that makes a hit.")  # fmt: skip
@click.option("--merge", is_flag=True, help="For regions: join query regions that overlap.")
@click.option("--padding", type=LENGTH_OR_ZERO, default=0,
              help="Widen query intervals by this much each way, for proximity.")  # fmt: skip
@click.option("--strand", type=click.Choice(["ignore", "same", "opposite"]), default="ignore",
              show_default=True, help="The strands on which overlap counts.")  # fmt: skip
@click.option("--null", type=click.Choice(["rotate", "block-swap", "shuffle"]),
              help="Shuffle is there for comparison.  [default: rotate]")  # fmt: skip
@click.option("--scale", type=LENGTH,
              help="Structure above this length is taken as given.  [default: chosen]")  # fmt: skip
@click.option("--threshold", type=float, default=0.0, metavar="X",
              help="Keep only cuts that explain X long-run variances.  [default: 0]")  # fmt: skip
@click.option("--no-deserts", "deserts", is_flag=True, flag_value=False, default=True,
              help="Assembly gaps are masked: do not set long empty stretches apart.")  # fmt: skip
@click.option("--segments", metavar="BED", help="Your own segments, in place of a scale.")
@click.option("--form", type=click.Choice(["conditional", "marginal"]),
              help="For block swaps: independence within segments, or over them.")  # fmt: skip
@click.option("--block-fraction", type=float, metavar="SHARE",
              help="For block swaps: a block's share of its segment.")  # fmt: skip
@click.option("--resamples", "n_resamples", type=int, default=10_000, show_default=True,
              metavar="N", help="Draws from the null.")  # fmt: skip
@click.option("--alternative", type=click.Choice(["two-sided", "greater", "less"]),
              default="two-sided", show_default=True,
              help="Greater tests for enrichment, less for depletion.")  # fmt: skip
@click.option("--confidence", "confidence_level", type=float, default=0.95, show_default=True,
              metavar="LEVEL", help="Level of the fold's interval.")  # fmt: skip
@click.option("--max-shift", type=LENGTH,
              help="With -o: the reach of the shift profile.  [default: chosen]")  # fmt: skip
def command(
    run: "Run",
    query: str,
    references: tuple[str, ...],
    queries: tuple[str, ...],
    versus: str | None,
    **options: Any,
) -> None:
    """Test whether QUERY overlaps each REFERENCE more or less than chance.

    The genome is cut into segments of even density, and the query is turned by a random offset
    within each, which keeps its clumps and lengths. With -o you also get the segments, the null
    distribution, and profiles against the scale and against a small shift.
    """
    from genoseg.core.errors import InputError
    from genoseg.io import IntervalFile
    from genoseg.overlap import overlap_test

    if options["max_shift"] and run.output is None:
        raise InputError("--max-shift sets the shift profile, which is written only with -o")
    run.reads(query, *queries, *references, versus)
    reading: dict[str, Any] = take_reading(options) | {"names": False}
    read_regions(run, options)
    result = overlap_test(
        [IntervalFile(path, **reading) for path in (query, *queries)],
        [IntervalFile(path, **reading) for path in references],
        versus=None if versus is None else IntervalFile(versus, **reading),
        published=run.published,
        profiles=run.output is not None,
        rng=run.seed,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    run.finish(result, "overlap")
