"""``genoseg compare``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.maps import local_options, map_options, open_maps
from genoseg.cli.options import LENGTH, LENGTH_OR_ZERO, analysis_command
from genoseg.core.errors import InputError

if TYPE_CHECKING:
    from genoseg.cli.run import Run

_FOR_SETS = ("tolerance", "points", "genome", "length")
_FOR_BOTH = ("chrom",)


@analysis_command(
    "genoseg compare results/boundaries.tsv published_domains.bed --tolerance 40kb",
    "genoseg compare control.mcool treated.mcool --resolution 25kb -o changes",
)
@click.argument("first")
@click.argument("second")
@click.option(
    "--tolerance",
    type=LENGTH_OR_ZERO,
    help="Sets: how far apart boundaries may be and agree.  [default: one bin]",
)
@click.option(
    "--points",
    type=click.Choice(["midpoints", "edges", "starts"], case_sensitive=False),
    multiple=True,
    help="Sets: what intervals stand for; twice if the files differ.  [default: by their lengths]",
)
@click.option("--genome", metavar="NAME|SIZES", help="Sets: lengths, for the paper's distance.")
@click.option("--length", type=LENGTH, help="Sets: the same, for a single chromosome.")
@click.option(
    "--min-change",
    type=float,
    metavar="SHARE",
    help="Maps: the least change, as a share of the larger score.  [default: a third]",
)
@local_options
@map_options
def command(run: Run, first: str, second: str, **options: Any) -> None:
    """Compare two sets of boundaries, or two contact maps.

    Sets are tables from 'genoseg domains' or cooltools, positions, or BED files of boundaries or of
    domains: they give agreement and distances. Maps give the boundaries that changed.
    """
    from genoseg.io.contacts.reader import is_contact_map

    are_maps = [bool(options["format"]) or is_contact_map(path) for path in (first, second)]
    if are_maps[0] != are_maps[1]:
        raise InputError(
            "is a contact map, and the other input is not; run 'genoseg domains' on it first",
            first if are_maps[0] else second,
        )
    for parameter in click.get_current_context().command.params:
        name = parameter.name or ""
        given = options.get(name) != (name == "balance" or None) and options.get(name) != ()
        if given and name not in _FOR_BOTH and (name in _FOR_SETS) == are_maps[0]:
            inputs = "contact maps" if are_maps[0] else "sets of boundaries"
            raise InputError(f"{parameter.opts[0]} has no effect on two {inputs}")
    for_sets = {name: options.pop(name) for name in _FOR_SETS}
    if are_maps[0]:
        _compare_maps(run, [first, second], options)
    else:
        _compare_sets(run, [first, second], options["chrom"], **for_sets)


def _compare_maps(run: Run, paths: list[str], options: dict[str, Any]) -> None:
    import polars as pl

    from genoseg.domains import compare_maps
    from genoseg.io import write_bed

    if run.published:
        raise InputError("the paper compares only boundaries: use 'genoseg domains --published'")
    maps = open_maps(run, paths, options)
    given = {name: value for name, value in options.items() if value is not None}
    result = compare_maps(*maps, executor=run.executor, progress=run.progress, **given)
    size = result.parameters["resolution"]
    changed = result.table.filter(pl.col("change") != "unchanged").select(
        "chrom",
        start=(pl.col("position") - size).clip(0),
        end=pl.col("position") + size,
        name="change",
        score=10 * pl.col("neg_log10_pvalue"),
    )
    run.finish(result, "changes", {"changes.bed": lambda path: write_bed(changed, path)})


def _compare_sets(
    run: Run,
    paths: list[str],
    chroms: tuple[str, ...],
    *,
    tolerance: int | None,
    points: tuple[str, ...],
    genome: str | None,
    length: int | None,
) -> None:
    import os

    import polars as pl

    from genoseg import io
    from genoseg.core import chromosomes
    from genoseg.domains import compare_boundaries

    if len(points) > 2 or (genome and length):
        raise InputError("give --points at most twice, and only one of --genome and --length")
    run.reads(*paths, genome if genome and os.path.exists(genome) else None)
    meanings = (points or [None])[0], (points or [None])[-1]
    sets = [io.read_boundaries(path, points=own) for path, own in zip(paths, meanings, strict=True)]
    for place, frame in enumerate(sets if chroms else ()):
        names = [chromosomes.find(name, set(frame["chrom"]), paths[place]) for name in chroms]
        sets[place] = frame.filter(pl.col("chrom").is_in(names))
    lengths = io.read_genome(genome).sizes if genome else length
    run.finish(compare_boundaries(*sets, tolerance=tolerance, lengths=lengths), "agreement")
