"""Cut work into pieces that depend on the data alone, so that no sum depends on the threads."""

import numpy as np
from numpy.typing import NDArray


def slices(stop: int, size: int, start: int = 0) -> list[slice]:
    """A range in consecutive pieces of at most `size`."""
    return [slice(at, min(at + size, stop)) for at in range(start, stop, size)]


def batches(costs: NDArray[np.int64], size: int) -> list[slice]:
    """Consecutive items, in pieces that cost about `size` each."""
    before = np.cumsum(costs) - costs
    edges = np.flatnonzero(np.diff(before // size, prepend=-1)).tolist()
    return list(map(slice, edges, [*edges[1:], len(costs)]))
