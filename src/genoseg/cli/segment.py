"""``genoseg segment``."""

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.options import LENGTH, analysis_command
from genoseg.cli.track_options import read_regions, read_track, take_reading, track_options

if TYPE_CHECKING:
    from genoseg.cli.run import Run


@analysis_command("genoseg segment peaks.bed genes.bed --genome hg38 --scale 2Mb > segments.bed")
@click.argument("tracks", metavar="TRACK...", nargs=-1, required=True)
@track_options
@click.option("--scale", type=LENGTH,
              help="The least distance between a track's cuts.  [default: chosen]")  # fmt: skip
@click.option("--threshold", type=float, default=0.0, metavar="X",
              help="Keep only cuts that explain X long-run variances; 15 keeps the clear changes "
              "of density.  [default: 0]")  # fmt: skip
@click.option("--deserts", is_flag=True,
              help="Also set long empty stretches apart, as overlap does.")  # fmt: skip
def command(run: "Run", tracks: tuple[str, ...], **options: Any) -> None:
    """Cut the genome into stretches in which each TRACK has about one density.

    A TRACK holds intervals, or a signal (bedGraph or bigWig). The table is BED with a header line,
    and gives each track's coverage or mean.
    """
    from genoseg.io import write_bed
    from genoseg.overlap import segment_tracks

    run.reads(*tracks)
    reading = take_reading(options)
    read_regions(run, options)
    result = segment_tracks(
        [read_track(path, reading, signal=None) for path in tracks],
        published=run.published,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    spans = result.table.select("chrom", "start", "end")
    run.finish(result, "segments", {"segments.bed": lambda path: write_bed(spans, path)})
