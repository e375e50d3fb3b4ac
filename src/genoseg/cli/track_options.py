"""Options that ``overlap``, ``segment`` and ``estimate`` share."""

import os
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from genoseg.core.messages import note
from genoseg.io.formats import INTERVAL_FORMATS

if TYPE_CHECKING:
    from genoseg.cli.run import Run

_BED_SUFFIX = re.compile(r"\.bed(\.\w+)?$", re.IGNORECASE)
_GENOME = (
    click.option(
        "-g",
        "--genome",
        required=True,
        metavar="NAME|FILE",
        help="A built-in assembly (hg38, hg19, mm10, mm39, dm6, ...), a file of chromosome sizes, "
        "or a BED of usable regions.",
    ),
    click.option("--workspace", metavar="BED", help="Use only the bases in this file."),
    click.option(
        "--exclude",
        metavar="BED",
        multiple=True,
        help="Leave out these bases, such as gaps or a blacklist. May be repeated.",
    ),
)
_FILES = (
    click.option(
        "--format",
        type=click.Choice(INTERVAL_FORMATS),
        metavar="NAME",
        help=f"The tracks' format, if it is not recognised: {', '.join(INTERVAL_FORMATS)}.",
    ),
    click.option("--feature", metavar="TYPE,...", help="Of GFF and GTF tracks, keep these types."),
    click.option(
        "--columns", metavar="CHROM,START,END", help="The tracks' columns, by name or number."
    ),
    click.option(
        "--one-based/--zero-based",
        default=None,
        help="How the tracks count positions.  [default: as their format does]",
    ),
)


def track_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options for the genome, and for how tracks are read."""
    for option in reversed((*_GENOME, *_FILES)):
        function = option(function)
    return function


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Remove and return the options of `read_intervals`."""
    return {key: options.pop(key) for key in ("format", "feature", "columns", "one_based")}


def read_regions(run: "Run", options: dict[str, Any]) -> None:
    """Replace the files that say where to look by what they hold."""
    from genoseg.io import read_genome, read_intervals

    genome = options["genome"]
    run.reads(genome if genome == "-" or os.path.isfile(genome) else None, *options["exclude"])
    options["genome"] = read_genome(genome)
    options["exclude"] = [read_intervals(path, names=False) for path in options["exclude"]]
    for key in ("workspace", "segments"):
        if path := options.get(key):
            run.reads(path)
            options[key] = read_intervals(path, names=False)


def read_track(path: str, reading: dict[str, Any], *, signal: bool | None) -> Any:
    """A signal, or intervals that are read when needed. With None the file's content decides."""
    from genoseg.io import IntervalFile, is_signal, read_signal

    if signal is None:
        by_hand = reading["columns"] is not None or reading["format"] not in (None, "bedgraph")
        # A BED file whose names are numbers looks like a bedGraph.
        signal = not by_hand and not _BED_SUFFIX.search(path) and is_signal(path)
    if signal:
        if reading["feature"] or reading["format"] not in (None, "bedgraph"):
            note(f"{path} is read as a signal, to which --format and --feature do not apply")
        return read_signal(path, columns=reading["columns"], one_based=reading["one_based"])
    return IntervalFile(path, names=False, **reading)
