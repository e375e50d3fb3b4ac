"""A z-score or log p from whichever statistics a table of tests has."""

import math

import numpy as np
import polars as pl

from genoseg.core.messages import counted, note, warn
from genoseg.core.pvalues import LOG_10

_SMALLEST_LOG = math.log(5e-324)
# Beyond this the square of a z-score is no longer a double.
LARGEST_Z = 1e150


def z_score(columns: list[str]) -> tuple[pl.Expr | None, bool]:
    """Return the z-score that the columns imply, and whether its sign means anything."""
    if "z" in columns:
        return pl.col("z"), True
    if "beta" in columns and "se" in columns:
        ratio = pl.col("beta") / pl.col("se")
        usable = (ratio.abs() < LARGEST_Z) & pl.col("se").is_between(0, LARGEST_Z)
        return pl.when(usable).then(ratio), True
    if "chisq" in columns:
        size = pl.col("chisq").sqrt()
    elif "lod" in columns:
        size = (2 * LOG_10 * pl.col("lod").clip(lower_bound=0)).sqrt()
    else:
        return None, False
    return (size * pl.col("beta").sign(), True) if "beta" in columns else (size, False)


def direction_column(columns: list[str]) -> str | None:
    return next((name for name in ("z", "beta") if name in columns), None)


def pvalue_scores(
    table: pl.DataFrame, z: pl.Expr | None, one_sided: bool, path: str | None
) -> pl.DataFrame:
    """Return ``score``, the logarithm of p, and ``sign`` where the direction is known."""
    if "log_pvalue" in table.columns:
        score = table["log_pvalue"]
    elif "neg_log10_pvalue" in table.columns:
        score = table["neg_log10_pvalue"] * -LOG_10
    else:
        score = table["pvalue"].log()
    zero = score.is_infinite()
    if zero.any():
        rows = zero.arg_true()
        score = score.clone().scatter(rows, _replace_zeros(table[rows], z, one_sided, path))
    scores = score.to_frame("score")
    if (direction := direction_column(table.columns)) and not one_sided:
        scores = scores.hstack([table[direction].sign().cast(pl.Int8).alias("sign")])
    return scores


def _replace_zeros(
    rows: pl.DataFrame, z: pl.Expr | None, one_sided: bool, path: str | None
) -> pl.Series:
    """Return the logarithm of p for rows whose p-value was rounded to 0."""
    from scipy.special import log_ndtr

    where = f"{path}: " if path else ""
    logs = pl.Series([None] * rows.height, dtype=pl.Float64)
    if z is not None:
        tail = log_ndtr(-rows.select(z.abs()).to_series().to_numpy())
        tail[np.isinf(tail)] = np.nan
        logs = pl.Series(tail + (0 if one_sided else math.log(2)), nan_to_null=True)
    if recovered := rows.height - logs.null_count():
        note(f"{where}recomputed {counted(recovered, 'p-value')} of 0 from the test statistic")
    if logs.null_count():
        warn(
            f"{where}took 5e-324 for {counted(logs.null_count(), 'p-value')} of 0, for want of a "
            "z-score or beta and SE. That is far too small if p was rounded to a few decimals"
        )
    return logs.fill_null(_SMALLEST_LOG)
