"""Intervals on the closed axis, and fast counts of what they share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intervals import merge_sorted
from genoseg.core.lazy import lazy
from genoseg.core.tasks import side_by_side
from genoseg.overlap.kernels import Floats, Ints, index_spans, score_spans

_BEYOND = 2**60
_ENOUGH = 10_000
_ONE_GAP_IN = 200
_FAR_LONGER = 6


@dataclass(frozen=True, eq=False)
class Cover:
    """Spans sorted by both start and end: disjoint ones, or points as spans of one base.

    As a step function it is `value` on the spans (1 if that is None), and 0 elsewhere.
    """

    start: Ints
    end: Ints
    value: Floats | None = None

    @classmethod
    def union(cls, start: Ints, end: Ints) -> "Cover":
        """The bases of spans that are sorted by start and may overlap."""
        return cls(*merge_sorted(start, end))

    def __len__(self) -> int:
        return len(self.start)

    @lazy
    def _lookup(self) -> tuple[Ints, Ints, Ints, Ints, int]:
        reach = int(self.end[-1]) if len(self) else 0
        bits = (reach // max(len(self), 1)).bit_length()
        start, end = np.append(self.start, _BEYOND), np.append(self.end, _BEYOND)
        before, index = np.empty_like(start), np.zeros(((reach - 1) >> bits) + 2, np.int64)
        index_spans(start, end, bits, before, index)
        return start, end, before, index, bits

    def prepare(self) -> None:
        """Compute now what every test asks for, while other threads do so for other tracks."""
        side_by_side(lambda: self._lookup, lambda: (self.usual_length, self.usual_gap))

    @property
    def bases(self) -> int:
        """The total length."""
        return int(self._lookup[2][-1])

    @lazy
    def usual_length(self) -> int:
        """The median length of a span."""
        lengths = np.sort(_thinned(self.end) - _thinned(self.start))
        return int(lengths[(len(lengths) - 1) // 2] + lengths[len(lengths) // 2]) // 2

    @lazy
    def _own_gaps(self) -> Ints:
        """The sorted gaps between spans, less assembly gaps as far as those can be told apart."""
        gaps = np.sort(_thinned(self.start[1:]) - _thinned(self.end[:-1]))
        if len(gaps) == 0:
            return np.array([_BEYOND // 1024])
        trimmed, usual = gaps[: len(gaps) - len(gaps) // _ONE_GAP_IN], _gap_of_base(gaps, 0.5)
        if usual > _FAR_LONGER**2 * _gap_of_base(trimmed, 0.5):  # A few are most of the workspace.
            return trimmed
        return gaps[: np.searchsorted(gaps, _FAR_LONGER * usual, side="right")]

    @lazy
    def usual_gap(self) -> int:
        """The length of the gap in which the median empty base lies, so clumps count as one."""
        return _gap_of_base(self._own_gaps, 0.5)

    @property
    def long_gap(self) -> int:
        """The same for the upper quartile, which lies between clumps even if they are wide."""
        return _gap_of_base(self._own_gaps, 0.75)

    def score(
        self,
        spans: tuple[Ints, Ints, Ints],
        rows: tuple[Ints, Ints],
        window: tuple[Ints, Ints],
        lag: Ints,
    ) -> Ints:
        """Score ranges of moved spans against this cover: see `score_spans`. Shaped as `lag`."""
        out = np.empty(lag.size, dtype=np.int64)
        first, last, low, high, moved = (part.ravel() for part in (*rows, *window, lag))
        start, end, before, index, bits = self._lookup
        score_spans(*spans, start, end, before, index, bits, first, last, low, high, moved, out)
        return out.reshape(lag.shape)

    def inside(self, low: Ints, high: Ints) -> Ints:
        """The bases, or points, in each window ``low:high``."""
        zeros = np.zeros(low.shape, dtype=np.int64)
        everything = (np.zeros(1, np.int64), np.full(1, _BEYOND - 1), np.zeros(1, np.int64))
        return self.score(everything, (zeros, zeros + 1), (low, high), zeros)

    def between(self, bounds: Ints) -> Ints:
        """The bases, or points, between each two neighbouring bounds."""
        return self.inside(bounds[:-1], bounds[1:])

    def intersect(self, other: "Cover") -> "Cover":
        """The bases in both: the product of the two step functions."""
        mine, theirs = self.meetings(other)
        value = None if self.value is None else self.value[mine]
        if other.value is not None:
            value = other.value[theirs] * (1.0 if value is None else value)
        start = np.maximum(self.start[mine], other.start[theirs])
        return Cover(start, np.minimum(self.end[mine], other.end[theirs]), value)

    def meetings(self, other: "Cover") -> tuple[Ints, Ints]:
        """The rows, here and in `other`, of each two spans that share a base."""
        first = np.searchsorted(other.end, self.start, side="right")
        counts = np.searchsorted(other.start, self.end) - first
        mine = np.repeat(np.arange(len(self)), counts)
        return mine, np.arange(len(mine)) + (first - np.cumsum(counts) + counts)[mine]

    @property
    def mean(self) -> float:
        """The mean value over the bases of the spans."""
        if self.value is None:
            return 1.0
        return float(np.sum((self.end - self.start) * self.value)) / self.bases

    def centred(self) -> "Cover":
        """A signal less its mean, so that bases without a value are at its level."""
        return self if self.value is None else Cover(self.start, self.end, self.value - self.mean)

    def complement(self) -> "Cover":
        """All other bases."""
        return Cover(np.append(-1, self.end), np.append(self.start, _BEYOND))

    def running_sum(self, length: int) -> tuple[Floats, Floats]:
        """Knots from 0 to `length`, and the sum of the step function before each."""
        knots = np.empty(2 * len(self) + 2)
        knots[0], knots[1:-1:2], knots[2:-1:2], knots[-1] = 0, self.start, self.end, length
        sums = np.empty_like(knots)
        sums[::2] = sums[1::2] = (
            self._lookup[2]
            if self.value is None
            else np.append(0, np.cumsum((self.end - self.start) * self.value))
        )
        return knots, sums

    def sums_between(self, bounds: Ints) -> Floats:
        """The sum of the step function between each two neighbouring bounds."""
        return np.diff(np.interp(bounds, *self.running_sum(int(bounds[-1]))))


def occupied(covers: Iterable[Cover], bounds: Ints) -> NDArray[np.bool_]:
    """Whether any of the covers has a base between each two neighbouring bounds."""
    counts = sum(
        np.searchsorted(cover.start, bounds[1:]) - np.searchsorted(cover.end, bounds[:-1], "right")
        for cover in covers
    )
    return np.greater(counts, 0)


def _thinned(values: Ints) -> Ints:
    """Enough values for a median. A prime stride does not keep step with a regular track."""
    return values[:: next((p for p in (101, 11) if len(values) >= p * _ENOUGH), 1)]


def _gap_of_base(gaps: Ints, quantile: float) -> int:
    """A quantile of sorted gaps, each weighted by its length."""
    running = np.cumsum(gaps)
    return int(gaps[np.searchsorted(running, quantile * running[-1])])
