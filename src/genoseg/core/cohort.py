"""Copy-number signals of many samples on shared markers, one chromosome at a time."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column, is_frame
from genoseg.core.lazy import lazy
from genoseg.core.markers import Markers as Markers

SignalKind: TypeAlias = Literal["log-ratio", "counts"]
SIGNAL_KINDS: tuple[SignalKind, ...] = ("log-ratio", "counts")

_ROLES = {
    "chrom": ("chrom", "chr", "chromosome", "seqnames"),
    "position": ("position", "pos", "maploc"),
    "start": ("start",),
    "end": ("end",),
    "names": ("name", "marker", "probe", "snp", "gene"),
    "gc": ("gc",),
}


@runtime_checkable
class CohortSource(Protocol):
    """A cohort that yields one chromosome at a time. It pickles, and may be read from threads."""

    @property
    def samples(self) -> tuple[str, ...]:
        """Distinct names, in the order of the rows of `Markers.values`."""

    @property
    def kind(self) -> SignalKind:
        """Whether the values are log2 ratios or read counts."""

    @property
    def marker_counts(self) -> Mapping[str, int]:
        """The number of markers on each chromosome, in natural order and the user's spelling."""

    def fetch(self, chrom: str) -> Markers:
        """The markers of one of those chromosomes."""


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """A cohort held in memory. Build it with `Cohort.from_arrays` or `Cohort.from_frame`."""

    samples: tuple[str, ...]
    kind: SignalKind
    markers: Mapping[str, Markers]

    @classmethod
    def from_arrays(
        cls,
        values: ArrayLike,
        *,
        chrom: str | ArrayLike | pl.Series = "1",
        start: ArrayLike | None = None,
        end: ArrayLike | None = None,
        samples: Sequence[str] | None = None,
        kind: SignalKind | None = None,
        names: ArrayLike | pl.Series | None = None,
        gc: ArrayLike | None = None,
    ) -> "Cohort":
        """Build a cohort from a matrix with a row per marker, in any order.

        Parameters
        ----------
        values
            Shape (markers, samples), or (markers,) for one sample. NaN is missing.
        chrom
            One name for all markers, or one for each.
        start, end
            0-based and half-open. By default a marker is one base long and starts at its row.
        samples
            Distinct names; by default ``sample1``, ``sample2``, …
        kind
            ``log-ratio`` or ``counts``; by default decided by `guess_kind`.
        names, gc
            Each marker's name, and the GC content around it.
        """
        matrix = _as_matrix(values)
        count, width = matrix.shape
        if samples is None:
            samples = [f"sample{number + 1}" for number in range(width)]
        if len(samples) != width:
            raise InputError(
                f"{len(samples):,} sample names for {width:,} columns; "
                "values must have a row per marker and a column per sample"
            )
        first = np.arange(count) if start is None else _coordinates("start", start, count)
        last = first + 1 if end is None else _coordinates("end", end, count)
        if np.any(last < first):
            raise InputError(f"marker {np.argmax(last < first) + 1:,} ends before it starts")
        last = np.maximum(last, first + 1)
        labels = None if names is None else _texts("names", names, count)
        content = None if gc is None else _numbers("gc", gc, count)
        markers = {
            name: Markers.from_arrays(
                first[rows],
                last[rows],
                matrix[rows].T,
                names=None if labels is None else labels[rows],
                gc=None if content is None else content[rows],
            )
            for name, rows in _rows_by_chromosome(chrom, count).items()
        }
        chosen = check_choice("kind", guess_kind(matrix) if kind is None else kind, SIGNAL_KINDS)
        return cls(check_samples(samples), chosen, markers)

    @classmethod
    def from_frame(cls, frame: Any, *, kind: SignalKind | None = None) -> "Cohort":
        """Build a cohort from a Polars or pandas frame with a row per marker.

        It needs ``chrom`` (or ``chr``), and either ``start`` and ``end`` (0-based, half-open) or
        ``position`` (1-based). ``name`` and ``gc`` are optional. Every other numeric column is
        a sample.
        """
        frame = as_frame(frame, "the cohort")
        found = {role: find_column(frame, aliases) for role, aliases in _ROLES.items()}
        given: dict[str, Any] = {role: frame[name] for role, name in found.items() if name}
        if "chrom" not in given or not ("start" in given or "position" in given):
            raise InputError(
                "the cohort needs a chrom column, and position or start; "
                f"it has {chromosomes.preview(frame.columns)}"
            )
        position = given.pop("position", None)
        if "start" not in given:
            given["start"] = np.maximum(_coordinates("position", position, frame.height) - 1, 0)
        others = frame.drop(name for name in found.values() if name)
        samples = [name for name, dtype in others.schema.items() if dtype != pl.String]
        for name in others.columns:
            if name not in samples and others[name].cast(pl.Float32, strict=False).count():
                raise InputError(f"sample {name} holds text among its numbers")
        values = others.select(samples).cast(pl.Float32).to_numpy()
        return cls.from_arrays(values, samples=samples, kind=kind, **given)

    @lazy
    def marker_counts(self) -> dict[str, int]:
        """The number of markers on each chromosome."""
        return {chrom: len(markers) for chrom, markers in self.markers.items()}

    def fetch(self, chrom: str) -> Markers:
        """The markers of one chromosome, under any of its spellings."""
        return self.markers[chromosomes.find(chrom, self.markers, "the cohort")]

    def to_frame(self) -> pl.DataFrame:
        """``chrom``, ``start``, ``end`` and a column per sample."""
        return pl.concat(
            pl.DataFrame({"chrom": chrom, "start": markers.start, "end": markers.end}).hstack(
                pl.DataFrame(dict(zip(self.samples, markers.values, strict=True)))
            )
            for chrom, markers in self.markers.items()
        )

    def __repr__(self) -> str:
        markers = sum(self.marker_counts.values())
        return f"Cohort({len(self.samples):,} samples × {markers:,} markers, {self.kind})"


