"""Read association results from a table or a GWAS-VCF."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.associations import Associations
from genoseg.core.checks import check_choice
from genoseg.core.messages import warn
from genoseg.io.associations import rows
from genoseg.io.associations.columns import PVALUES, ROLES, STATISTICS, find_columns, recognise
from genoseg.io.associations.formats import FORMATS
from genoseg.io.chromosome_codes import decode_chromosomes
from genoseg.io.columns import Column, Kind
from genoseg.io.roles import Choices, chosen_columns
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.table import Table, open_table
from genoseg.io.vcf import fields as vcf
from genoseg.io.vcf.samples import sample_numbers

ASSOCIATION_FORMATS = tuple(FORMATS)

_KINDS: Mapping[str, Kind] = {
    "chrom": "category",
    **dict.fromkeys(("name", "place", "group", "test"), "text"),
    **dict.fromkeys(("position", "start"), "integer"),
    "pvalue": "log",
}
_WITH_COVARIATE_ROWS = ("plink", "plink2", "regenie")
_VCF_KEYS = {"neg_log10_pvalue": "LP", "beta": "ES", "se": "SE"}


def read_associations(
    path: PathLike,
    *,
    format: str | None = None,
    columns: Choices | None = None,
    by: str | int | None = None,
    weight: str | int | None = None,
    test: str | None = None,
    autosomes: int | None = None,
    one_sided: bool = False,
    names: bool = True,
) -> Associations:
    """Read the results of many tests: GWAS summary statistics, or any table of scores.

    Parameters
    ----------
    path
        Text, xlsx or Parquet, or ``-`` for standard input. Positions count from 1.
    format
        One of `ASSOCIATION_FORMATS`. By default it is recognised from the header.
    columns
        Columns by role, each by name or 1-based number. The roles are ``chrom``, ``position``,
        ``name``, ``pvalue``, ``neg_log10_pvalue``, ``log10_pvalue``, ``log_pvalue`` (natural),
        ``z``, ``beta``, ``odds_ratio``, ``se``, ``chisq``, ``lod``, ``weight`` and ``group``.
    by, weight
        Short for the roles ``group`` and ``weight``.
    test
        The rows to keep, by their ``TEST`` column (``ADD`` by default), or the study of a
        GWAS-VCF that has several.
    autosomes
        The number of autosomes. The numbers after it stand for X, Y, XY and MT.
    one_sided
        The p-values come from one-sided tests.
    names
        Whether to keep the variants' names.
    """
    if format is not None:
        check_choice("--format", format, ASSOCIATION_FORMATS)
    table = open_table(path)
    format = format or ("gwas-vcf" if vcf.is_vcf(table) else recognise(table))
    short = {role: name for role, name in (("group", by), ("weight", weight)) if name is not None}
    if format == "gwas-vcf":
        batches = _vcf_batches(table, {**(columns or {}), **short}, test)
    else:
        chosen = chosen_columns(table, columns, ROLES) | chosen_columns(table, short, ROLES)
        batches = _table_batches(table, format, chosen, test, names)
    frame = pl.concat((_compact(batch, names) for batch in batches), rechunk=False)
    frame = decode_chromosomes(frame, FORMATS[format].codes, table.source.name, autosomes)
    return Associations.from_frame(
        frame, one_based=True, one_sided=one_sided, path=table.source.name
    )


@dataclass(frozen=True, init=False)
class AssociationFile:
    """Association results that are read where they are combined: on a cluster, by a worker.

    The arguments are those of `read_associations`.
    """

    source: Source
    options: dict[str, Any]

    def __init__(self, path: PathLike, **options: Any) -> None:
        vars(self).update(source=resolve(path), options=options)

    @property
    def is_shared(self) -> bool:
        """Whether a worker on another machine can read it, which it cannot from a pipe."""
        return self.source.is_shared

    def load(self) -> Associations:
        """Read the file."""
        return read_associations(self.source, **self.options)


def _compact(batch: pl.DataFrame, names: bool) -> pl.DataFrame:
    if "chrom" in batch.columns:
        batch = batch.with_columns(batch["chrom"].cast(pl.Categorical))
    return batch if names else batch.drop("name", strict=False)


def _table_batches(
    table: Table, format: str, chosen: dict[str, int], test: str | None, names: bool
) -> Iterable[pl.DataFrame]:
    columns = find_columns(table, FORMATS[format], chosen)
    table.recognised(_description(table, format, columns))
    if not names:
        columns.pop("name", None)
    tests = table.find("TEST")
    if tests is not None and (test is not None or tests not in columns.values()):
        columns["test"] = tests
    elif test is not None:
        raise table.error("--test picks rows by the column TEST, which this file does not have")
    wanted = {role: Column(index, _KINDS.get(role, "float")) for role, index in columns.items()}
    batches: Iterable[pl.DataFrame] = table.batches(wanted)
    if "test" in columns:
        batches = rows.of_one_test(table, batches, test, strict=format in _WITH_COVARIATE_ROWS)
    unplaced = 0
    for batch in batches:
        batch = rows.with_effects(rows.with_log_pvalue(table, batch, columns))
        if "place" in columns:
            batch = rows.with_spelt_place(batch)
            unplaced += batch["position"].null_count()
        elif "start" in columns:
            table.check(batch, pl.col("start") >= 0, columns["start"], "is negative")
            batch = batch.with_columns(position=batch["start"] + 1).drop("start")
        yield batch
    if unplaced:
        warn(f"{table.source.name}: {unplaced:,} of the rows name no chromosome and position")


def _description(table: Table, format: str, columns: Mapping[str, int]) -> str:
    """Name the format and the columns that the result rests on."""
    used = [role for role in PVALUES if role in columns][:1]
    used = used or [role for role in STATISTICS if role in columns]
    parts = [f"{role} from {table.columns[columns[role]]!r}" for role in used]
    for role in ("position", "start", "place"):
        if role in columns:
            base = " (0-based)" if role == "start" else ""
            parts.append(f"position from {table.columns[columns[role]]!r}{base}")
    return ", ".join([FORMATS[format].title, *parts])


def _vcf_batches(table: Table, choices: Choices, study: str | None) -> Iterable[pl.DataFrame]:
    """Read a GWAS-VCF, in which the user's `choices` name FORMAT keys in place of columns."""
    studies = vcf.sample_names(table) if vcf.is_vcf(table) else ()
    present = vcf.format_keys(table) if studies else set()
    keys = {role: str(key) for role, key in choices.items()}
    for role, key in keys.items():
        check_choice("a role in a GWAS-VCF", role, (*PVALUES[1:], *STATISTICS, "weight"))
        if key not in present:
            listed = chromosomes.preview(sorted(present), 15)
            raise table.error(f"no FORMAT key {key!r} for the {role}; the keys are {listed}")
    if set(keys) <= {"weight"}:
        keys |= {role: key for role, key in _VCF_KEYS.items() if key in present}
        if not {"LP", "SE"} & present and "EZ" in present:
            keys["z"] = "EZ"
    if set(keys) <= {"weight", "beta"}:
        raise table.error("this is not a GWAS-VCF: it has no FORMAT key LP, EZ, or ES with SE")
    if study not in studies and (study is not None or len(studies) > 1):
        raise table.error(f"the studies are {chromosomes.preview(studies)}; choose one with --test")
    index = vcf.FIRST_SAMPLE + (studies.index(study) if study else 0)
    table.recognised(f"GWAS-VCF of the study {table.columns[index]!r}")
    distinct = list(dict.fromkeys(keys.values()))
    for sites, numbers in sample_numbers(table, [(index, key) for key in distinct]):
        batch = sites.with_columns(
            pl.Series(role, numbers[distinct.index(key)], nan_to_null=True)
            for role, key in keys.items()
        )
        yield rows.with_effects(rows.with_log_pvalue(table, batch, dict.fromkeys(keys, index)))
