"""A track on the axis, laid out once however often it is counted and tested."""

from dataclasses import dataclass, replace
from typing import Any

from genoseg.core.intervals import Intervals
from genoseg.core.lazy import lazy
from genoseg.overlap.axis import Axis
from genoseg.overlap.kernels import Ints
from genoseg.overlap.spans import Cover


@dataclass(frozen=True, eq=False)
class Placed:
    """A track and its place. `padding` is a query's, and None for a reference."""

    track: Intervals
    axis: Axis
    padding: int | None = None

    @lazy
    def spans(self) -> tuple[Ints, Ints, Ints]:
        """As from `Axis.place`."""
        if self.padding is None:
            return self.axis.place(self.track)
        return self.axis.place_whole_bins(self.track, self.padding)

    @lazy
    def cover(self) -> Cover:
        """The usable bases."""
        return self.axis.cover(*self.spans[:2])

    def on(self, axis: Axis) -> "Placed":
        """The same track on another axis."""
        return self if axis is self.axis else replace(self, axis=axis)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker lays the track out sooner than it would receive the arrays."""
        return Placed, (self.track, self.axis, self.padding)
