"""``genoseg estimate``."""

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.options import LENGTH, analysis_command
from genoseg.cli.track_options import read_regions, read_track, take_reading, track_options

if TYPE_CHECKING:
    from genoseg.cli.run import Run

_STATISTICS = ("coverage", "share", "jaccard", "mean", "correlation")


@analysis_command(
    "genoseg estimate peaks.bed genes.bed --genome hg38 --statistic jaccard",
    "genoseg estimate phylop.bw enhancers.bed --genome hg38 --statistic mean",
)
@click.argument("track")
@click.argument("other", required=False)
@track_options
@click.option("--statistic", type=click.Choice(_STATISTICS),
              help="What to estimate.  [default: by the kinds of the files]")  # fmt: skip
@click.option("--missing", type=click.Choice(["skip", "zero"]), default="skip", show_default=True,
              help="What to do with bases where a signal has no value.")  # fmt: skip
@click.option("--scale", type=LENGTH, help="The shortest segment.  [default: chosen]")
@click.option("--threshold", type=float, metavar="X",
              help="Keep only cuts that explain X long-run variances.  [default: 15]")  # fmt: skip
@click.option("--segments", metavar="BED", help="Your own segments, in place of a scale.")
@click.option("--block-fraction", type=float, metavar="SHARE",
              help="A block's share of its segment.  [default: chosen]")  # fmt: skip
@click.option("--resamples", "n_resamples", type=int, default=10_000, show_default=True,
              metavar="N", help="Replicates to draw.")  # fmt: skip
@click.option("--confidence", "confidence_level", type=float, default=0.95, show_default=True,
              metavar="LEVEL", help="Level of the intervals.")  # fmt: skip
def command(run: "Run", track: str, other: str | None, **options: Any) -> None:
    """Estimate a statistic, with a standard error and intervals that allow for clumping.

    \b
    coverage     the share of the workspace that TRACK covers
    share        the share of TRACK's bases that OTHER covers
    jaccard      bases in both TRACK and OTHER, over bases in either
    mean         the mean of the signal TRACK, within the regions OTHER if given
    correlation  Pearson's correlation of the signals TRACK and OTHER, over bases
    """
    from genoseg.overlap import estimate_statistic
    from genoseg.overlap.quantities import QUANTITIES

    run.reads(track, other)
    reading = take_reading(options)
    read_regions(run, options)
    paths = [track] if other is None else [track, other]
    kinds = (
        (*QUANTITIES[options["statistic"]].signals, None) if options["statistic"] else (None,) * 2
    )
    tracks = []
    for path, kind in zip(paths, kinds, strict=False):
        # Columns that name a signal's value cannot also describe the regions.
        beside_signal = options["statistic"] == "mean" and kind is False
        tracks.append(
            read_track(path, reading | {"columns": None} if beside_signal else reading, signal=kind)
        )
    result = estimate_statistic(
        tracks,
        published=run.published,
        rng=run.seed,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    run.finish(result, "estimate")
