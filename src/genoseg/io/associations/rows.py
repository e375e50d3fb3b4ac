"""Bring a batch of association results to the columns that `Associations` takes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.messages import counted, note
from genoseg.core.pvalues import LOG_10
from genoseg.io.associations.columns import PVALUES, SPELT_PLACE
from genoseg.io.table import Table

_UNDERFLOW = math.log(1e-300)
_TO_LOG = {"pvalue": 1.0, "log_pvalue": 1.0, "log10_pvalue": LOG_10, "neg_log10_pvalue": -LOG_10}
_ADDITIVE = "ADD"
_OTHER_MODELS = {"DOM", "REC", "HET", "HOM", "HETONLY"}


def with_log_pvalue(table: Table, batch: pl.DataFrame, columns: Mapping[str, int]) -> pl.DataFrame:
    """Check the p-values, on whichever scales they come, and leave one column ``log_pvalue``.

    ``pvalue`` arrives as its logarithm. Where it is missing or has run out of digits, a column
    of logarithms beside it stands in.
    """
    roles = [role for role in PVALUES if role in batch.columns]
    if not roles:
        return batch
    logs = []
    for role in roles:
        values = batch[role] if _TO_LOG[role] == 1 else batch[role] * _TO_LOG[role]
        if not (values <= 0).all():
            row = (~(values <= 0)).arg_true()[0]
            problem = _problem(role, table.columns[columns[role]], values[row])
            raise table.cell_error(batch["line"][row], columns[role], problem)
        logs.append(values)
    log = logs[0]
    for other in logs[1:]:
        lost = (log < _UNDERFLOW) & other.is_finite()
        log = other.zip_with(lost.fill_null(False) | log.is_null(), log)
    kept = [column for column in batch if column.name not in roles]
    return pl.DataFrame([*kept, log.alias("log_pvalue")])


def _problem(role: str, column: str, value: float) -> str:
    name = column if column.replace(".", "").isidentifier() else f"'{column}'"
    if role == "neg_log10_pvalue":
        return f"is negative, so not -log10 p; if it is log10 p, give --column log10_pvalue={name}"
    if role != "pvalue":
        return f"is above 0, so not log p; if it is -log10 p, give --column neg_log10_pvalue={name}"
    if math.isnan(value):
        return (
            "is negative, so not a p-value; if the column holds logarithms, give "
            f"--column log_pvalue={name} (natural) or --column log10_pvalue={name}"
        )
    return f"is above 1, so not a p-value; if it is -log10 p, give --column neg_log10_pvalue={name}"


def with_effects(batch: pl.DataFrame) -> pl.DataFrame:
    """Turn odds ratios into ``beta``. An infinite statistic beside a p-value is of no use."""
    if "odds_ratio" in batch.columns:
        beta = batch["odds_ratio"].log().fill_nan(None)
        if "beta" in batch.columns:
            beta = batch["beta"].fill_null(beta)
        batch = batch.drop("odds_ratio").with_columns(beta=beta)
    for role in ("z", "chisq", "lod") if "log_pvalue" in batch.columns else ():
        if role in batch.columns and (infinite := batch[role].is_infinite()).any():
            batch = batch.with_columns(batch[role].set(infinite.fill_null(False), None))
    return batch


def with_spelt_place(batch: pl.DataFrame) -> pl.DataFrame:
    """Add ``chrom`` and ``position`` from ``place``, which spells them out."""
    chrom, after_colon, after_bar = batch["place"].str.extract_groups(SPELT_PLACE).struct.unnest()
    position = after_colon.fill_null(after_bar).cast(pl.Int64)
    return batch.drop("place").with_columns(chrom=chrom, position=position)


def of_one_test(
    table: Table, batches: Iterable[pl.DataFrame], test: str | None, *, strict: bool
) -> Iterable[pl.DataFrame]:
    """Keep the rows whose ``test`` is the one asked for, or else the additive one.

    Covariates and other models add rows for the same variants. Without `strict`, a table that
    has no additive test is taken whole, since its column may mean something else.
    """
    wanted, total, kept = (test or _ADDITIVE).upper(), 0, 0
    waiting: list[pl.DataFrame] = []
    for batch in batches:
        total += batch.height
        matches = batch["test"] == wanted
        if not matches.all(ignore_nulls=False):
            matches = batch["test"].str.to_uppercase() == wanted
        if count := int(matches.sum()):
            kept += count
            waiting.clear()
            yield (batch if count == batch.height else batch.filter(matches)).drop("test")
        elif not kept:
            waiting.append(batch)
    if not kept:
        rows = pl.concat(waiting)
        present = rows["test"].drop_nulls().unique().sort().to_list()
        models = _OTHER_MODELS.intersection(present)
        if test is not None or (strict and len(present) > 1 and len(models) != 1):
            lacks = "" if test is None else f"no row is of the test {test!r}; "
            raise table.error(
                f"{lacks}the tests are {chromosomes.preview(present, 10)}; choose one with --test"
            )
        if strict and len(present) > 1:
            wanted = models.pop()
            rows = rows.filter(pl.col("test") == wanted)
        kept = rows.height
        yield rows.drop("test")
    if kept < total:
        note(
            f"{table.source.name}: kept {counted(kept, 'row')} with TEST = {wanted}, and left out "
            f"{total - kept:,} of covariates or other tests (see --test)"
        )