def as_cohort(data: Any) -> CohortSource:
    """A cohort from a cohort, a frame, or a matrix of markers by samples."""
    if isinstance(data, CohortSource):
        return data
    return Cohort.from_frame(data) if is_frame(data) else Cohort.from_arrays(data)


def narrowed(cohort: CohortSource, chrom: str) -> CohortSource:
    """What a task on one chromosome must carry: a lazy source, or just that chromosome."""
    if isinstance(cohort, Cohort):
        return Cohort(cohort.samples, cohort.kind, {chrom: cohort.markers[chrom]})
    return cohort


def in_reading_order(cohort: CohortSource, chroms: Iterable[str]) -> list[str]:
    """In the order that costs least to fetch, which a source may give as its ``stored_order``."""
    rank = {chrom: at for at, chrom in enumerate(getattr(cohort, "stored_order", ()))}
    return sorted(chroms, key=lambda chrom: rank.get(chrom, 0))


def check_samples(samples: Iterable[object]) -> tuple[str, ...]:
    """The names as text. A repeated one is an error."""
    names = tuple(map(str, samples))
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"sample names must differ; repeated: {chromosomes.preview(repeated)}")
    return names


def guess_kind(values: NDArray[np.floating[Any]]) -> SignalKind:
    """``counts`` if no value is negative and one is above 20, which no log2 ratio reaches."""
    for rows in np.array_split(values, max(1, values.size >> 20)):
        if np.any(rows < 0):
            return "log-ratio"
    return "counts" if np.any((values > 20) & (values < np.inf)) else "log-ratio"


def _as_matrix(values: Any) -> NDArray[np.float32]:
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float32), np.nan)
        dense = values.toarray() if hasattr(values, "toarray") else values
        matrix = np.asarray(dense, dtype=np.float32)
    except (TypeError, ValueError):
        raise InputError(
            f"a cohort's values must be a matrix of numbers; got {type(values).__name__}"
        ) from None
    if matrix.ndim not in (1, 2) or matrix.size == 0:
        raise InputError(
            f"a cohort needs a matrix of markers by samples; got the shape {matrix.shape}"
        )
    return matrix.reshape(len(matrix), -1)


def _numbers(name: str, values: Any, count: int) -> NDArray[np.float64]:
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if numbers.shape != (count,):
        raise InputError(f"{name} has {numbers.size:,} entries for {count:,} markers")
    return numbers


def _coordinates(name: str, values: Any, count: int) -> NDArray[np.int64]:
    numbers = _numbers(name, values, count)
    valid = (numbers >= 0) & (numbers < 2**53) & (numbers == np.floor(numbers))
    if not valid.all():
        row = int(np.argmin(valid))
        raise InputError(f"{name} of marker {row + 1:,} is {numbers[row]:g}, not a coordinate")
    return numbers.astype(np.int64)


def _texts(name: str, values: Any, count: int) -> pl.Series:
    texts = as_frame({name: values}, name)[name].cast(pl.String)
    if texts.len() != count:
        raise InputError(f"{name} has {texts.len():,} entries for {count:,} markers")
    return texts


def _rows_by_chromosome(chrom: Any, count: int) -> dict[str, slice | NDArray[np.uint32]]:
    """Slices where rows are adjacent, so that sorted input is not copied."""
    if isinstance(chrom, str):
        return {chrom: slice(None)}
    texts = _texts("chrom", chrom, count)
    if texts.null_count():
        raise InputError(f"marker {texts.is_null().arg_true()[0] + 1:,} has no chromosome")
    distinct = texts.unique().to_list()
    spelling = chromosomes.spellings(distinct)
    unified = texts.replace_strict({at: spelling[chromosomes.canonical(at)] for at in distinct})
    groups = unified.to_frame().with_row_index().group_by("chrom").agg("index")
    found: dict[str, slice | NDArray[np.uint32]] = {}
    for name, index in zip(groups["chrom"], groups["index"], strict=True):
        adjacent = index[-1] - index[0] + 1 == index.len()
        found[name] = slice(index[0], index[-1] + 1) if adjacent else index.to_numpy()
    return {name: found[name] for name in spelling.values()}
