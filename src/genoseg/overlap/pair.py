"""A query and a reference on the axis, ready to be counted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genoseg.core.chromosomes import check_shared
from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals
from genoseg.core.lazy import lazy
from genoseg.overlap.axis import Axis
from genoseg.overlap.kernels import Ints
from genoseg.overlap.options import Options
from genoseg.overlap.placed import Placed
from genoseg.overlap.spans import Cover

_FEWEST_TO_SHOW_A_GRID = 20


@dataclass(frozen=True, eq=False)
class Layer:
    """Query spans, and the reference that they may meet. A stranded test has two layers.

    For the statistic ``bases`` the spans are disjoint and `need` is 0. For ``regions``, `need` is
    the overlap that makes a hit, and a region belongs, whole, wherever its midpoint lies.
    """

    start: Ints
    end: Ints
    need: Ints
    reference: Cover

    @property
    def counts_regions(self) -> bool:
        """Whether the statistic is ``regions``."""
        return bool(self.need[0])

    @lazy
    def anchors(self) -> Cover:
        """The points by which the spans are sorted."""
        points = (self.start + self.end) >> 1 if self.counts_regions else self.start
        return Cover(points, points + 1)

    @lazy
    def mass(self) -> Cover:
        """What the statistic counts: the query's bases, or one point for each region."""
        return self.anchors if self.counts_regions else Cover(self.start, self.end)

    @lazy
    def attraction(self) -> Cover:
        """Where a unit of `mass` scores: for regions, as if all had the median length."""
        if not self.counts_regions:
            return self.reference
        reach = max(int(np.median(self.end - self.start - 2 * self.need + 1)) // 2, 0)
        return Cover.union(np.maximum(self.reference.start - reach, 0), self.reference.end + reach)

    def rows(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """The range of spans that may belong to each window."""
        zeros = np.zeros_like(low)
        first, last = self.anchors.inside(zeros, low), self.anchors.inside(zeros, high)
        return (first if self.counts_regions else np.maximum(first - 1, 0)), last

    def score(self, low: Ints, high: Ints, lag: Ints) -> Ints:
        """The statistic of the query in each window, when it is moved by `lag`."""
        spans = (self.start, self.end, self.need)
        return self.reference.score(spans, self.rows(low, high), (low, high), lag)


@dataclass(frozen=True, eq=False)
class Pair:
    """The layers of a test, and both tracks without regard to strand."""

    axis: Axis
    layers: tuple[Layer, ...]
    query: Cover
    reference: Cover

    def score(self, low: Ints, high: Ints, lag: Ints) -> Ints:
        """The statistic in each window, over all layers."""
        return sum((layer.score(low, high, lag) for layer in self.layers), np.zeros_like(low))

    def observed(self, bounds: Ints) -> Ints:
        """The statistic between each two neighbouring bounds."""
        return self.score(bounds[:-1], bounds[1:], np.zeros_like(bounds[1:]))

    def mass(self, bounds: Ints) -> Ints:
        """The query's bases or regions between each two neighbouring bounds."""
        return sum((layer.mass.between(bounds) for layer in self.layers), np.zeros_like(bounds[1:]))


def make_pair(placed: Placed, target: Placed, options: Options) -> Pair:
    """Join a query and a reference, by strand if the test asks for it."""
    query, reference, axis = placed.track, target.track, placed.axis
    covers = placed.cover, target.cover
    (start, end, rows), (target_start, target_end, target_rows) = placed.spans, target.spans
    check_shared(query.chromosomes, reference.chromosomes, query.name, reference.name)
    check_shared(
        axis.names_at(start),
        axis.names_at(target_start),
        f"{query.name} (inside the workspace)",
        f"{reference.name} (inside the workspace)",
    )
    if options.strand == "ignore":
        return Pair(axis, (_layer(start, end, covers[1], axis, options),), *covers)

    strands = _strands(query)[rows], _strands(reference)[target_rows]
    layers = []
    for strand in (1, -1):
        mine = strands[0] == strand
        theirs = strands[1] == (strand if options.strand == "same" else -strand)
        if mine.any():
            cover = axis.cover(target_start[theirs], target_end[theirs])
            layers.append(_layer(start[mine], end[mine], cover, axis, options))
    if not layers:
        raise InputError(f"{query.name} has no interval with a strand inside the workspace")
    return Pair(axis, tuple(layers), *covers)


def common_grid(tracks: Sequence[Intervals]) -> int:
    """The bin size that all tracks share, or 1.

    Binned tracks meet only in whole bins. A null that moved them by part of a bin would expect up
    to twice as many regions to be hit.
    """
    grid = 0
    for track in tracks:
        if len(track) < _FEWEST_TO_SHOW_A_GRID:
            return 1
        # A middle length, not all of them: the last bin of a chromosome is short.
        lengths = np.sort(track.end[:200] - track.start[:200])
        length = int(lengths[len(lengths) // 2])
        grid = math.gcd(grid, length, int(np.gcd.reduce(track.start[:200] - track.start[0])))
        if grid == 1:
            return 1
    return math.gcd(grid, *(int(np.gcd.reduce(t.start - t.start[0])) for t in tracks))


def _layer(start: Ints, end: Ints, reference: Cover, axis: Axis, options: Options) -> Layer:
    if options.statistic == "bases":
        cover = Cover.union(start, end)
        return Layer(cover.start, cover.end, np.zeros_like(cover.start), reference)
    if options.merge:
        # Regions that touch only because a gap was closed, or a chromosome ended, stay apart.
        reach = np.maximum.accumulate(end)
        at_seam = np.isin(start[1:], axis.closed.start)
        breaks = np.flatnonzero(start[1:] + at_seam > reach[:-1])
        start, end = start[np.append(0, breaks + 1)], reach[np.append(breaks, len(end) - 1)]
    order = np.argsort(start + end, kind="stable")
    start, end = start[order], end[order]
    share = np.ceil((options.min_fraction or 0) * (end - start) - 1e-9).astype(np.int64)
    need = np.maximum(share, options.min_overlap)
    # A region shorter than the minimum overlap can never be hit.
    return Layer(start, end, np.where(need <= end - start, need, 2**50), reference)


def _strands(track: Intervals) -> np.ndarray[tuple[int, ...], np.dtype[np.int8]]:
    if track.strand is None:
        raise InputError(f"{track.name} has no strands, which a test by strand needs")
    return track.strand
