"""The workspace as one line: chromosomes end to end, with unusable regions cut out."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import polars as pl

from genoseg.core.chromosomes import canonical, check_shared, preview
from genoseg.core.errors import InputError
from genoseg.core.genome import as_genome
from genoseg.core.intervals import Intervals, as_intervals
from genoseg.core.jit import read_only
from genoseg.core.lazy import lazy
from genoseg.core.messages import warn
from genoseg.overlap.kernels import Ints, place_spans
from genoseg.overlap.spans import Cover

_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@dataclass(frozen=True, eq=False)
class Axis:
    """The map from genome coordinates to the closed axis.

    Attributes
    ----------
    origins, sizes
        Where each chromosome starts when all are laid out with their gaps, and its length.
    pieces
        The usable regions in that open layout.
    grid
        Only whole bins of this size are cut out, so that binned tracks stay in step. The unusable
        bases of the other bins stay on the axis, idle.
    """

    name: str
    chromosomes: tuple[str, ...]
    origins: Ints
    sizes: Ints
    has_sizes: bool
    pieces: Cover
    grid: int = 1

    @classmethod
    def build(cls, genome: Any, workspace: Any = None, exclude: Any = None) -> "Axis":
        """The bases of `genome` that are in `workspace` and not in `exclude`, a track or a list."""
        genome = as_genome(genome)
        name, regions = genome.name or "the genome", genome.regions
        sizes = regions.end[regions.offsets[1:] - 1]
        origins = np.cumsum(sizes + 1) - sizes - 1
        shift = np.repeat(origins, np.diff(regions.offsets))
        pieces = Cover(regions.start + shift, regions.end + shift)
        axis = cls(name, regions.chromosomes, origins, sizes, genome.has_sizes, pieces)
        if workspace is not None:
            kept = as_intervals(workspace, "the workspace")
            check_shared(kept.chromosomes, axis.chromosomes, kept.name, name)
            pieces = pieces.intersect(axis._open_cover(kept))
        for track in exclude if isinstance(exclude, list | tuple) else [exclude]:
            if track is None:
                continue
            dropped = as_intervals(track, "the exclusions")
            if len(dropped):
                check_shared(dropped.chromosomes, axis.chromosomes, dropped.name, name)
            pieces = pieces.intersect(axis._open_cover(dropped).complement())
        if len(pieces) == 0:
            raise InputError(f"nothing of {name} is left after the workspace and the exclusions")
        return replace(axis, pieces=pieces)

    @lazy
    def _numbers(self) -> dict[str, int]:
        return {canonical(name): number for number, name in enumerate(self.chromosomes)}

    @lazy
    def _piece_numbers(self) -> Ints:
        return np.searchsorted(self.origins, self.pieces.start, side="right") - 1

    @lazy
    def closed(self) -> Cover:
        """The usable regions on the closed axis."""
        origins = self.origins[self._piece_numbers]
        start, end = self.pieces.start - origins, self.pieces.end - origins
        first, stop = start // self.grid, -(-end // self.grid)
        shares_bin = np.append(False, (first[1:] < stop[:-1]) & (origins[1:] == origins[:-1]))
        moved = (np.cumsum(stop - first - shares_bin) - stop) * self.grid
        return Cover(start + moved, end + moved)

    @lazy
    def _piece_table(self) -> Ints:
        origins = self.origins[self._piece_numbers]
        start, end = self.pieces.start - origins, self.pieces.end - origins
        return np.column_stack([start, end, self.closed.start - start])

    @lazy
    def bounds(self) -> Ints:
        """Where each chromosome that has usable bases starts on the axis, and the axis's end."""
        first = np.flatnonzero(np.diff(self._piece_numbers, prepend=-1))
        starts = self.closed.start[first] // self.grid
        return np.append(starts, -(-self.closed.end[-1] // self.grid)) * self.grid

    @property
    def length(self) -> int:
        """The length of the closed axis."""
        return int(self.bounds[-1])

    def names_at(self, positions: Ints) -> list[str]:
        """The chromosomes, in order, that hold any of some sorted positions."""
        used = np.unique(self._piece_numbers)
        held = np.diff(np.searchsorted(positions, self.bounds)) > 0
        return [self.chromosomes[number] for number in used[held]]

    def place(self, track: Intervals, padding: int = 0) -> tuple[Ints, Ints, Ints]:
        """Start and end on the axis, and the row, of each interval that has a usable base."""
        numbers = self._track_numbers(track)
        first, stop = (np.searchsorted(self._piece_numbers, numbers, side) for side in _SIDES)
        chromosomes = np.column_stack([track.offsets[:-1], track.offsets[1:], first, stop])
        out = np.empty((3, len(track)), dtype=np.int64)
        spans = (read_only(track.start), read_only(track.end))
        count = place_spans(*spans, chromosomes, padding, self._piece_table, out)
        return out[0, :count], out[1, :count], out[2, :count]

    def place_whole_bins(self, track: Intervals, padding: int = 0) -> tuple[Ints, Ints, Ints]:
        """`place`, with each interval keeping the idle bases of its bins.

        Were both tracks empty on idle bases, that would look like association.
        """
        start, end, rows = self.place(track, padding)
        if self.grid == 1:
            return start, end, rows
        idle = self.closed.complement()
        floor = idle.start[np.searchsorted(idle.start, start, side="right") - 1]
        ceiling = idle.end[np.searchsorted(idle.end, end)]
        chromosome = np.searchsorted(self.bounds, start, side="right")
        low = start - (start - track.start[rows] + padding) % self.grid
        high = end + (track.end[rows] + padding - end) % self.grid
        low = np.maximum(low, np.maximum(floor, self.bounds[chromosome - 1]))
        return low, np.minimum(high, np.minimum(ceiling, self.bounds[chromosome])), rows

    def cover(self, start: Ints, end: Ints) -> Cover:
        """The usable bases of placed intervals."""
        cover = Cover.union(start, end)
        if self.grid == 1:
            return cover
        return cover.intersect(Cover.union(self.closed.start, self.closed.end))

    def to_frame(self, bounds: Ints) -> pl.DataFrame:
        """The columns ``chrom start end bases`` of the segments between `bounds`."""
        low, high = bounds[:-1], bounds[1:]
        first = np.searchsorted(self.closed.end, low, side="right")
        last = np.searchsorted(self.closed.start, high) - 1
        moved = self.pieces.start - self.closed.start - self.origins[self._piece_numbers]
        return pl.DataFrame(
            {
                "chrom": pl.Series(self.chromosomes)[self._piece_numbers[first]],
                "start": np.maximum(low, self.closed.start[first]) + moved[first],
                "end": np.minimum(high, self.closed.end[last]) + moved[last],
                "bases": self.closed.between(bounds),
            }
        )

    def account_for(
        self, track: Intervals, placed: tuple[Ints, Ints, Ints], padding: int = 0
    ) -> dict[str, int]:
        """Count the intervals that `place` used and clipped. Using none is an error."""
        if len(track) == 0:
            raise InputError(f"{track.name} holds no interval")
        check_shared(track.chromosomes, self.chromosomes, track.name, self.name)
        start, end, rows = placed
        if self.has_sizes:
            self._check_assembly(track)
        if len(rows) == 0:
            regions = self.to_frame(self.bounds).iter_rows()
            shown = [f"{chrom}:{low}-{high}" for chrom, low, high, _ in regions]
            raise InputError(
                f"{track.name} has nothing inside the workspace: it lies on "
                f"{preview(track.chromosomes)}; the workspace of {self.name} lies within "
                f"{preview(shown)}"
            )
        whole = (track.end - track.start)[rows] + 2 * padding
        return {
            "intervals": len(track),
            "outside": len(track) - len(rows),
            "clipped": int(np.count_nonzero(end - start < whole)),
            "self_overlaps": int(np.count_nonzero(start[1:] < np.maximum.accumulate(end)[:-1])),
        }

    def _check_assembly(self, track: Intervals) -> None:
        past, example = 0, ""
        for row, number in enumerate(self._track_numbers(track).tolist()):
            start = track.start[track.offsets[row] : track.offsets[row + 1]]
            if number >= 0 and start[-1] >= (size := self.sizes[number]):
                past += len(start) - int(np.searchsorted(start, size))
                example = example or f"{self.chromosomes[number]}:{start[-1]}, which has {size}"
        if past >= min(3, len(track) / 100):
            warn(
                f"{past:,} of the intervals of {track.name} start past the end of their chromosome "
                f"(one at {example} bases). Is {self.name} the right assembly?"
            )

    def _track_numbers(self, track: Intervals) -> Ints:
        """Our number for each chromosome of a track, or -1."""
        numbers = [self._numbers.get(canonical(name), -1) for name in track.chromosomes]
        return np.array(numbers, dtype=np.int64)

    def _open_cover(self, track: Intervals) -> Cover:
        numbers = np.repeat(self._track_numbers(track), np.diff(track.offsets))
        end = np.minimum(track.end, self.sizes[numbers])
        rows = np.flatnonzero((numbers >= 0) & (track.start < end))
        origin = self.origins[numbers[rows]]
        return Cover.union(track.start[rows] + origin, end[rows] + origin)
