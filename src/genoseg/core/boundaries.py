"""A set of boundaries: single positions on chromosomes."""

from typing import Any

import numpy as np
import polars as pl

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice
from genoseg.core.contacts import UNNAMED
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column, is_frame
from genoseg.core.messages import note

POINTS = ("midpoints", "edges", "starts")


def as_boundaries(
    data: Any, name: str = "the boundaries", points: str | None = None
) -> pl.DataFrame:
    """``chrom position``, distinct and in order, from positions or a frame of them or of intervals.

    Parameters
    ----------
    points
        What intervals stand for: their ``midpoints``, both ``edges``, or their ``starts``. By
        default edges, unless the intervals have one length and do not tile the chromosome.
    """
    if is_frame(data):
        frame = as_frame(data, name)
    elif np.ndim(data) == 1:
        frame = pl.DataFrame({"position": np.asarray(data).tolist()}, strict=False)
    else:
        raise InputError(f"{name} must be a frame or a list of positions")
    chrom = find_column(frame, ["chrom", "chr", "chromosome", "seqnames"])
    names = pl.lit(UNNAMED) if chrom is None else pl.col(chrom).cast(pl.String)
    position, start, end = (find_column(frame, [key]) for key in ("position", "start", "end"))
    if position is not None and points is None:
        found = frame.with_columns(chrom=names, position=_whole(frame[position], name))
    elif start is not None and end is not None:
        spans = frame.with_columns(
            chrom=names, start=_whole(frame[start], name), end=_whole(frame[end], name)
        )
        found = _points(spans.select("chrom", "start", "end"), name, points)
    else:
        raise InputError(f"{name} needs a column position, or the columns start and end")
    if found["chrom"].has_nulls():
        raise InputError(f"{name} has a row without a chromosome")
    spelled = chromosomes.spellings(found["chrom"].unique())
    one_way = {old: spelled[chromosomes.canonical(old)] for old in found["chrom"].unique()}
    found = found.select(pl.col("chrom").replace(one_way), "position").unique()
    return found.sort(pl.col("chrom").cast(pl.Enum(list(spelled.values()))), "position")


def _whole(values: pl.Series, name: str) -> pl.Series:
    numbers = values.cast(pl.Float64, strict=False)
    if not (numbers.is_between(0, 2**53) & (numbers == numbers.floor())).fill_null(False).all():
        raise InputError(f"the positions of {name} must be whole numbers of at least 0")
    return numbers.cast(pl.Int64)


def _points(spans: pl.DataFrame, name: str, points: str | None) -> pl.DataFrame:
    start, end = pl.col("start"), pl.col("end")
    if points is None:
        usual, joined = spans.sort("chrom", "start").select(
            usual=((end - start) == (end - start).median()).mean(),
            joined=(start == end.shift()).mean(),
        ).fill_null(0).row(0)  # fmt: skip
        points = "midpoints" if usual >= 0.8 and joined < 0.5 else "edges"
        kind = (
            "boundaries at their midpoints" if points == "midpoints" else "domains with two edges"
        )
        note(f"{name}: the intervals are taken as {kind}; --points says otherwise")
    chosen = {"midpoints": [(start + end) // 2], "edges": [start, end], "starts": [start]}
    places = chosen[check_choice("--points", points, POINTS)]
    return pl.concat(spans.select("chrom", position=place) for place in places)
