"""What all commands share on the command line. This module imports no NumPy, Numba or Polars."""

import functools
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from genoseg.core.checks import check_length
from genoseg.core.errors import InputError

DEFAULT_SEED = 0
MAX_THREADS = 1024
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


# ParamType is generic only in the latest releases of click.
class Length(click.ParamType):  # type: ignore[type-arg]
    """A number of bases: ``5Mb``, ``100kb`` or ``2000``."""

    name = "length"

    def __init__(self, least: int = 1) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return check_length(param.opts[-1] if param else "a length", value, least=self.least)


class Integers(click.ParamType):  # type: ignore[type-arg]
    """Whole numbers with commas between: ``5,10,15``."""

    name = "n,n,..."

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, ...]:
        try:
            return tuple(map(int, value.split(",") if isinstance(value, str) else value))
        except ValueError:
            self.fail(f"{value!r} is not a list of whole numbers such as 5,10,15.", param, ctx)


LENGTH = Length()
LENGTH_OR_ZERO = Length(least=0)
INTEGERS = Integers()

_SHARED = (
    click.Option(
        ["--published"], is_flag=True, help="Follow the paper's procedure instead of the default."
    ),
    click.Option(
        ["-o", "--output"],
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="Write all tables, report.html and run.json here, not the main table to the screen.",
    ),
    click.Option(["--force"], is_flag=True, help="Replace earlier results in the -o folder."),
    click.Option(["--no-report"], is_flag=True, help="With -o, leave out the report and figures."),
    click.Option(
        ["--seed"],
        type=click.IntRange(min=0),
        default=DEFAULT_SEED,
        metavar="N",
        help=f"Seed of all random draws.  [default: {DEFAULT_SEED}]",
    ),
    click.Option(
        ["--threads"],
        type=click.IntRange(1, MAX_THREADS),
        metavar="N",
        help="Threads to use.  [default: the cores allotted]",
    ),
    click.Option(["--scheduler"], metavar="ADDRESS", help="Run the tasks on this Dask scheduler."),
    click.Option(["-q", "--quiet"], is_flag=True, help="Print only warnings and errors."),
)


def example(*lines: str) -> str:
    """The ending of a ``--help``."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def say(text: str) -> None:
    """Print a line on standard error. A name from a file cannot steer the terminal."""
    print("genoseg: " + _CONTROL.sub("?", text), file=sys.stderr, flush=True)


def analysis_command(*examples: str) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command, with the shared options, of a function whose first argument is a `Run`.

    Put it above the function's own ``click.argument`` and ``click.option`` decorators. Take
    input files as plain strings: the readers check them, and know ``-`` and ``::`` paths.
    """

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def callback(**options: Any) -> None:
            shared = {option.name: options.pop(option.name) for option in _SHARED if option.name}
            _limit_polars(shared["threads"])
            from genoseg.cli.run import start_run

            with start_run(**shared) as run:
                try:
                    function(run, **options)
                except InputError as error:
                    raise run.located(error) from None

        name = function.__module__.rpartition(".")[2]
        command = click.command(name, epilog=example(*examples), no_args_is_help=True)(callback)
        command.params.extend(_SHARED)
        return command

    return decorate


def _limit_polars(threads: int | None) -> None:
    """Polars sizes its pool once, on import."""
    from genoseg.core.threads import default_threads

    if "polars" not in sys.modules:
        os.environ["POLARS_MAX_THREADS"] = str(threads or default_threads())
