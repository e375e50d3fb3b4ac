"""Write copy-number calls for other programs: .seg, BED, PennCNV's rawcnv and PLINK's .cnv.

Each takes the table of `call_cnvs`, or any frame with ``sample chrom start end markers mean``
(0-based, half-open). Where ``type`` and ``copy_number`` are absent they follow from the mean.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame
from genoseg.io.partial import Target, whole_file
from genoseg.io.tracks import write_bed
from genoseg.io.tsv import inert, write_tsv
from genoseg.io.vcf.writer import distinct_names

_NEEDED = ("sample", "chrom", "start", "end", "markers", "mean")
_COLOURS = {"loss": "33,102,172", "gain": "178,24,43"}
_PENNCNV_STATES = {0: 1, 1: 2, 2: 3, 3: 5, 4: 6}
_IS_LOSS = pl.col("type") == "loss"
_LOWEST_MEAN = -20.0


def write_seg(calls: Any, path: Target) -> None:
    """Write ``ID chrom loc.start loc.end num.mark seg.mean`` (1-based), for IGV and GISTIC."""
    table = _by_sample(as_calls(calls))
    columns: dict[str, pl.Expr | pl.Series] = {
        "ID": _renamed(table["sample"], lambda name: inert(name).str.replace("^#", "_")),
        "chrom": pl.col("chrom"),
        "loc.start": pl.col("start") + 1,
        "loc.end": pl.col("end"),
        "num.mark": pl.col("markers"),
        "seg.mean": pl.col("mean").round(4),
    }
    with whole_file(path) as partial:
        write_tsv(table.select(**columns), partial)


def write_cnv_bed(calls: Any, path: Target) -> None:
    """Write BED9: losses blue, gains red, ``SAMPLE:loss`` as name, 1000 × confidence as score."""
    table = as_calls(calls)
    rows = table.with_columns(_renamed(table["sample"], _one_word)).select(
        "chrom",
        "start",
        "end",
        name=pl.concat_str("sample", "type", separator=":"),
        score=1000 * pl.col("confidence"),
        color=pl.col("type").replace_strict(_COLOURS, return_dtype=pl.String),
    )
    write_bed(rows, path)


def write_rawcnv(calls: Any, path: Target) -> None:
    """Write PennCNV's ``rawcnv`` (1-based). More than four copies are written as four.

    PennCNV's ``conf`` is a log-likelihood ratio, which scripts filter at about 10. So it is z²/2
    where the calls have a ``z``, and their confidence otherwise.
    """
    table = _by_sample(as_calls(calls))
    table = table.with_columns(
        _renamed(table["sample"], _one_word),
        _one_word(pl.col("first_marker", "last_marker")).name.keep(),
        confidence=pl.coalesce(pl.col("z") ** 2 / 2, "confidence"),
        chrom=_renamed(table["chrom"], lambda chrom: "chr" + _one_word(_plain(chrom))),
    )
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        for call in table.iter_rows(named=True):
            chrom, first, last = call["chrom"], call["start"] + 1, call["end"]
            copies = min(call["copy_number"], 4)
            confidence = "" if call["confidence"] is None else f" conf={call['confidence']:.3f}"
            file.write(
                f"{f'{chrom}:{first}-{last}':<29} numsnp={call['markers']:<6} "
                f"length={last - first + 1:<11,} state{_PENNCNV_STATES[copies]},cn={copies} "
                f"{call['sample']} startsnp={call['first_marker'] or f'{chrom}_{first}'} "
                f"endsnp={call['last_marker'] or f'{chrom}_{last}'}{confidence}\n"
            )


def write_plink_cnv(calls: Any, path: Target) -> None:
    """Write PLINK's ``FID IID CHR BP1 BP2 TYPE SCORE SITES`` (1-based).

    PLINK tells a loss from a gain by TYPE alone, so that is 0 or 1, or else 3 or 4, even on the X
    of a male. SCORE is the confidence.
    """
    table = _by_sample(as_calls(calls))
    sample, copies = _renamed(table["sample"], _one_word), pl.col("copy_number")
    rows = table.select(
        FID=sample,
        IID=sample,
        CHR=_renamed(table["chrom"], lambda chrom: _one_word(_plain(chrom))),
        BP1=pl.col("start") + 1,
        BP2="end",
        TYPE=pl.when(_IS_LOSS).then(copies.clip(0, 1)).otherwise(copies.clip(3, 4)),
        SCORE=pl.col("confidence").fill_null(0).round(4),
        SITES="markers",
    )
    with whole_file(path) as partial:
        write_tsv(rows, partial)


def as_calls(calls: Any) -> pl.DataFrame:
    """Return the calls in genome order, with every column that an export uses."""
    table = as_frame(getattr(calls, "table", calls), "the calls")
    if absent := [key for key in _NEEDED if key not in table.columns or table[key].has_nulls()]:
        raise InputError(f"a call needs {absent[0]} in every row; the columns are {table.columns}")

    def given(
        name: str, dtype: type[pl.DataType], otherwise: pl.Expr | int | None = None
    ) -> pl.Expr:
        column = pl.col(name) if name in table.columns else pl.lit(None)
        column = column.cast(pl.Float64).round() if dtype == pl.Int64 else column
        return pl.coalesce(column.cast(dtype, strict=False), otherwise).cast(dtype).alias(name)

    mean, normal = pl.col("mean"), pl.col("normal_copies")
    table = table.with_columns(
        *(given(name, pl.String) for name in ("sample", "chrom", "first_marker", "last_marker")),
        *(given(name, pl.Int64) for name in ("start", "end", "markers")),
        given("type", pl.String, pl.when(mean < 0).then(pl.lit("loss")).otherwise(pl.lit("gain"))),
        given("normal_copies", pl.Int64, 2),
        *(given(name, pl.Float64).fill_nan(None) for name in ("confidence", "z")),
        given("region", pl.String),
        mean.cast(pl.Float64).clip(_LOWEST_MEAN, -_LOWEST_MEAN),
    )
    estimate = (normal * pl.lit(2.0).pow(mean.fill_nan(0))).round()
    in_kind = pl.when(_IS_LOSS).then(pl.min_horizontal(estimate, normal - 1).clip(0))
    copies = given(
        "copy_number", pl.Int64, in_kind.otherwise(pl.max_horizontal(estimate, normal + 1))
    )
    order = pl.Enum(chromosomes.in_order(table["chrom"].unique()))
    return table.with_columns(copies).sort(pl.col("chrom").cast(order), "start", "end", "sample")


def _by_sample(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.sort("sample", maintain_order=True)


def _renamed(names: pl.Series, change: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
    """Change names, and keep apart those that would become the same."""
    old = names.unique().sort().to_list()
    new = distinct_names(old, change)
    return names.replace_strict(old, new, return_dtype=pl.String) if new else names


def _one_word(name: pl.Expr) -> pl.Expr:
    """Make a name safe for a format in which any blank separates and a leading # is a comment."""
    return inert(name).str.replace_all(r"\s|^#", "_")


def _plain(chrom: pl.Expr) -> pl.Expr:
    return chrom.str.replace(r"(?i)^chr(.)", "$1").replace({"M": "MT"})
