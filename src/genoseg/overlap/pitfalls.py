"""Warnings about pairs for which the test answers another question than the user may think."""

import numpy as np

from genoseg.core.messages import warn
from genoseg.overlap.kernels import Ints
from genoseg.overlap.pair import Pair
from genoseg.overlap.spans import occupied

_FEWEST_REGIONS = 20
_MOST_EMPTY = 0.4


def warn_of_shared_edges(pair: Pair, query: str, reference: str) -> None:
    """Warn when the tracks are picked from the workspace's own short regions."""
    axis = pair.axis
    if axis.grid > 1 or len(axis.closed) < _FEWEST_REGIONS:
        return
    for cover in (pair.query, pair.reference):
        if (
            len(cover) > 4 * len(axis.closed)
            or np.mean(np.isin(cover.start, axis.closed.start)) < 0.5
        ):
            return
    warn(
        f"most intervals of {query} and {reference} start where a region of the workspace does. "
        "The null moves them out of step with those regions, so the fold and p-value can mislead: "
        "a workspace should be made of stretches far longer than the intervals"
    )


def warn_of_shared_deserts(pair: Pair, bounds: Ints, query: str, reference: str) -> None:
    """Warn when much of the tracks' chromosomes is in segments that neither of them enters."""
    ends, covers = pair.axis.bounds, (pair.query, pair.reference)
    entered = np.diff(bounds)[occupied(covers, bounds)].sum()
    empty = 1 - entered / np.diff(ends)[occupied(covers, ends)].sum()
    if empty > _MOST_EMPTY:
        warn(
            f"{empty:.0%} of the workspace is in segments that hold neither {query} nor "
            f"{reference}. That they keep to the same parts is taken as given, and not tested"
        )
