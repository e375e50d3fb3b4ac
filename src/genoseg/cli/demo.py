"""``genoseg demo``."""

import importlib
import shlex
from pathlib import Path

import click

from genoseg.cli.options import DEFAULT_SEED, example
from genoseg.core.errors import InputError

ANALYSES = ("overlap", "domains", "cnv", "blocks", "islands")
_COMMANDS_FILE = "commands.sh"
_FIRST_LINE = "# The commands that 'genoseg demo' ran on these simulated files.\n"


@click.command("demo", epilog=example("genoseg demo"))
@click.argument("folder", type=click.Path(path_type=Path), default="genoseg-demo")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The same as FOLDER.")
@click.option("--seed", type=click.IntRange(min=0), default=DEFAULT_SEED, metavar="N",
              help="Seed of the simulations.")  # fmt: skip
@click.option("--force", is_flag=True, help="Write in a folder that holds other files.")
@click.pass_context
def command(
    context: click.Context, folder: Path, output: Path | None, seed: int, force: bool
) -> None:
    """Simulate inputs in FOLDER, run all five analyses, and compare the answers with the truth.

    FOLDER is genoseg-demo by default. The exit code is 1 if an answer misses the truth.
    """
    folder = output or folder
    _claim(folder, force)
    missed = [name for name in ANALYSES if not _show(name, folder, seed)]
    click.echo(f"Inputs are in {folder}, and reports in {folder / 'results'}/*/report.html")
    if missed:
        click.echo(f"Missed the truth: {', '.join(missed)}")
        context.exit(1)


def _claim(folder: Path, force: bool) -> None:
    """Replace an earlier demo freely, and a user's own files only when told to."""
    commands = folder / _COMMANDS_FILE
    ours = commands.is_file() and commands.read_bytes().startswith(_FIRST_LINE.encode())
    if folder.exists() and not folder.is_dir():
        raise InputError("the demo needs a folder, and this is a file", folder)
    if folder.exists() and any(folder.iterdir()) and not (ours or force):
        raise InputError("holds other files; name a new folder, or use --force", folder)
    folder.mkdir(parents=True, exist_ok=True)
    commands.write_text(_FIRST_LINE)


def _show(name: str, folder: Path, seed: int) -> bool:
    """Run one analysis as a user would, and say whether it found the truth."""
    import polars as pl

    from genoseg.cli.main import invoke
    from genoseg.io.provenance import read_run

    case = importlib.import_module(f"genoseg.demo.{name}").prepare(folder, seed)
    results = folder / "results" / name
    arguments = [*case.arguments, "-o", str(results), "--force"]
    line = shlex.join(["genoseg", *arguments])
    click.echo(f"{click.style(name, bold=True)}: {case.story}\n$ {line}")
    with (folder / _COMMANDS_FILE).open("a", encoding="utf-8") as commands:
        commands.write(line + "\n")
    if code := invoke(arguments):
        raise click.exceptions.Exit(code)
    table = pl.read_csv(
        results / read_run(results)["main_table"],
        separator="\t",
        null_values="NA",
        infer_schema_length=None,
    )
    verdict = case.judge(table)
    click.echo(f"Against the truth: {verdict.text} [{'ok' if verdict.agrees else 'MISSED'}]\n")
    return bool(verdict.agrees)
