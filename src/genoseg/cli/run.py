"""One run of an analysis command: its messages, its workers and where its results go."""

import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from genoseg import __version__
from genoseg.cli.options import say
from genoseg.cli.precompile import compiling_ahead
from genoseg.core import compiling, messages
from genoseg.core.errors import InputError
from genoseg.core.result import Result
from genoseg.core.tasks import set_threads, share_work
from genoseg.core.threads import default_threads
from genoseg.io import provenance
from genoseg.io.output import check_output_folder, staged_folder
from genoseg.io.source import resolve
from genoseg.io.tsv import write_tsv


@dataclass
class Run:
    """The shared options of a command, and the way out for its result."""

    published: bool
    seed: int
    quiet: bool
    output: Path | None
    force: bool
    report: bool
    executor: Executor | None = None
    inputs: list[str] = field(default_factory=list)
    said: list[messages.Message] = field(default_factory=list)

    @property
    def progress(self) -> bool:
        """Whether to show progress, which happens only on a terminal."""
        return not self.quiet

    def reads(self, *paths: str | None) -> None:
        """Declare the input files, the main one first, before reading them.

        They are checked at once and get checksums in ``run.json``. None, for an option that was
        not given, is passed over.
        """
        for path in paths:
            if path is not None and path not in self.inputs:
                resolve(path)
                self.inputs.append(path)

    def located(self, error: InputError) -> InputError:
        """Name the input in an error about its content that an analysis raised without a path."""
        names = [resolve(path).name for path in self.inputs]
        placed = error.path is not None or any(name in error.message for name in names)
        if names and not placed and not error.message.startswith("--"):
            shown = names[0] if len(names) == 1 else f"{names[0]} and the other inputs"
            return InputError(f"{error.message} (input: {shown})", line=error.line)
        return error

    def hear(self, message: messages.Message) -> None:
        """Print a note or warning, once, and keep it for the report."""
        if message in self.said:
            return
        self.said.append(message)
        if message.kind == "warning":
            say(f"warning: {message.text}")
        elif not self.quiet:
            say(message.text)

    def finish(
        self,
        result: Result,
        name: str,
        files: Mapping[str, Callable[[Path], object]] | None = None,
    ) -> None:
        """Write the result, and say what was found.

        Parameters
        ----------
        name
            Under ``-o`` the main table is ``<name>.tsv``, and so is each of `Result.tables`.
        files
            Further files for ``-o``: each file name with the function that writes it.
        """
        if self.output is None:
            write_tsv(result.table, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            inputs = [resolve(path).path for path in self.inputs]
            with staged_folder(self.output, force=self.force, inputs=inputs) as stage:
                self._write_folder(stage, result, name, files or {})
        if not self.quiet:
            say(result.summary())
            if self.output is not None:
                say(f"wrote {self.output / ('report.html' if self.report else f'{name}.tsv')}")

    def _write_folder(
        self, stage: Path, result: Result, name: str, files: Mapping[str, Callable[[Path], object]]
    ) -> None:
        for stem, table in {name: result.table, **result.tables()}.items():
            write_tsv(table, stage / f"{stem}.tsv")
        for file_name, write in files.items():
            write(stage / file_name)
        record = self._record(result, f"{name}.tsv")
        if self.report:
            from genoseg.report import write_report

            write_report(result, stage, run=record)
        record["outputs"] = sorted(path.name for path in stage.iterdir())
        provenance.write_run(record, stage)

    def _record(self, result: Result, main_table: str) -> dict[str, Any]:
        sources = [resolve(path) for path in self.inputs]
        return provenance.run_record(
            version=__version__,
            command=["genoseg", *click.get_current_context().find_root().obj],
            parameters=result.parameters,
            seed=self.seed,
            inputs=share_work(lambda at: provenance.describe_input(at.name, at.path), sources),
            summary=result.summary(),
            diagnostics=result.diagnostics,
            notes=[message.text for message in self.said if message.kind == "note"],
            warnings=[message.text for message in self.said if message.kind == "warning"],
            main_table=main_table,
        )


@contextmanager
def start_run(
    *, threads: int | None, scheduler: str | None, no_report: bool, **options: Any
) -> Iterator[Run]:
    """Check the output folder and reach the workers before any work is done."""
    run = Run(report=not no_report, **options)
    if run.output is not None:
        check_output_folder(run.output, force=run.force)
    with ExitStack() as stack:
        stack.enter_context(messages.listen(run.hear))
        stack.callback(setattr, compiling, "say", compiling.say)
        if not run.quiet:
            compiling.say = say
        stack.callback(set_threads, None)
        set_threads(threads)
        stack.enter_context(compiling_ahead(min(threads or sys.maxsize, default_threads()) - 1))
        if scheduler is not None:
            from genoseg.cli.cluster import connect

            run.executor = stack.enter_context(connect(scheduler))
        yield run
