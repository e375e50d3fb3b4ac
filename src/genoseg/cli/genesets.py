"""``genoseg genesets``."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.column_roles import column_option
from genoseg.cli.options import analysis_command
from genoseg.core.errors import InputError

if TYPE_CHECKING:
    from genoseg.cli.run import Run

_OPTIONS_OF = {
    "set scores": {"columns", "alternative", "one_sided"},
    "ranks": {"columns", "correlation", "min_size", "max_size"},
    "expression": {"columns", "contrast", "transform", "n_resamples", "min_size", "max_size"},
}


@analysis_command(
    "genoseg genesets expression.gct --labels labels.cls --sets hallmark.gmt -o results",
    "genoseg genesets set_scores.tsv",
)
@click.argument("table")
@click.option("--sets", "--gmt", metavar="GMT", help="The gene sets.")
@click.option(
    "--labels",
    "--cls",
    metavar="FILE",
    help="The samples' groups: CLS, or a table of sample and label.",
)
@click.option(
    "--alpha", type=float, default=0.05, show_default=True, help="The level of each step."
)
@click.option(
    "--contrast",
    metavar="CASE,CONTROL",
    help="The two groups to compare.  [default: in alphabetical order]",
)
@click.option(
    "--transform",
    type=click.Choice(["auto", "log", "none"]),
    help="Whether to take the logarithm of expression.  [default: auto]",
)
@click.option(
    "--resamples",
    "n_resamples",
    type=int,
    metavar="N",
    help="Permutations of the labels.  [default: 4999]",
)
@click.option(
    "--min-size",
    type=int,
    metavar="N",
    help="Test sets with at least this many measured genes.  [default: 15]",
)
@click.option("--max-size", type=int, metavar="N", help="And at most this many.  [default: 500]")
@click.option(
    "--correlation",
    type=float,
    help="For ranks: the correlation assumed between a set's genes.  [default: 0.15]",
)
@click.option(
    "--alternative",
    type=click.Choice(["two-sided", "greater", "less"]),
    help="For set scores: the direction to look for.  [default: two-sided]",
)
@click.option("--one-sided", is_flag=True, help="For set scores: they come from one-sided tests.")
@column_option("name, z, pvalue (sets); gene, score (ranks); sample, label")
def command(
    run: Run, table: str, sets: str | None, labels: str | None, alpha: float, **options: Any
) -> None:
    """Select gene sets step by step, allowing for their overlap.

    TABLE is an expression matrix (with --labels and --sets), a ranked list of genes (with
    --sets), or a name and a z-score or p-value for each set (alone).
    """
    from genoseg import blocks, io

    if labels is not None and sets is None:
        raise click.UsageError("--labels needs --sets, a GMT file.")
    source = "set scores" if sets is None else "ranks" if labels is None else "expression"
    given = {
        name: value
        for name, value in options.items()
        if value not in (None, {}) and value is not False
    }
    for option in click.get_current_context().command.params:
        if option.name in given.keys() - _OPTIONS_OF[source]:
            raise click.UsageError(f"{option.opts[0]} does not apply to {source}.")
    run.reads(table, labels, sets)
    columns = given.pop("columns", None)
    given |= {"alpha": alpha, "published": run.published}
    if sets is None:
        one_sided = given.pop("one_sided", False)
        with _read_as(source):
            scores = io.read_associations(table, columns=columns, one_sided=one_sided)
        result = blocks.select_gene_sets(scores, **given)
    elif labels is None:
        with _read_as(source):
            ranks = io.read_ranks(table, columns=columns)
        result = blocks.select_ranked_gene_sets(ranks, io.read_gene_sets(sets), **given)
    else:
        if "contrast" in given:
            given["contrast"] = tuple(given["contrast"].split(","))
        result = blocks.compare_gene_sets(
            io.read_expression(table),
            io.read_labels(labels, columns=columns),
            io.read_gene_sets(sets),
            rng=run.seed,
            executor=run.executor,
            progress=run.progress,
            **given,
        )
    run.finish(result, "genesets")


@contextmanager
def _read_as(source: str) -> Iterator[None]:
    """Say what a table without the right columns was taken for."""
    try:
        yield
    except InputError as error:
        if "--column" not in error.message:
            raise
        hint = f". It was read as {source}; an expression matrix needs --labels and --sets"
        raise InputError(error.message + hint, error.path, error.line) from None
