"""Cut records into isochores, at the ends of their changed segments."""

import numpy as np
import polars as pl

from genoseg.islands.kernels import Integers
from genoseg.islands.search import Rows
from genoseg.islands.series import Series

#: The customary families of vertebrate isochores, and the shares of G and C that part them.
FAMILIES = np.array(["L1", "L2", "H1", "H2", "H3"])
BOUNDS = (0.37, 0.41, 0.46, 0.53)


def tile(series: Series, records: Integers, rows: Rows, shortest: int) -> pl.DataFrame:
    """The pieces of `records` between neighbouring ends of the segments in `rows`.

    None is shorter than `shortest` positions.
    """
    rows = rows[np.isin(rows["record"], records)]
    firsts, sizes = series.firsts, series.sizes
    owner = np.tile(rows["record"], 2)
    cuts = (np.append(rows["start"], rows["end"]) - firsts[owner]) % sizes[owner] + firsts[owner]
    starts, chosen = np.unique(np.append(firsts[records], cuts), return_index=True)
    record = np.append(records, owner)[chosen]
    while True:
        last = (firsts + sizes)[record]
        ends = np.minimum(np.append(starts[1:], last[-1:]), last)
        share = series.hits.count(starts, ends) / (ends - starts)
        # The step into each piece from the one before; there is none at a record's start.
        step = np.where(starts > firsts[record], np.abs(share - np.roll(share, 1)), np.inf)
        steps = np.column_stack([step, np.roll(step, -1)])
        short = np.flatnonzero((ends - starts < shortest) & np.isfinite(steps).any(axis=1))
        if not len(short):
            break
        # One piece of each record at a time, the shortest first, joins its likelier neighbour.
        short = short[np.argsort((ends - starts)[short], kind="stable")]
        short = short[np.unique(record[short], return_index=True)[1]]
        gone = short + steps[short].argmin(axis=1)
        starts, record = np.delete(starts, gone), np.delete(record, gone)
    start, end = series.coordinates(record, starts, ends)
    family = FAMILIES[np.searchsorted(BOUNDS, share, side="right")]
    return pl.DataFrame(
        {"record": record, "start": start, "end": end, "gc": share, "family": family}
    )
