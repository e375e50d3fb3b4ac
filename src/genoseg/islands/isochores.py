"""Cut records into isochores, at the ends of their changed segments."""

import numpy as np
import polars as pl

from genoseg.islands.kernels import Integers
from genoseg.islands.search import Rows
from genoseg.islands.series import Series

#: The customary families of vertebrate isochores, and the shares of G and C that part them.
FAMILIES = np.array(["L1", "L2", "H1", "H2", "H3"])
BOUNDS = (0.37, 0.41, 0.46, 0.53)


def tile(series: Series, records: Integers, rows: Rows) -> pl.DataFrame:
    """The pieces of `records` between neighbouring ends of the segments in `rows`."""
    rows = rows[np.isin(rows["record"], records)]
    firsts, sizes = series.firsts, series.sizes
    owner = np.tile(rows["record"], 2)
    cuts = (np.append(rows["start"], rows["end"]) - firsts[owner]) % sizes[owner] + firsts[owner]
    starts, chosen = np.unique(np.append(firsts[records], cuts), return_index=True)
    record = np.append(records, owner)[chosen]
    last = (firsts + sizes)[record]
    ends = np.minimum(np.append(starts[1:], last[-1:]), last)
    share = series.hits.count(starts, ends) / (ends - starts)
    start, end = series.coordinates(record, starts, ends)
    family = FAMILIES[np.searchsorted(BOUNDS, share, side="right")]
    return pl.DataFrame(
        {"record": record, "start": start, "end": end, "gc": share, "family": family}
    )
