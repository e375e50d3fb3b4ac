"""The sex of each sample, from a sample sheet or a PLINK pedigree."""

from __future__ import annotations

from typing import Literal

import polars as pl

from genoseg.core.messages import counted, note
from genoseg.io.columns import Column
from genoseg.io.roles import cells_of
from genoseg.io.source import PathLike
from genoseg.io.table import Table, open_table

Sex = Literal["male", "female"]

_SEX = ("sex", "gender", "gender_est", "pedsex")
_SAMPLE = ("sample_id", "sample", "IID", "sample_name", "individual_id", "id", "name")
_WORDS: dict[str, Sex | None] = {
    **dict.fromkeys(("male", "m", "xy", "1"), "male"),
    **dict.fromkeys(("female", "f", "xx", "2", "false"), "female"),  # R reads a column of F so.
    **dict.fromkeys(("unknown", "u", "?", "0", "-9"), None),
}
_PEDIGREE_COLUMNS, _PEDIGREE_SAMPLE, _PEDIGREE_SEX = 6, 1, 4


def read_sample_sexes(path: PathLike) -> dict[str, Sex]:
    """Return ``male`` or ``female`` for each sample whose sex is known.

    The file is a table with columns like ``sample`` and ``sex``, those two without a header, or
    a PLINK .fam. A sex is a word, its first letter, XY or XX, or PLINK's 1 (male) or 2.
    """
    table = open_table(path, header=True)
    sex = table.find(*_SEX)
    if sex is not None:
        named = table.find(*_SAMPLE)
        sample = int(sex == 0) if named is None else named
    else:
        table = open_table(path, header=False)
        sample, sex = _unnamed_columns(table)
    pedigree = table.find("IID") is not None or (not table.has_header and sex == _PEDIGREE_SEX)
    if set(cells_of(table, sex)) == {"0", "1"} and not pedigree:
        raise table.error("sexes coded 0 and 1 could be either way round; write male and female")
    frame = table.read({"sample": Column(sample, required=True), "sex": Column(sex)})
    word = pl.col("sex").str.to_lowercase()
    table.check(frame, word.is_in(list(_WORDS)), sex, "is not male, female or unknown")
    frame = frame.with_columns(word.replace_strict(_WORDS, default=None, return_dtype=pl.String))
    known = frame.drop_nulls()
    agrees = pl.col("sex") == pl.col("sex").first().over("sample")
    table.check(known, agrees, sample, "has another sex further up")
    sexes = dict(known.select("sample", "sex").iter_rows())
    table.recognised(f"the sexes of {counted(len(sexes), 'sample')}")
    if unknown := frame.height - known.height:
        note(f"{table.source.name}: {counted(unknown, 'sample')} of unknown sex")
    return sexes


def _unnamed_columns(table: Table) -> tuple[int, int]:
    if len(table.columns) == 2:
        return 0, 1
    if len(table.columns) == _PEDIGREE_COLUMNS:
        return _PEDIGREE_SAMPLE, _PEDIGREE_SEX
    raise table.error("expected the columns sample and sex, or a PLINK .fam")
