"""Read small chromosomes of a stored cohort together.

Parquet is unpacked in pages of up to some 250,000 rows. Read alone, each chromosome of an array,
or each scaffold of a draft assembly, would pay for a whole page of every sample.
"""

import threading
from dataclasses import dataclass, field

from genoseg.core.cohort import Markers
from genoseg.io.cohorts.merge import Merge
from genoseg.io.cohorts.stored import row_range

_CELLS_AHEAD = 2**24


@dataclass
class _Neighbours:
    """Chromosomes that are read by the first thread that needs one of them."""

    chroms: list[str]
    held: Merge | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class ReadAhead:
    """Fetches in the file's `order` unpack each page few times. One set of neighbours is kept."""

    def __init__(self, plan: Merge) -> None:
        self._plan = plan
        self._sets = {chrom: chroms for chroms in _neighbours(plan) for chrom in chroms}
        self.order = tuple(self._sets)
        self._latest = _Neighbours([])

    def fetch(self, chrom: str) -> Markers:
        chroms, near = self._sets[chrom], self._latest
        if near.chroms is not chroms:
            near = self._latest = _Neighbours(chroms)
        if len(chroms) == 1:
            return self._plan.fetch(chrom)
        with near.lock:
            near.held = near.held or self._plan.loaded(chroms)
        return near.held.fetch(chrom)


def _neighbours(plan: Merge) -> list[list[str]]:
    """Runs, in the file's order, that are small together and have few other rows among them."""
    most = _CELLS_AHEAD // len(plan.samples)
    places: dict[str, tuple[int, int, int]] = {}
    for number, part in enumerate(plan.parts):
        for chrom in part.rows.keys() - places.keys():
            places[chrom] = number, *row_range(part.rows[chrom][0])
    sets: list[list[str]] = []
    owner, low, high, markers, apart = -1, 0, 0, 0, 0
    for chrom in sorted(places, key=places.__getitem__):
        own, (number, first, end) = plan.markers[chrom], places[chrom]
        low, high = min(low, first), max(high, end)
        markers, apart = markers + own.height, apart + end - first
        if number != owner or max(markers, high - low - apart) > most:
            sets.append([])
            owner, low, high, markers, apart = number, first, end, own.height, end - first
        sets[-1].append(chrom)
    return sets
