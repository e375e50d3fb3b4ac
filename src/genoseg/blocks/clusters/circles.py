"""Candidate circles, and the likelihood ratio of each.

Candidates depend on where the subjects live and never on which of them are cases.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import xlogy

from genoseg.blocks.clusters.subjects import NullModel, true_distance
from genoseg.core.intervals import Ints
from genoseg.core.pvalues import Floats

_GROWTH = math.sqrt(2)
_MEMBERS_PER_BATCH = 200_000
#: The columns of what `Survey.score` returns.
COLUMNS = ("centre", "places", "radius", "inside", "observed", "expected", "ratio", "log_odds")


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
    starts
        The subjects at place j are the rows ``starts[j]:starts[j + 1]`` of the model.
    regions
        The places of sub-region i are ``regions[i]:regions[i + 1]``.
    most
        The most subjects that a circle may hold.
    """

    points: Floats
    geographic: bool
    starts: Ints
    regions: Ints
    model: NullModel
    most: float
    max_radius: float
    focus: Floats | None

    @cached_property
    def _trees(self) -> dict[int, KDTree]:
        return {}

    @cached_property
    def _totals(self) -> list[Floats]:
        """The subjects, cases and expected cases at each place."""
        each = (np.ones(len(self.model.case)), self.model.case, self.model.risk)
        return [np.add.reduceat(values, self.starts[:-1]) for values in each]

    @property
    def adjusted(self) -> bool:
        return self.model.design.shape[1] > 1

    def batches(self) -> list[Batch]:
        """Circles whose number of places grows in steps of √2.

        Large circles around neighbouring centres are nearly the same, so their centres are
        thinned until each place lies in a few dozen circles of each size, or on a big map in 8.
        """
        cover = min(max(200_000 // len(self.points), 8), 32)
        batches = []
        for region, (low, high) in enumerate(zip(self.regions, self.regions[1:], strict=False)):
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
        if self.adjusted:
            return np.hstack([rows, self._fit(places[kept], count[kept], count[kept])])
        return np.hstack([rows, self._closed_form(inside[kept], observed[kept])])

    def members(self, region: int, centre: int, count: int) -> Ints:
        """The places in one circle."""
        return self._nearest(region, np.array([centre]), count)[1][0]

    def refit(self, members: Ints) -> Floats:
        """The exact log likelihood ratio and log odds ratio of a circle, from all subjects."""
        outside = np.ones(len(self.points), dtype=bool)
        outside[members] = False
        places = np.append(members, np.flatnonzero(outside))[None]
        return self._fit(places, np.array([len(members)]), np.array([len(self.points)]))[0]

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

    def _fit(self, places: Ints, inside: Ints, listed: Ints) -> Floats:
        from genoseg.blocks.clusters.kernels import fit_circles

        model = self.model
        arrays = (self.starts, model.design, model.case, model.risk, model.information)
        # Copies from another process may be read-only, which would compile the kernel again.
        given = (
            np.require(array, requirements="CW") for array in (places, inside, listed, *arrays)
        )
        return fit_circles(*given)

    def _closed_form(self, inside: Floats, observed: Floats) -> Floats:
        """Without covariates the ratio is that of a 2 × 2 table."""
        subjects, cases = len(self.model.case), self.model.case.sum()
        cells = (
            observed,
            inside - observed,
            cases - observed,
            subjects - inside - cases + observed,
        )
        margins = (inside, subjects - inside, cases, subjects - cases)
        ratio = sum(xlogy(cell, cell) for cell in cells) - sum(
            xlogy(sum_, sum_) for sum_ in margins
        )
        with np.errstate(divide="ignore"):
            log_odds = np.log(cells[0] * cells[3]) - np.log(cells[1] * cells[2])
        return np.column_stack([np.maximum(ratio + xlogy(subjects, subjects), 0), log_odds])
