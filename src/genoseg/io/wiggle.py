"""Wiggle files, of fixed and of variable step."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from genoseg.core.tasks import work_ahead
from genoseg.io.cells import quote
from genoseg.io.plain import NotPlain, is_worth_it
from genoseg.io.source import Source
from genoseg.io.text import Block, counted_blocks, first_lines

if TYPE_CHECKING:
    from genoseg.io.plain.steps import Steps

_DECLARATION = r"^(fixed|variable)Step\s"
_IDLE = "^(#|track|browser|$)"
_TEXT = pl.col("text")


class _Section(NamedTuple):
    """The declaration in force, and the rows under it so far."""

    declaration: str = ""
    done: int = 0


def is_wiggle(source: Source) -> bool:
    """Tell whether one of the first lines declares steps."""
    return source.kind == "text" and any(
        re.match(_DECLARATION, line) for _, line in first_lines(source)
    )


def read_wiggle(source: Source) -> pl.DataFrame:
    """The columns ``chrom start end value``, 0-based and half-open."""
    frames, section = [], _Section()
    for block, steps in _attempts(source):
        placed = None if steps is None else _placed(steps, section)
        frame, section = placed or _with_care(source, block, section)
        frames.append(frame)
    frame = pl.concat(frames, rechunk=False)
    if frame.is_empty():
        raise source.error("the file has no data rows")
    return frame


def _attempts(source: Source) -> Iterator[tuple[Block, Steps | None]]:
    if not is_worth_it(source.path.stat().st_size):
        return ((block, None) for block, _ in counted_blocks(source))
    from genoseg.io.plain.steps import parse_steps

    def attempt(counted: tuple[Block, int]) -> tuple[Block, Steps | None]:
        try:
            return counted[0], parse_steps(counted[0].data, counted[1])
        except NotPlain:
            return counted[0], None

    return work_ahead(attempt, counted_blocks(source))


def _settings(declarations: pl.Series) -> pl.DataFrame:
    """What each declaration says: null where it lacks a setting, or has one that is no number."""

    def number(key: str, default: str | None = None) -> pl.Expr:
        text = _TEXT.str.extract(rf"\s{key}=(\S+)")
        text = text if default is None else text.fill_null(default)
        return text.cast(pl.Int32, strict=False).cast(pl.Int64)

    return declarations.to_frame("text").select(
        fixed=_TEXT.str.starts_with("fixed"),
        chrom=_TEXT.str.extract(r"\schrom=(\S+)").cast(pl.Categorical),
        first=number("start"),
        step=number("step", "1"),
        span=number("span", "1"),
    )


def _placed(steps: Steps, section: _Section) -> tuple[pl.DataFrame, _Section] | None:
    """What `_with_care` returns, from parsed numbers; None if it might find a fault."""
    from genoseg.io.plain.steps import place_steps

    others = pl.Series(steps.others, dtype=pl.String).str.strip_chars()
    declares = others.str.contains(_DECLARATION)
    declarations = pl.Series([section.declaration]).append(others.filter(declares))
    counts = np.diff(steps.above[declares.to_numpy()], prepend=0, append=steps.value.size)
    settings = _settings(declarations)
    numbers = settings.drop("chrom").cast(pl.Int64).fill_null(0).to_numpy(order="c", writable=True)
    spans = np.empty((2, steps.value.size), np.int64)
    valid = place_steps(steps.position, numbers, counts, section.done, spans)
    nameless = counts[settings["chrom"].is_null().to_numpy()].any()
    if not valid or nameless or not (declares | others.str.contains(_IDLE)).all():
        return None
    chrom = settings["chrom"][np.arange(counts.size, dtype=np.uint32).repeat(counts)]
    frame = pl.DataFrame({"chrom": chrom, "start": spans[0], "end": spans[1], "value": steps.value})
    return frame, _Section(declarations[-1], int(counts[-1]) + section.done * (counts.size == 1))


def _with_care(source: Source, block: Block, section: _Section) -> tuple[pl.DataFrame, _Section]:
    texts = [section.declaration, *block.data.decode().split("\n")]
    lines = pl.Series("text", texts).str.strip_chars().to_frame()
    lines = lines.with_row_index("line", block.line - 1)
    lines = lines.filter(~_TEXT.str.contains(_IDLE) | (pl.col("line") < block.line))
    lines = lines.with_columns(declares=_TEXT.str.contains(_DECLARATION) | (_TEXT == ""))
    lines = lines.with_columns(section=pl.col("declares").cum_sum() - 1)
    rank = pl.int_range(pl.len()).over("section") - 1 + section.done * (pl.col("section") == 0)
    lines = lines.with_columns(rank=rank)
    declarations = lines.filter("declares")["text"]
    frame = _steps(source, lines.filter(~pl.col("declares")), declarations)
    return frame, _Section(declarations[-1], lines["rank"][-1] + 1)


def _steps(source: Source, rows: pl.DataFrame, declarations: pl.Series) -> pl.DataFrame:
    position = _TEXT.str.extract(r"^([0-9]{1,12})\s").cast(pl.Int64)
    start = pl.when("fixed").then(pl.col("first") + pl.col("rank") * pl.col("step"))
    value = pl.when("fixed").then(_TEXT).otherwise(_TEXT.str.extract(r"^\S+\s+(\S+)$"))
    steps = rows.hstack(_settings(declarations)[rows["section"]]).with_columns(
        start=start.otherwise(position) - 1, value=value.cast(pl.Float64, strict=False)
    )
    known = pl.all_horizontal(pl.col("chrom", "start", "span", "value").is_not_null())
    if (wrong := steps.filter(~(known & (pl.col("start") >= 0) & (pl.col("span") > 0)))).height:
        raise source.error(
            f"{quote(wrong['text'][0])} is no step under the declaration "
            f"{declarations[wrong['section'][0]][:80]!r}",
            wrong["line"][0],
        )
    return steps.select("chrom", "start", end=pl.col("start") + pl.col("span"), value="value")
