"""The options of the commands that read contact maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import click

from genoseg.cli.options import LENGTH
from genoseg.core.checks import check_length

if TYPE_CHECKING:
    from collections.abc import Sequence

    from genoseg.cli.run import Run
    from genoseg.core.contacts import ContactSource

Function = TypeVar("Function")


def lengths(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    """Parse lengths with commas between: ``100kb,200kb``."""
    return None if text is None else [check_length(option.opts[0], at) for at in text.split(",")]


_MAP_OPTIONS = (
    click.option(
        "--resolution",
        type=LENGTH,
        help="Which of a file's resolutions, or the bin length of a bare matrix.",
    ),
    click.option(
        "--chrom",
        multiple=True,
        metavar="NAME",
        help="Only this chromosome (repeatable), or the name of a bare matrix.",
    ),
    click.option(
        "--weights",
        metavar="NAME",
        help="The stored weights to use, or none.  [default: weight, else KR, SCALE or VC]",
    ),
    click.option(
        "--no-balance",
        "balance",
        flag_value=False,
        default=True,
        help="Take the values as they are, without weights.",
    ),
    click.option("--bins", metavar="BED", help="The bins of HiC-Pro triplets."),
    click.option(
        "--one-based/--zero-based", default=None, help="How triplets without a BED number bins."
    ),
    click.option(
        "--format",
        type=click.Choice(["dense", "sparse", "hicpro"], case_sensitive=False),
        help="Of a map in text.  [default: from its content]",
    ),
)
_LOCAL_OPTIONS = (
    click.option("--fdr", type=float, metavar="Q", help="False discovery rate.  [default: 0.05]"),
    click.option(
        "--windows",
        callback=lengths,
        metavar="LENGTH,...",
        help="The scales of the local method.  [default: 5, 10 and 20 bins; more if shallow]",
    ),
)


def map_options(function: Function) -> Function:
    """Add the options that say how to read a map."""
    return _decorated(function, _MAP_OPTIONS)


def local_options(function: Function) -> Function:
    """Add the options of the local method."""
    return _decorated(function, _LOCAL_OPTIONS)


def open_maps(run: Run, paths: Sequence[str], options: dict[str, Any]) -> list[ContactSource]:
    """Open maps, and take the options that only the reader needs out of `options`."""
    from genoseg.core.errors import InputError
    from genoseg.io.contacts.reader import files_of, read_contacts

    reading = {
        key: options.pop(key) for key in ("resolution", "weights", "bins", "one_based", "format")
    }
    if not options["balance"] and (reading["weights"] or "none").lower() != "none":
        raise InputError("--weights has no effect with --no-balance")
    if not options["balance"]:
        reading["weights"] = "none"
    for path in paths:
        run.reads(*files_of(path, reading["bins"]))
    name = options["chrom"][0] if len(options["chrom"]) == 1 else None
    return [read_contacts(path, chrom=name, **reading) for path in paths]


def _decorated(function: Function, options: Sequence[Any]) -> Function:
    for option in reversed(options):
        function = option(function)
    return function
