"""The ``genoseg`` command: finds the subcommand, and turns failures into one line and a code."""

import errno
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from genoseg import __version__
from genoseg.cli.options import example, say
from genoseg.core.errors import InputError
from genoseg.core.threads import start_blas_serial

# Listed here so that ``--help`` imports none of them.
COMMANDS = {
    "overlap": "Do two sets of intervals overlap more or less than chance?",
    "segment": "Cut tracks into stretches of even density.",
    "estimate": "Coverage, overlap or signal, with a confidence interval.",
    "domains": "Where are the domain boundaries in a Hi-C map?",
    "compare": "How do two boundary sets, or two Hi-C maps, differ?",
    "cnv": "Which copy-number variants does a cohort carry, and who?",
    "blocks": "Which blocks of correlated tests hold a signal?",
    "genesets": "Which gene sets differ between two groups?",
    "mutations": "Where does a tumour differ from its normal?",
    "clusters": "Do cases cluster on a map?",
    "islands": "Where does a sequence's composition change?",
    "demo": "Simulate inputs, run all five analyses and check the answers.",
}
BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"genoseg.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example("genoseg overlap peaks.bed promoters.bed --genome hg38 -o results"),
)
@click.version_option(__version__, message="genoseg %(version)s")
def group() -> None:
    """Statistics along the genome, with p-values that allow for dependence between neighbours."""


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        with group.make_context("genoseg", list(arguments), obj=list(arguments)) as context:
            group.invoke(context)
    except click.exceptions.Exit as finished:
        return finished.exit_code
    except click.exceptions.NoArgsIsHelpError as bare:
        bare.show()
        return BAD_INPUT
    except click.UsageError as error:
        hint = f" See '{error.ctx.command_path} --help'." if error.ctx else ""
        return _fail(" ".join(error.format_message().split()) + hint)
    except InputError as error:
        return _fail(str(error))
    except BrokenPipeError:
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        return _fail("out of memory; try fewer --threads, or a part of the input")
    except OSError as error:
        return _fail(str(InputError(error.strerror or os.strerror(errno.EIO), error.filename)))
    return 0


def main() -> NoReturn:
    """The entry point."""
    start_blas_serial()  # Threads are ours to hand out, and BLAS must not multiply them.
    # A batch system ends a job with this signal. Treat it as Ctrl-C, which removes partial files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(100_000)  # Imports make many objects and no garbage.
    code = invoke(sys.argv[1:])
    _leave(code)


def _fail(message: str) -> int:
    say(f"error: {message}")
    return BAD_INPUT


def _leave(code: int) -> NoReturn:
    """Exit at once: Python's own exit waits for running kernels, and is slow to free Numba."""
    import atexit
    import contextlib

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
