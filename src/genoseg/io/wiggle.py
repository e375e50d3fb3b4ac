"""Wiggle files, of fixed and of variable step."""

import re

import polars as pl

from genoseg.io.cells import quote
from genoseg.io.source import Source
from genoseg.io.text import first_lines, read_blocks

_DECLARATION = r"^(fixed|variable)Step\s"
_TEXT = pl.col("text")


def is_wiggle(source: Source) -> bool:
    """Tell whether one of the first lines declares steps."""
    return source.kind == "text" and any(
        re.match(_DECLARATION, line) for _, line in first_lines(source)
    )


def read_wiggle(source: Source) -> pl.DataFrame:
    """The columns ``chrom start end value``, 0-based and half-open."""
    frames = []
    declaration, done = "", 0  # The declaration in force, and the rows under it so far.
    for data, line in read_blocks(source):
        text = pl.Series("text", [declaration, *data.decode().split("\n")]).str.strip_chars()
        lines = text.to_frame().with_row_index("line", line - 1)
        lines = lines.filter(
            ((_TEXT != "") & ~_TEXT.str.contains("^(#|track|browser)")) | (pl.col("line") < line)
        )
        lines = lines.with_columns(declares=_TEXT.str.contains(_DECLARATION) | (_TEXT == ""))
        lines = lines.with_columns(section=pl.col("declares").cum_sum() - 1)
        rank = pl.int_range(pl.len()).over("section") - 1 + done * (pl.col("section") == 0)
        lines = lines.with_columns(rank=rank)
        declarations = lines.filter("declares")
        frames.append(_steps(source, lines.filter(~pl.col("declares")), declarations["text"]))
        declaration, done = declarations["text"][-1], lines["rank"][-1] + 1
    frame = pl.concat(frames)
    if frame.is_empty():
        raise source.error("the file has no data rows")
    return frame


def _steps(source: Source, rows: pl.DataFrame, declarations: pl.Series) -> pl.DataFrame:
    def setting(key: str, default: int | None = None) -> pl.Expr:
        text = declarations.str.extract(rf"\s{key}=(\S+)")
        text = text if default is None else text.fill_null(str(default))
        values = text if key == "chrom" else text.cast(pl.Int32, strict=False).cast(pl.Int64)
        return pl.lit(values.gather(rows["section"]))

    fixed = pl.lit(declarations.str.starts_with("fixed").gather(rows["section"]))
    position = _TEXT.str.extract(r"^([0-9]{1,12})\s").cast(pl.Int64)
    start = pl.when(fixed).then(setting("start") + pl.col("rank") * setting("step", 1))
    value = pl.when(fixed).then(_TEXT).otherwise(_TEXT.str.extract(r"^\S+\s+(\S+)$"))
    steps = rows.with_columns(
        chrom=setting("chrom"),
        start=start.otherwise(position) - 1,
        span=setting("span", 1),
        value=value.cast(pl.Float64, strict=False),
    )
    valid = (
        pl.all_horizontal(pl.all().is_not_null()) & (pl.col("start") >= 0) & (pl.col("span") > 0)
    )
    if (wrong := steps.filter(~valid)).height:
        raise source.error(
            f"{quote(wrong['text'][0])} is no step under the declaration "
            f"{declarations[wrong['section'][0]][:80]!r}",
            wrong["line"][0],
        )
    return steps.select("chrom", "start", end=pl.col("start") + pl.col("span"), value="value")
