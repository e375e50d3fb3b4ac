"""Calls against a truth."""

import polars as pl


def overlaps(calls: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    """Pairs of a ``call`` and a ``true`` row that meet, in one sample and with one sign."""
    pairs = calls.with_row_index("call").join(
        truth.with_row_index("true"), on=["sample", "chrom", "type"]
    )
    return pairs.filter(
        pl.col("start") < pl.col("end_right"), pl.col("end") > pl.col("start_right")
    )


def found_and_false(calls: pl.DataFrame, truth: pl.DataFrame) -> tuple[int, int]:
    """The rows of the truth that a call meets, and the calls that meet none."""
    pairs = overlaps(calls, truth)
    return pairs["true"].n_unique(), calls.height - pairs["call"].n_unique()


def within(calls: pl.DataFrame, chrom: str, start: int, end: int) -> pl.DataFrame:
    """The calls that meet a region."""
    return calls.filter(pl.col("chrom") == chrom, pl.col("start") < end, pl.col("end") > start)
