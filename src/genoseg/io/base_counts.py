"""Reads of each base in a tumour and its normal: a table, or ``samtools mpileup`` text."""

from __future__ import annotations

import re
from itertools import product

import polars as pl

from genoseg.core.checks import MAX_LENGTH, check_choice, check_integer
from genoseg.core.messages import counted, note
from genoseg.io.columns import CHROM, POSITION, Column
from genoseg.io.roles import Choices, chosen_columns, find_unique, missing
from genoseg.io.source import PathLike, resolve
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines

BASE_COUNT_FORMATS = ("table", "mpileup")
COUNTS = tuple(f"{sample}_{base}" for sample in ("normal", "tumour") for base in "ACGT")

_SAMPLE_WORDS = {
    "normal": ("normal", "control", "germline", "norm", "ctrl", "n"),
    "tumour": ("tumour", "tumor", "case", "cancer", "tum", "t"),
}
_SPELLINGS = ("{0}_{1}", "{1}_{0}", "{0}_{1}_count", "{0}_count_{1}", "{1}_count_{0}")
_NAMES = {
    "chrom": CHROM,
    "position": POSITION,
    "ref": ("ref", "reference", "ref_base", "ref_allele"),
}
_PILEUP_ROW = re.compile(r"[^\t ]+[\t ][0-9]+[\t ][A-Za-z*][\t ][0-9]+[\t ](?:[\^.,*#<>A-Za-z]|\t)")
_RANGES = {
    "position": (1, MAX_LENGTH, "is not a position; they count from 1"),
    **dict.fromkeys(COUNTS, (0, 2**31 - 1, "is not a number of reads")),
}


def read_base_counts(
    path: PathLike,
    *,
    format: str | None = None,
    columns: Choices | None = None,
    tumour_first: bool = False,
    min_base_quality: int = 0,
) -> pl.DataFrame:
    """Read how many reads show each base, at each position, in a normal and a tumour.

    Parameters
    ----------
    path
        A table with columns like ``normal_A`` and ``tumour_T``, or two-sample mpileup text.
    format
        ``table`` or ``mpileup``. By default it is recognised from the content.
    columns
        For a table: columns by name or 1-based number, for any of the roles that are returned.
    tumour_first, min_base_quality
        For mpileup: the order of the samples, and the lowest Phred quality of a base that counts.

    Returns
    -------
    polars.DataFrame
        ``chrom``, ``position`` (0-based), ``ref`` if the file knows it, and ``normal_A`` to
        ``tumour_T``.
    """
    source = resolve(path)
    check_integer("--min-base-quality", min_base_quality, least=0, most=93)
    top = [] if source.kind == "parquet" else first_lines(source, 5)
    piled = [number for number, line in top if _is_pileup_row(line)]
    if format is not None:
        check_choice("--format", format, BASE_COUNT_FORMATS)
    if format == "mpileup" or (format is None and piled):
        from genoseg.io.pileup import read_pileup

        if columns:
            raise source.error("--column does not apply to mpileup text")
        order = COUNTS[4:] + COUNTS[:4] if tumour_first else COUNTS
        frame = read_pileup(source, order, min_base_quality)
        first = "tumour" if tumour_first else "normal (if not, give --tumour-first)"
        note(f"{source.name}: mpileup text, whose first sample is the {first}")
    elif tumour_first or min_base_quality:
        raise source.error("--tumour-first and --min-base-quality apply only to mpileup text")
    else:
        frame = _read_table(open_table(source), columns)
    known = "ref" in frame.columns and frame["ref"].is_in(list("ACGT")).any()
    return frame.select("chrom", "position", *(["ref"] if known else []), *COUNTS)


def _is_pileup_row(line: str) -> bool:
    cells = line.split(maxsplit=5)
    return _PILEUP_ROW.match(line) is not None and (cells[4:5] != ["NA"] or cells[3] == "2")


def _read_table(table: Table, choices: Choices | None) -> pl.DataFrame:
    found = chosen_columns(table, choices, (*_NAMES, *COUNTS))
    for role, names in _NAMES.items():
        if role not in found and (index := find_unique(table, role, names)) is not None:
            found[role] = index
    found = _count_columns(table) | found
    if absent := [role for role in ("position", *COUNTS) if role not in found]:
        error = missing(table, absent[0])
        raise table.error(f"{error.message}. A table needs chrom, pos, {', '.join(COUNTS)}")
    table.recognised("base counts of a normal and a tumour")
    wanted = {role: Column(found[role], "integer") for role in COUNTS}
    wanted["position"] = Column(found["position"], "integer", required=True)
    wanted |= {
        role: Column(found[role], required=role == "chrom") for role in found if role not in wanted
    }
    frame = pl.concat(_checked(table, batch, found) for batch in table.batches(wanted))
    if "chrom" not in found:
        note(f"{table.source.name}: there is no chrom column, so the positions are put on chrUn")
        frame = frame.with_columns(chrom=pl.lit("chrUn"))
    if "ref" in found and not frame["ref"].is_in(list("ACGTN")).all():
        frame = frame.with_columns(pl.col("ref").str.to_uppercase())
    complete = frame.drop_nulls(COUNTS) if any(frame[at].has_nulls() for at in COUNTS) else frame
    if complete.is_empty():
        raise table.error("no row has all eight counts")
    if skipped := frame.height - complete.height:
        note(f"{table.source.name}: skipped {counted(skipped, 'row')} with a missing count")
    return complete


def _count_columns(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    for sample, words in _SAMPLE_WORDS.items():
        for word, spelling in product(words, _SPELLINGS):
            places = {base: table.find(spelling.format(word, base)) for base in "ACGT"}
            if None not in places.values():
                found |= {f"{sample}_{base}": at for base, at in places.items() if at is not None}
                break
    return found


def _checked(table: Table, batch: pl.DataFrame, found: dict[str, int]) -> pl.DataFrame:
    for role, (low, high, problem) in _RANGES.items():
        extremes = (batch[role].min(), batch[role].max())
        if any(isinstance(value, int) and not low <= value <= high for value in extremes):
            table.check(batch, pl.col(role).is_between(low, high), found[role], problem)
    labels = [batch[role] for role in ("chrom", "ref") if role in found]
    counts = [batch[role].cast(pl.Int32, wrap_numerical=True) for role in COUNTS]
    return pl.DataFrame([*labels, batch["position"] - 1, *counts])
