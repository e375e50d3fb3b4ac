"""bigWig and bigBed files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from genoseg.io.source import Source, native_reader

FORMAT_NAMES = {"bigwig": "bigWig", "bigbed": "bigBed"}

_STEP = np.dtype([("start", np.int64), ("end", np.int64), ("value", np.float64)])
_BED_SCHEMA = pl.Schema(
    {"chrom": pl.String, "start": pl.Int64, "end": pl.Int64, "name": pl.String, "strand": pl.String}
)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import pybigtools

    # Given a path, the library goes by its extension; given a stream, by its content.
    with (
        native_reader(source, FORMAT_NAMES[source.kind]),
        source.path.open("rb") as stream,
        pybigtools.open(stream) as reader,
    ):
        yield reader


def read_bigwig(source: Source) -> pl.DataFrame:
    """The columns ``chrom start end value``."""
    frames = []
    with _opened(source) as reader:
        for chrom in reader.chroms():
            steps = np.fromiter(reader.records(chrom), _STEP)
            columns = {key: steps[key] for key in ("start", "end", "value")}
            frames.append(pl.DataFrame(columns).with_columns(chrom=pl.lit(chrom)))
    return _joined(source, frames)


def read_bigbed(source: Source) -> pl.DataFrame:
    """The columns ``chrom start end name strand``."""
    frames = []
    with _opened(source) as reader:
        for chrom in reader.chroms():
            rows = [(chrom, *row[:2], *_name_and_strand(row[2:])) for row in reader.records(chrom)]
            frames.append(pl.DataFrame(rows, _BED_SCHEMA, orient="row"))
    frame = _joined(source, frames)
    return frame.drop("name") if frame["name"].null_count() == frame.height else frame


def _name_and_strand(fields: tuple[str, ...]) -> tuple[str | None, str]:
    """The library also splits at the spaces inside a name, so look for the score and the strand."""
    for at in range(2, len(fields)):
        if fields[at] in ("+", "-", ".") and fields[at - 1].isdigit():
            name, strand = " ".join(fields[: at - 1]), fields[at]
            break
    else:
        scored = len(fields) > 1 and fields[-1].isdigit()
        name, strand = " ".join(fields[:-1] if scored else fields), "."
    return None if name in ("", ".") else name, strand


def _joined(source: Source, frames: list[pl.DataFrame]) -> pl.DataFrame:
    if not any(frame.height for frame in frames):
        raise source.error("the file has no data rows")
    return pl.concat(frames)
