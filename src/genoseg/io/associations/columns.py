"""Find the columns of a table of association results, and refuse to guess between several."""

from __future__ import annotations

import re

from genoseg.core.errors import InputError
from genoseg.core.messages import warn
from genoseg.io.associations.formats import FORMATS, USUAL_NAMES, Format
from genoseg.io.cells import quote
from genoseg.io.columns import END, START, column_key
from genoseg.io.roles import ambiguous, cells_of, find_unique, missing, numbers_of
from genoseg.io.table import Table

PVALUES = ("pvalue", "neg_log10_pvalue", "log10_pvalue", "log_pvalue")
STATISTICS = ("z", "beta", "odds_ratio", "se", "chisq", "lod")
ROLES = ("chrom", "position", "name", *PVALUES, *STATISTICS, "weight", "group")

_CHROMOSOME = r"(?:chr)?(?:[0-9]{1,2}|X|Y|XY|MT?)"
_POSITION = r"[0-9]{1,12}"
#: ``1:12345``, ``chr1:12345:A:G`` and ``chr1_12345_A_G_b38``, but not a bare ``1_12345``.
SPELT_PLACE = rf"(?i)^({_CHROMOSOME})(?::({_POSITION})(?:$|[:_])|[_-]({_POSITION})[_-][ACGT])"

_COLUMNS_SEARCHED = 40
_MUST_BE_UNIQUE = ("chrom", "position", "pvalue", "neg_log10_pvalue", "z")
_OTHER_TESTS = re.compile(r"het|hwe|adj|fdr|bonf|holm|sidak|corr|miss|(?<![a-z])(?:q|bh)(?![a-z])")
_PVALUE_WORD = re.compile(r"p[\W_]?val")
_LETTER_P = re.compile(r"(?:(?<![a-z])|(?<=log))p(?![a-z])")
_NEGATED = re.compile(r"neg|minus|[mn]log")
_POSITION_WORD = re.compile(r"(?<![a-z])(?:pos|position|bp)(?![a-z])")


def recognise(table: Table) -> str:
    """Name the format of a table by its header."""
    present = set(map(column_key, table.columns))
    for name, layout in FORMATS.items():
        if any(present.issuperset(map(column_key, mark.split())) for mark in layout.marks):
            return name
    return "table"


def find_columns(table: Table, layout: Format, chosen: dict[str, int]) -> dict[str, int]:
    """Return a column for each role that is needed. The user's `chosen` ones come first.

    In place of a position there may be ``start``, which is 0-based, or ``place``, which holds
    text like ``1:12345``.
    """
    found = _Finder(table, layout, chosen)
    found.add("chrom", "position", "name")
    _add_place(found)
    if "name" not in found.columns and table.row_names and not table.is_numeric(0):
        found.columns["name"] = 0
    _add_result(found)
    return found.columns


class _Finder:
    """The columns found so far."""

    def __init__(self, table: Table, layout: Format, chosen: dict[str, int]) -> None:
        self.table, self.layout, self.chosen = table, layout, chosen
        self.columns = dict(chosen)

    def has(self, *roles: str) -> bool:
        return any(role in self.columns for role in roles)

    def has_statistic(self) -> bool:
        return self.has("z", "chisq", "lod") or (self.has("se") and self.has("beta", "odds_ratio"))

    def add(self, *roles: str) -> None:
        for role in roles:
            if role not in self.columns and (index := self.look_up(role)) is not None:
                self.columns[role] = index

    def look_up(self, role: str) -> int | None:
        table, usual = self.table, USUAL_NAMES.get(role, ())
        found = [table.find(name) for name in self.layout.names.get(role, ())]
        if role not in _MUST_BE_UNIQUE:
            found += map(table.find, usual)
        elif all(index is None for index in found):
            found = [find_unique(table, role, usual)]
        taken = {index for other, index in self.chosen.items() if other in PVALUES + STATISTICS}
        free = [index for index in found if index is not None and index not in taken]
        if role in STATISTICS:
            free = [index for index in free if table.is_numeric(index)]
        return next((index for index in free if cells_of(table, index)), free[0] if free else None)

    def unused(self, pattern: re.Pattern[str]) -> list[int]:
        names = enumerate(self.table.columns if self.table.has_header else ())
        return [
            index
            for index, name in names
            if pattern.search(name.lower())
            and index not in self.columns.values()
            and self.table.is_numeric(index)
        ]


def _add_place(found: _Finder) -> None:
    table, columns = found.table, found.columns
    if found.has("chrom") and not found.has("position"):
        start, end = table.find(*START), table.find(*END)
        if start is not None:
            closed = end is None or cells_of(table, start) == cells_of(table, end)
            columns["position" if closed else "start"] = start
        elif len(others := found.unused(_POSITION_WORD)) > 1:
            raise ambiguous(table, "position", others)
        elif (index := others[0] if others else table.find("GENPOS", "ps")) is not None:
            columns["position"] = index
    worded = found.has("position") and not table.is_numeric(columns["position"])
    if worded or not found.has("position", "start"):
        _add_spelt_place(found)
    if found.has("position") and "position" not in found.chosen:
        name = table.columns[columns["position"]]
        numbers = numbers_of(table, columns["position"])
        fractions = sum(not number.is_integer() for number in numbers)
        in_other_unit = column_key(name).endswith(("cm", "mb", "kb", "mbp"))
        if in_other_unit or (2 * fractions > len(numbers) and not _may_be_grouped(found)):
            warn(f"{table.source.name}: column {quote(name)} is not in bases, so it is not used")
            del columns["position"]


