"""Candidate circles. They depend on where subjects live, never on which of them are cases."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from genoseg.blocks.clusters.ratios import Circles, CircleTest
from genoseg.blocks.clusters.subjects import true_distance
from genoseg.core.intervals import Ints
from genoseg.core.lazy import lazy
from genoseg.core.pvalues import Floats

_GROWTH = math.sqrt(2)
_MEMBERS_PER_BATCH = 200_000
#: The columns of what `Survey.score` returns.
COLUMNS = ("centre", "places", "radius", "inside", "observed", "expected", "log_ratio", "error")


@dataclass(frozen=True)
class Batch:
    """Circles that reach about `size` places, around each of `centres` (−1 for the focus)."""

    region: int
    size: int
    centres: Ints


@dataclass(frozen=True)
class Survey:
    """The distinct places at which subjects live, sorted by sub-region.

    Attributes
    ----------
    points
        Shape (places, 2), or (places, 3) on a globe.
    regions
        The places of sub-region i are ``regions[i]:regions[i + 1]``.
    most
        The most subjects that a circle may hold.
    """

    points: Floats
    geographic: bool
    regions: Ints
    test: CircleTest
    most: float
    max_radius: float
    focus: Floats | None

    @lazy
    def _trees(self) -> dict[int, KDTree]:
        return {}

    @lazy
    def _totals(self) -> list[Floats]:
        """The subjects, cases and expected cases at each place."""
        model = self.test.model
        each = (np.ones(len(model.case)), model.case, model.risk)
        return [np.add.reduceat(values, self.test.starts[:-1]) for values in each]

    def tasks(self) -> list[list[Batch]]:
        """The batches in order, with small ones together, since a task carries the survey along."""
        batches = self.batches()
        work = np.cumsum([len(batch.centres) * batch.size + 2000 for batch in batches])
        edges = np.flatnonzero(np.diff(work // _MEMBERS_PER_BATCH, prepend=-1, append=-1))
        return [batches[low:high] for low, high in pairwise(edges)]

    def score_all(self, batches: list[Batch]) -> list[tuple[Batch, Floats]]:
        return [(batch, self.score(batch)) for batch in batches]

    def batches(self) -> list[Batch]:
        """Circles whose number of places grows in steps of √2.

        Large circles around neighbouring centres are nearly the same, so their centres are
        thinned until each place lies in a few dozen circles of each size, or on a big map in 8.
        """
        cover = min(max(200_000 // len(self.points), 8), 32)
        batches = []
        for region, (low, high) in enumerate(pairwise(self.regions)):
            limit = min(high - low, int(self.most))
            sizes = _GROWTH ** np.arange(math.ceil(math.log(max(limit, 1), _GROWTH)) + 1)
            for size in np.unique(np.minimum(sizes.round(), max(limit, 1)).astype(int)).tolist():
                # The tree's order of places keeps neighbours together, so strides sample evenly.
                stride = max(size // cover, 1)
                centres = self._tree(region).indices[stride // 2 :: stride] + low
                if self.focus is not None:
                    centres = np.array([-1])
                parts = min(math.ceil(len(centres) * size / _MEMBERS_PER_BATCH), len(centres))
                batches += [Batch(region, size, part) for part in np.array_split(centres, parts)]
        return batches

    def score(self, batch: Batch) -> Floats:
        """A row of `COLUMNS` for each circle of the batch that is within the limits."""
        distance, places = self._nearest(batch.region, batch.centres, batch.size + 1)
        # A circle takes all of the places at one distance, or none of them.
        held = distance[:, :-1] < distance[:, -1:] * (1 - 1e-9)
        places, count = places[:, :-1], held.sum(axis=1)
        radius = true_distance(distance[np.arange(len(count)), count - 1], self.geographic)
        inside, observed, expected = ((total[places] * held).sum(axis=1) for total in self._totals)
        kept = (count > 0) & (inside <= self.most) & (radius <= self.max_radius)
        rows = np.column_stack([batch.centres, count, radius, inside, observed, expected])[kept]
        circles = Circles(places, count, count, inside, observed, expected).subset(kept)
        return np.column_stack([rows, *self.evidence(batch.region, circles)])

    def evidence(self, region: int, circles: Circles) -> tuple[Floats, Floats]:
        """`CircleTest.evidence` for circles of one sub-region."""
        return self.test.evidence(circles, self.test.continuity(*self.regions[region : region + 2]))

    def circle(self, region: int, row: Floats, *, exact: bool) -> Circles:
        """The circle of a row of `score`. If `exact`, it lists all other places after its own."""
        centre, count = row[:2].astype(np.int64)
        places = self._nearest(region, np.array([centre]), count)[1][0]
        if exact:
            outside = np.ones(len(self.points), dtype=bool)
            outside[places] = False
            places = np.append(places, np.flatnonzero(outside))
        return Circles(places[None], np.array([count]), np.array([len(places)]), *row[3:6, None])

    def _tree(self, region: int) -> KDTree:
        if region not in self._trees:
            self._trees[region] = KDTree(self.points[slice(*self.regions[region : region + 2])])
        return self._trees[region]

    def _nearest(self, region: int, centres: Ints, count: int) -> tuple[Floats, Ints]:
        """The distances and places nearest to each centre. Past the last, they are infinite."""
        tree = self._tree(region)
        distance, places = tree.query(
            self.points[centres] if self.focus is None else self.focus, count
        )
        places = np.minimum(places, tree.n - 1) + self.regions[region]
        return distance.reshape(-1, count), places.reshape(-1, count)
