"""Runs of markers in single samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genoseg.cnv.track import Integers, Matrix
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats

_LOWEST = -10.0  # No copy is no copy: a lower log2 ratio would only swamp a mean.


@dataclass(frozen=True, eq=False)
class Segments:
    """Parallel arrays: a sample's markers from `start` up to `end`, their mean, and its z-score."""

    sample: Integers
    start: Integers
    end: Integers
    mean: Floats
    z: Floats

    @classmethod
    def join(cls, parts: Sequence["Segments"]) -> "Segments":
        whole, real = np.empty(0, np.int64), np.empty(0)
        columns = [vars(part).values() for part in (cls(whole, whole, whole, real, real), *parts)]
        return cls(*map(np.concatenate, zip(*columns, strict=True)))

    @classmethod
    def sharing(cls, sample: Integers, start: int, end: int, mean: Floats, z: Floats) -> "Segments":
        """Segments of several samples with one extent."""
        return cls(sample, np.full(sample.size, start), np.full(sample.size, end), mean, z)

    def __len__(self) -> int:
        return self.sample.size

    def __getitem__(self, rows: np.ndarray | slice) -> "Segments":
        return Segments(*(column[rows] for column in vars(self).values()))

    @property
    def length(self) -> Integers:
        return self.end - self.start

    def order(self) -> Integers:
        """The rows by sample, then by position."""
        return np.lexsort((self.start, self.sample))

    def overlapping(self, start: Integers, end: Integers, samples: int) -> Integers:
        """Shape (runs, samples): the row of each sample's last segment that meets a run, or −1.

        The segments must be in `order`, and disjoint within a sample.
        """
        if not len(self):
            return np.full((start.size, samples), -1)
        sample = np.arange(samples)[:, None]
        row = np.searchsorted((self.sample << 32) + self.start, (sample << 32) + end) - 1
        return np.where((self.sample[row] == sample) & (self.end[row] > start), row, -1).T

    def follows(self, row: Integers, start: Integers) -> np.ndarray:
        """For rows from `overlapping`: whether the sample's segment before meets the run too."""
        same = np.append(False, self.sample[1:] == self.sample[:-1])[: len(self)]
        previous_end = np.append(np.where(same, np.roll(self.end, 1), 0), 0)
        return previous_end[row] > start[:, None]

    def paint(self, rows: slice, samples: int) -> Matrix:
        """Shape (markers in `rows`, samples): the means, 0 elsewhere. Later segments lie on top."""
        canvas = np.zeros((rows.stop - rows.start, samples), np.float32)
        _paint(canvas, rows.start, self.sample, self.start, self.end, self.mean)
        return canvas

    def observed(self, values: Matrix) -> tuple[Integers, Integers, Integers, Floats]:
        """Of each one's markers with a value: the first, the one after the last, count and mean."""
        found, total = np.array([self.start, self.end, 0 * self.start]), np.zeros(len(self))
        _observe(values, self.sample, found, total)
        return found[0], found[1], found[2], total / np.where(found[2] > 0, found[2], np.nan)

    def markers(self) -> tuple[Integers, Integers]:
        """Every marker of every segment: its segment's row, and its own."""
        row = np.repeat(np.arange(len(self)), self.length)
        return row, np.arange(row.size) + (self.end - np.cumsum(self.length))[row]


def group_by_overlap(start: Integers, end: Integers) -> Integers:
    """Label runs, so that each shares over half of its own and of its group's leading run.

    The commonest extents lead, and then the longest.
    """
    keys, inverse, counts = np.unique((start << 32) + end, return_inverse=True, return_counts=True)
    first, last = keys >> 32, keys & 0xFFFFFFFF
    label = np.full(keys.size, -1)
    reach = np.searchsorted(first, [2 * first - last, last])
    for lead in np.lexsort((first - last, -counts)).tolist():
        if label[lead] < 0:
            near = slice(*reach[:, lead])
            shared = np.minimum(last[near], last[lead]) - np.maximum(first[near], first[lead])
            longer = np.maximum(last[near] - first[near], last[lead] - first[lead])
            label[near][(label[near] < 0) & (2 * shared > longer)] = lead
    return np.unique(label, return_inverse=True)[1][inverse]


def members(labels: Integers) -> list[Integers]:
    """The rows of each label 0, 1, …"""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels)))[:-1]


@bare_kernel
def _paint(
    canvas: Matrix, first: int, sample: Integers, start: Integers, end: Integers, mean: Floats
) -> None:
    for row in range(sample.size):
        for marker in range(max(start[row] - first, 0), min(end[row] - first, len(canvas))):
            canvas[marker, sample[row]] = mean[row]


@bare_kernel
def _observe(values: Matrix, sample: Integers, found: Integers, total: Floats) -> None:
    """Narrow the start and end in each column of `found` to values, and count those below."""
    for row in range(sample.size):
        for marker in range(found[0, row], found[1, row]):
            value = values[marker, sample[row]]
            if value == value:
                if found[2, row] == 0:
                    found[0, row] = marker
                found[1, row] = marker + 1
                found[2, row] += 1
                total[row] += value if value > _LOWEST else _LOWEST
