"""Write tracks for genome browsers: BED, BEDPE, bedGraph, bigWig and GFF3.

Each takes a frame with 0-based, half-open coordinates, in any row order.
"""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from genoseg.core.chromosomes import canonical, in_order
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame
from genoseg.core.signal import Signal
from genoseg.io.partial import Target, whole_file
from genoseg.io.tsv import as_cells, write_tsv

_SPAN = ("chrom", "start", "end")
_PAIR = ("chrom1", "start1", "end1", "chrom2", "start2", "end2")
_RESERVED = [*"%;=&,", *map(chr, range(32)), "\x7f"]
_LONGEST_BIGWIG = 2**32 - 1


def write_bed(frame: Any, path: Target, *, track: str | None = None) -> None:
    """Write ``chrom start end``, and ``name``, ``score``, ``strand`` and ``color`` if present.

    Scores are rounded and clipped to 0 to 1000. A colour is ``"r,g,b"``. With `track`, the file
    begins with a track line of that name.
    """
    table = _sorted(frame, _SPAN)
    optional = {
        "name": _column(table, "name").cast(pl.String).replace("", None),
        "score": _column(table, "score").cast(pl.Float64).fill_nan(0).fill_null(0).clip(0, 1000),
        "strand": _strand(table),
    }
    optional["score"] = optional["score"].round().cast(pl.Int64)
    colored = "color" in table.columns
    if colored:
        optional |= {"from": pl.col("start"), "to": pl.col("end")}
        optional["color"] = pl.col("color").fill_null("0,0,0")
    keys = list(optional)
    while keys and keys[-1] not in table.columns:
        keys.pop()
    rows = table.select(*_SPAN, *(optional[key].alias(key) for key in keys))
    _write(rows, path, _track_line(track, ' itemRgb="On"' if colored else ""))


def write_bedpe(frame: Any, path: Target) -> None:
    """Write ``chrom1 start1 end1 chrom2 start2 end2`` and any further columns, under a header."""
    table = _sorted(frame, _PAIR).select(*_PAIR, pl.exclude(_PAIR))
    _write(table, path, "#" + "\t".join(as_cells(pl.DataFrame({"": table.columns}))[""]) + "\n")


def write_bedgraph(frame: Any, path: Target, *, track: str | None = None) -> None:
    """Write ``chrom start end value``. Rows without a finite value are left out."""
    _write(_steps(frame), path, _track_line(track, " type=bedGraph"))


def write_bigwig(frame: Any, path: Target, sizes: Mapping[str, int]) -> None:
    """Write ``chrom start end value`` in single precision, given the length of each chromosome.

    Rows without a finite value are left out, and the others are clipped to their chromosome.
    """
    import pybigtools

    steps = Signal.from_frame(_steps(frame), name=os.fspath(path)).to_frame()
    known = {canonical(name): int(size) for name, size in sizes.items()}
    lengths = {name: known.get(canonical(name), 0) for name in sorted(steps["chrom"].unique())}
    for name, length in lengths.items():
        if not 0 < length <= _LONGEST_BIGWIG:
            raise InputError(f"bigWig needs a length below 2^32 for chromosome {name}", path)
    length_of_row = pl.col("chrom").replace_strict(lengths, return_dtype=pl.Int64)
    steps = steps.with_columns(end=pl.min_horizontal("end", length_of_row))
    steps = steps.filter(pl.col("start") < pl.col("end")).sort("chrom", "start")
    if steps.is_empty():
        raise InputError("a bigWig file needs at least one value", path)
    with whole_file(path, ".bw") as partial:
        try:
            pybigtools.open(str(partial), "w").write(lengths, steps.iter_rows())
            with pybigtools.open(str(partial)) as reader:  # The writer can fail without a word.
                complete = reader.info()["summary"]["basesCovered"]
        except Exception as error:
            raise OSError(str(error)) from None
        if complete != (steps["end"] - steps["start"]).sum():
            raise OSError("the bigWig file came out incomplete")


