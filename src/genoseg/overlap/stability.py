"""Block length by the interquartile rule (section 4.6 of Bickel et al.)."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from genoseg.core.frames import with_nulls
from genoseg.overlap.kernels import Floats

#: Shares of a segment, from a quarter down to about a hundredth.
PUBLISHED_FRACTIONS = tuple(0.25 * 0.6**step for step in range(7))


def try_fractions(draw: Callable[[float], Floats], fractions: Sequence[float]) -> Floats:
    """Rows of block fraction, interquartile range, and its change from the fraction before.

    `draw` gives subsampled values, rescaled to the full length. See `most_stable` for the choice.
    """
    spreads = np.array([np.ptp(np.nanquantile(draw(share), [0.25, 0.75])) for share in fractions])
    return np.column_stack([fractions, spreads, np.abs(np.diff(spreads, prepend=np.nan))])


def most_stable(stability: Floats) -> float:
    """The fraction at which the range changes least. Blocks too short to vary do not count."""
    fractions, spreads, changes = stability.T
    return float(fractions[np.argmin(np.where((spreads > 0) & (changes >= 0), changes, np.inf))])


def stability_frame(stability: Floats) -> pl.DataFrame:
    """The rows of `try_fractions` as a table."""
    columns = ["block_fraction", "interquartile_range", "change"]
    return with_nulls(dict(zip(columns, stability.T, strict=True)))