def _add_spelt_place(found: _Finder) -> None:
    """Take the column in which most cells spell out a chromosome and a position."""
    table, columns = found.table, found.columns
    indices = [columns["position"]] if found.has("position") else range(len(table.columns))
    counts = {
        index: sum(bool(re.match(SPELT_PLACE, cell)) for cell in cells_of(table, index))
        for index in indices[:_COLUMNS_SEARCHED]
    }
    index = max(counts, key=counts.__getitem__)
    if counts[index] and (index == columns.get("name") or 2 * counts[index] > len(table.sample)):
        columns["place"] = index
        columns.pop("position", None)


def _may_be_grouped(found: _Finder) -> bool:
    """Tell whether positions like 12.345 may be thousands, which the text layer will settle."""
    cells = cells_of(found.table, found.columns["position"])
    return all(re.fullmatch(r"\d{1,3}(\.\d{3})*", cell) for cell in cells) and any(
        "," in cell for row in found.table.sample for cell in row
    )


def _add_result(found: _Finder) -> None:
    """Add the p-value, and the fewest columns that give its direction and stand in for a 0."""
    if found.has(*STATISTICS) and not found.has(*PVALUES, "z", "chisq", "lod"):
        found.add("se" if found.has("beta", "odds_ratio") else "beta")
        if "se" not in found.chosen:
            found.add(*PVALUES)  # An effect alone says which way the p-value points.
    elif not found.has(*PVALUES, *STATISTICS):
        found.add(*PVALUES)
        if not found.has(*PVALUES):
            _add_unusual_pvalue(found)
    if not found.has(*STATISTICS):
        index = found.look_up("z")
        if index is not None and (cells_of(found.table, index) or found.look_up("se") is None):
            found.add("z")
    if not found.has("z"):
        if not found.has("beta", "odds_ratio"):
            found.add("beta", "odds_ratio")
        if found.has("beta", "odds_ratio") and not found.has("chisq", "lod"):
            found.add("se")
        if not found.has_statistic() and _has_one_degree_of_freedom(found.table):
            found.add("chisq", "lod")
    if not found.has(*PVALUES) and not found.has_statistic():
        _add_score(found)


def _has_one_degree_of_freedom(table: Table) -> bool:
    index = table.find("df", "dof", "ndf", "degrees_of_freedom")
    return index is None or set(numbers_of(table, index)) == {1}


def _add_unusual_pvalue(found: _Finder) -> None:
    """Take a name like ``EUR_pval`` or ``log10P``, if there is one such and it has one meaning."""
    table = found.table
    spelt = found.unused(_PVALUE_WORD)
    candidates = [
        index
        for index in sorted({*spelt, *found.unused(_LETTER_P)})
        if not _OTHER_TESTS.search(table.columns[index].lower())
    ]
    keys = {index: column_key(table.columns[index]) for index in candidates}
    likely = [index for index, key in keys.items() if index in spelt or "log" in key]
    if not likely:
        return
    if len(likely) > 1:
        logged = all("log" in keys[index] for index in likely)
        raise ambiguous(table, "neg_log10_pvalue" if logged else "pvalue", likely)
    index = likely[0]
    if "log" not in keys[index]:
        found.columns["pvalue"] = index
    elif _NEGATED.search(keys[index]):
        found.columns["neg_log10_pvalue"] = index
    elif "log10" in keys[index]:
        negative = any(number < 0 for number in numbers_of(table, index))
        found.columns["log10_pvalue" if negative else "neg_log10_pvalue"] = index
    else:
        raise _unknown_logarithm(table, table.columns[index])


def _unknown_logarithm(table: Table, name: str) -> InputError:
    return table.error(
        f"column {quote(name)} may hold -log10 p, log10 p or ln p; say which with --column "
        f"neg_log10_pvalue={name}, log10_pvalue={name} or log_pvalue={name}"
    )


def _add_score(found: _Finder) -> None:
    """Take the score of a gene set as its z-score. Nothing else is left to try."""
    table = found.table
    index = None if found.has("chrom") else table.find("score", "set_score", "maxmean")
    if index is not None:
        found.columns["z"] = index
        return
    if len(candidates := found.unused(_LETTER_P)) > 1:
        raise ambiguous(table, "pvalue", candidates)
    error = missing(table, "pvalue")
    raise table.error(
        f"{error.message} (or give neg_log10_pvalue, z, beta with se, chisq or lod in that way)"
    )
