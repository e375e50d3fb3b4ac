"""Small summaries of a record for figures: its frequency in windows, and its dispersion."""

import numpy as np
import polars as pl

from genoseg.islands.dispersion import FEWEST_BLOCKS, measure
from genoseg.islands.kernels import Integers
from genoseg.islands.series import Series

MOST_WINDOWS = 2000
MOST_DRAWN = 24
_HITS_PER_WINDOW = 10  # With fewer, the profile would show little but noise.
_FEWEST_WINDOWS = 20


def frequency_along(series: Series, records: Integers) -> pl.DataFrame:
    """The frequency in equal windows. It is NaN where under a tenth of a window is known."""
    rarer = np.minimum(series.totals, series.sizes - series.totals)[records]
    counts = np.clip(rarer // _HITS_PER_WINDOW, _FEWEST_WINDOWS, MOST_WINDOWS)
    counts = np.minimum(counts, series.batch.lengths[records])
    record, count = np.repeat(records, counts), np.repeat(counts, counts)
    window = np.arange(len(record)) - np.repeat(np.cumsum(counts) - counts, counts)
    start, end = (series.batch.lengths[record] * edge // count for edge in (window, window + 1))
    first, last = series.positions(record, start), series.positions(record, end)
    known = np.where(10 * series.step * (last - first) >= end - start, last - first, np.nan)
    frequency = series.hits.count(first, last) / known
    return pl.DataFrame({"record": record, "start": start, "end": end, "frequency": frequency})


def dispersion_by_scale(series: Series, record: int | None) -> pl.DataFrame:
    """The dispersion of a record at scales that triple."""
    scales = 3 ** np.arange(1, 20)
    scales = scales[scales <= (0 if record is None else series.sizes[record] // FEWEST_BLOCKS)]
    records = np.full(len(scales), record or 0)
    values = measure(series.hits, series.firsts[records], series.sizes[records], scales)
    return pl.DataFrame({"scale": scales * series.step, "dispersion": values})
