"""Which column of a table plays which role: the user's choice, or else a name that is unique."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import TypeAlias

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError
from genoseg.io.cells import MISSING, is_number, narrowed, quote
from genoseg.io.table import Table

Choices: TypeAlias = Mapping[str, str | int]
"""A column for each of some roles, by name or by 1-based number."""

_PVALUE = re.compile(r"(-?log10[\W_]?)?p([\W_]?val(ue)?|_bolt_lmm\w*)?", re.IGNORECASE)


def chosen_columns(table: Table, choices: Choices | None, roles: Collection[str]) -> dict[str, int]:
    """Return the place of each column that the user chose."""
    if not isinstance(choices, Mapping | None):
        raise InputError(f"columns must map roles to column names; got {choices!r}")
    spelt = {role.lower(): role for role in roles}
    found = {}
    for given, choice in (choices or {}).items():
        role = check_choice("a column's role", spelt.get(str(given).lower(), given), roles)
        found[role] = table.require(role, override=choice)
    return found


def find_unique(table: Table, role: str, aliases: Iterable[str]) -> int | None:
    """Return the column that one of `aliases` names. Two that disagree are an error."""
    found = [index for index in map(table.find, aliases) if index is not None]
    filled = [index for index in found if cells_of(table, index)] or found
    contents = (tuple(_plain(row[index]) for row in table.sample) for index in filled)
    if len(filled) > 1 and len(set(contents)) > 1:
        raise ambiguous(table, role, sorted(set(filled)))
    return filled[0] if filled else None


def ambiguous(table: Table, role: str, indices: Collection[int]) -> InputError:
    """Make the error for several columns that could each play a role."""
    names = chromosomes.preview([quote(table.columns[index]) for index in indices], 8)
    return table.error(
        f"the {role} could be in any of the columns {names}; choose one with --column {role}=NAME"
    )


def missing(table: Table, role: str) -> InputError:
    """Make the error for a role that no column plays."""
    if not table.has_header:
        return table.error(
            f"there is no header to tell which column is the {role}; "
            f"add one, or choose it with --column {role}=NUMBER"
        )
    names = chromosomes.preview([quote(name) for name in table.columns], 15)
    return table.error(f"no {role} column among {names}; choose it with --column {role}=NAME")


def refuse_test_results(table: Table, expected: str) -> None:
    """Refuse a table of p-values, whose columns would otherwise pass for samples."""
    for index, name in enumerate(table.columns if table.has_header else ()):
        numbers = numbers_of(table, index) if _PVALUE.fullmatch(name) else []
        # A bare P may be a proband, so its values must fit too.
        if numbers and (len(name) > 1 or 0 <= min(numbers) < max(numbers) <= 1):
            raise table.error(
                f"this looks like test results (column {quote(name)}), not like {expected}"
            )


def cells_of(table: Table, index: int) -> list[str]:
    """Return the cells of a column in the first rows, without the missing ones."""
    return [row[index] for row in table.sample if row[index] not in MISSING]


def numbers_of(table: Table, index: int) -> list[float]:
    """Return the numbers of a column in the first rows, closely enough to judge what it holds."""
    return [_number(cell) for cell in cells_of(table, index) if is_number(cell)]


def _number(cell: str) -> float:
    cell = narrowed(cell).replace("\u2212", "-").replace("\u221e", "inf")
    with suppress(ValueError):
        return float(cell)
    text = "".join(cell.replace("'", "").split())
    last = max(text.rfind(","), text.rfind("."))
    whole, rest = text[: max(last, 0)], text[last + 1 :]
    digits = whole.replace(",", "").replace(".", "")
    short = len(whole.lstrip("+-")) <= 3 and not whole.lstrip("+-").startswith("0")
    grouped = last > 0 and (text[last] in whole or (text[last] == "," and short and len(rest) == 3))
    return float(rest if last < 0 else f"{digits}{'' if grouped else '.'}{rest}")


def _plain(cell: str) -> str | float:
    name = chromosomes.canonical(cell)
    return _number(name) if is_number(name) else name
