"""The option ``--column ROLE=NAME``."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Decorated = TypeVar("Decorated", bound=Callable[..., Any])


def column_option(roles: str) -> Callable[[Decorated], Decorated]:
    """Add the repeatable option, which reaches the command as the mapping ``columns``."""
    return click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        callback=_parse,
        help=f"The column, by name or number, that holds a role; repeatable. Roles: {roles}.",
    )


def _parse(context: click.Context, option: click.Parameter, pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        role, _, name = pair.partition("=")
        role = role.strip().lower()
        if not role or not name:
            raise click.BadParameter(f"{pair!r} is not of the form ROLE=NAME.")
        if columns.setdefault(role, name) != name:
            raise click.BadParameter(f"the role {role} is given twice.")
    return columns
