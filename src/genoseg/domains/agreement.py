"""How well two sets of boundaries agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from genoseg.core import chromosomes
from genoseg.core.boundaries import as_boundaries
from genoseg.core.checks import check_length, format_length
from genoseg.core.contacts import UNNAMED
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note
from genoseg.core.result import Result
from genoseg.domains.findings import on_chromosome
from genoseg.domains.kernels import Integers
from genoseg.domains.result import DomainResult

_COUNTS = ("first", "second", "matched")
_MEASURES = {
    **dict.fromkeys(("first_agrees", "second_agrees", "jaccard"), pl.Float64),
    **dict.fromkeys(("hausdorff_first", "hausdorff_second", "hausdorff"), pl.Int64),
    **dict.fromkeys(("euclidean", "distance"), pl.Float64),
}
_FEWEST_FOR_A_GRID = 4
_ON_GRID = 0.8
_SMALLEST_GRID = 100


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BoundaryComparison(Result):
    """The agreement of two sets of boundaries.

    Attributes
    ----------
    table
        A row for each shared chromosome, and a last one named ``all``. ``first`` and ``second``
        count boundaries, and ``matched`` the most disjoint pairs within the tolerance, which give
        ``jaccard``. ``first_agrees`` is the share of the first set with any of the second that
        near. ``hausdorff_first`` is the furthest that one of the first set lies from the second,
        in bases. For sets of one size, ``euclidean`` is √Σ(difference of the k-th positions)², and
        ``distance`` is that over the chromosome's length: D of Brault et al.
    pairs
        ``chrom position set nearest distance matched``: each boundary, and the nearest of the
        other set. ``matched`` says whether that is within the tolerance.
    """

    pairs: pl.DataFrame

    def summary(self) -> str:
        """The shares that agree."""
        total = self.table.row(-1, named=True)
        sizes = f"{total['first']:,} and {counted(total['second'], 'boundary', 'boundaries')}"
        if total["hausdorff"] is None:
            return f"The sets have {sizes}, so nothing agrees."
        return (
            f"Of {sizes}, {total['first_agrees']:.0%} and {total['second_agrees']:.0%} lie within "
            f"{format_length(self.parameters['tolerance'])} of the other set; the Hausdorff "
            f"distance is {format_length(total['hausdorff'])}."
        )

    def methods(self) -> str:
        """A methods paragraph with the real tolerance."""
        return (
            "Two sets of boundaries were compared with genoseg. A boundary was taken to agree if "
            f"the other set had one within {format_length(self.parameters['tolerance'])}. The two "
            "parts of the Hausdorff distance, and the distance between ordered positions, follow "
            "Brault, Ouadah, Sansonnet and Lévy-Leduc."
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """Each boundary with its nearest."""
        return {"pairs": self.pairs}


def compare_boundaries(
    first: Any,
    second: Any,
    *,
    tolerance: int | str | None = None,
    lengths: int | str | Mapping[str, int] | None = None,
) -> BoundaryComparison:
    """Compare two sets of boundaries on the chromosomes that they share.

    Parameters
    ----------
    first, second
        A `DomainResult`, a frame with ``position`` or with ``start`` and ``end``, or positions.
        Intervals of one length stand for their midpoints, and others for domains with two edges.
    tolerance
        In bases. By default one bin, as the results state it or as the positions show it.
    lengths
        Of the chromosomes, or of the only one, for the paper's distance. A result knows its own.
    """
    results = [side for side in (first, second) if isinstance(side, DomainResult)]
    one, other = _by_chromosome(first, "the first set"), _by_chromosome(second, "the second set")
    if len(one) == len(other) == 1 and UNNAMED in (*one, *other):
        (name,) = other if UNNAMED in one else one
        one, other = ({name: next(iter(side.values()))} for side in (one, other))
    if not (one and other):  # A set without rows names no chromosome.
        empty = {name: np.zeros(0, dtype=np.int64) for name in one or other or [UNNAMED]}
        one, other = one or empty, other or empty
    shared = chromosomes.require_shared(one, other, "the first set", "the second set")
    spelled, other_spelled = chromosomes.spellings(one), chromosomes.spellings(other)
    if alone := [name for name in (*one, *other) if chromosomes.canonical(name) not in shared]:
        note(f"left out, as only one set has them: {chromosomes.preview(alone)}")
    sets = {spelled[name]: (one[spelled[name]], other[other_spelled[name]]) for name in shared}
    if tolerance is None:
        steps = [_grid(np.concatenate(list(side.values()))) for side in (one, other)]
        stated = [result.parameters["resolution"] for result in results]
        tolerance = max(stated if len(stated) == 2 else stated + steps)
        note(f"a tolerance of {tolerance:,} bp is used; --tolerance sets another")
    within = check_length("--tolerance", tolerance, least=0)
    known = _lengths(lengths, results, sets)
    pairs = pl.concat(
        _nearest(name, label, ours, theirs, within)
        for name, sides in sets.items()
        for label, (ours, theirs) in (("first", sides), ("second", sides[::-1]))
    )
    parts = pairs.partition_by("chrom", as_dict=True)
    rows = []
    for name, (ours, theirs) in sets.items():
        row = _row(name, parts.get((name,), pairs.clear()), _most_matches(ours, theirs, within))
        if ours.size == theirs.size:
            row["euclidean"] = math.dist(ours.tolist(), theirs.tolist())
            row["distance"] = row["euclidean"] / known[name] if name in known else None
        rows.append(row)
    rows.append(_row("all", pairs, sum(row["matched"] for row in rows)))
    if len(sets) == 1:
        rows[-1] = {**rows[0], "chrom": "all"}
    schema = {"chrom": pl.String, **dict.fromkeys(_COUNTS, pl.Int64), **_MEASURES}
    return BoundaryComparison(
        table=pl.DataFrame(rows, schema=schema),
        pairs=pairs,
        parameters={"tolerance": within},
        diagnostics={"unshared_chromosomes": len(alone)},
    )


def _by_chromosome(data: Any, label: str) -> dict[str, Integers]:
    """A result also names the chromosomes on which it found nothing."""
    found = {}
    if isinstance(data, DomainResult):
        found, data = {name: np.zeros(0, dtype=np.int64) for name in data.lengths}, data.table
    for (name,), rows in as_boundaries(data, label).group_by("chrom"):
        found[str(name)] = rows["position"].to_numpy()
    return {name: found[name] for name in chromosomes.in_order(found)}


def _grid(positions: Integers) -> int:
    """The bin length that most of these positions show, or 0. Chromosome ends lie on no grid."""
    gaps = np.diff(positions)
    if gaps.size < _FEWEST_FOR_A_GRID:
        return 0
    steps = np.unique(np.gcd.reduce(sliding_window_view(gaps, _FEWEST_FOR_A_GRID), axis=1))
    steps = steps[steps >= _SMALLEST_GRID]
    return max((int(step) for step in steps if np.mean(gaps % step == 0) >= _ON_GRID), default=0)


def _lengths(
    lengths: int | str | Mapping[str, int] | None,
    results: list[DomainResult],
    sets: Mapping[str, tuple[Integers, Integers]],
) -> dict[str, int]:
    if lengths is None:
        lengths = results[0].lengths if results else {}
    elif not isinstance(lengths, Mapping):
        if len(sets) > 1:
            raise InputError("one length cannot serve several chromosomes; give each its own")
        lengths = dict.fromkeys(sets, check_length("the length", lengths))
    sizes = {chromosomes.canonical(name): size for name, size in lengths.items()}
    return {name: size for name in sets if (size := sizes.get(chromosomes.canonical(name)))}


def _nearest(chrom: str, label: str, ours: Integers, theirs: Integers, within: int) -> pl.DataFrame:
    nearest = pl.Series([None] * ours.size, dtype=pl.Int64)
    if theirs.size:
        nearest = pl.Series(theirs[np.searchsorted((theirs[1:] + theirs[:-1]) / 2, ours)])
    distance = (pl.col("nearest") - pl.col("position")).abs()
    return (
        on_chromosome(chrom, position=ours)
        .with_columns(set=pl.lit(label), nearest=nearest)
        .with_columns(distance=distance, matched=(distance <= within).fill_null(False))
    )


def _most_matches(ours: Integers, theirs: Integers, within: int) -> int:
    """On a line, pairing from the left is optimal."""
    matches = free = 0
    others = theirs.tolist()
    for position in ours.tolist():
        while free < len(others) and others[free] < position - within:
            free += 1
        if free < len(others) and others[free] <= position + within:
            matches, free = matches + 1, free + 1
    return matches


def _row(chrom: str, pairs: pl.DataFrame, matched: int) -> dict[str, Any]:
    row: dict[str, Any] = {"chrom": chrom, "matched": matched, "hausdorff": pairs["distance"].max()}
    for label in ("first", "second"):
        own = pairs.filter(pl.col("set") == label)
        row[label], row[f"{label}_agrees"] = own.height, own["matched"].mean()
        row[f"hausdorff_{label}"] = own["distance"].max()
    row["jaccard"] = matched / (pairs.height - matched) if pairs.height else None
    return row
