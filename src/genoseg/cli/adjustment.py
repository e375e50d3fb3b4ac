"""The options ``--adjust`` and ``--alpha``, for commands that test many blocks or areas."""

import click

adjust_option = click.option(
    "--adjust",
    "adjustment",
    type=click.Choice(["bh", "by", "bonferroni", "storey"]),
    default="bh",
    show_default=True,
    help="The multiple-testing adjustment in qvalue.",
)
alpha_option = click.option(
    "--alpha",
    "--fdr",
    type=float,
    default=0.05,
    show_default=True,
    help="The qvalue up to which a row counts as significant.",
)