def write_gff3(frame: Any, path: Target, *, feature: str) -> None:
    """Write features of the type `feature`, or of the type in a column ``type``.

    ``name``, ``score`` and ``strand`` go to their usual places. Every other column becomes an
    attribute, and each row gets an ``ID``.
    """
    table = _sorted(frame, _SPAN)
    others = table.drop(*_SPAN, "type", "score", "strand", strict=False).rename(
        {"name": "Name"}, strict=False
    )
    others = as_cells(others.with_columns(_escaped(pl.col(pl.String))))
    keys = pl.select(_escaped(pl.lit(pl.Series(others.columns, dtype=pl.String)))).to_series()
    attributes = [
        f"{key}=" + pl.lit(cells.cast(pl.String)) for key, cells in zip(keys, others, strict=True)
    ]
    if "ID" not in others.columns:
        number = pl.int_range(1, pl.len() + 1).cast(pl.String)
        attributes.insert(0, "ID=" + _escaped(pl.lit(f"{feature}_")) + number)
    rows = table.select(
        "chrom",
        source=pl.lit("genoseg"),
        type=_column(table, "type").cast(pl.String).fill_null(feature),
        start=pl.col("start") + 1,
        end="end",
        score=_column(table, "score").cast(pl.Float64),
        strand=_strand(table),
        phase=pl.lit("."),
        attributes=pl.concat_str(attributes, separator=";", ignore_nulls=True)
        if table.height
        else pl.lit(""),
    )
    _write(rows, path, "##gff-version 3\n")


def _sorted(frame: Any, coordinates: Sequence[str]) -> pl.DataFrame:
    table = as_frame(frame.to_frame() if hasattr(type(frame), "to_frame") else frame)
    if absent := [key for key in coordinates if key not in table.columns or table[key].has_nulls()]:
        raise InputError(f"a track needs {absent[0]} in every row; the columns are {table.columns}")
    chroms = [key for key in coordinates if key.startswith("chrom")]
    positions = [key for key in coordinates if key not in chroms]
    table = table.with_columns(pl.col(chroms).cast(pl.String), pl.col(positions).cast(pl.Int64))
    order = pl.Enum(in_order(name for key in chroms for name in table[key].unique()))
    keys = [pl.col(key).cast(order) if key in chroms else pl.col(key) for key in coordinates]
    return table.sort(keys, maintain_order=True)


def _steps(frame: Any) -> pl.DataFrame:
    table = _sorted(frame, _SPAN)
    if "value" not in table.columns:
        raise InputError(f"a signal needs a column value; the columns are {table.columns}")
    value = pl.col("value").cast(pl.Float64)
    return table.select(*_SPAN, value).filter(value.is_finite())


def _column(table: pl.DataFrame, name: str) -> pl.Expr:
    return pl.col(name) if name in table.columns else pl.repeat(None, pl.len(), dtype=pl.String)


def _strand(table: pl.DataFrame) -> pl.Expr:
    signs = {"+": "+", "-": "-", "1": "+", "-1": "-"}
    return _column(table, "strand").cast(pl.String).replace_strict(signs, default=".")


def _escaped(text: pl.Expr) -> pl.Expr:
    """Percent-encode what GFF3 reserves."""
    return text.str.replace_many(_RESERVED, [f"%{ord(mark):02X}" for mark in _RESERVED])


def _track_line(name: str | None, settings: str) -> str:
    if name is None:
        return ""
    # Browsers show a track's name as HTML.
    plain = re.sub(r"[^\w .,:()+/-]", "_", name)
    return f'track name="{plain}"{settings}\n'


def _write(rows: pl.DataFrame, path: Target, preamble: str) -> None:
    with whole_file(path) as partial, partial.open("wb") as stream:
        stream.write(preamble.encode())
        write_tsv(rows, stream, header=False, missing=".")
