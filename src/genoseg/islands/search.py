"""The best segment of many stretches at once. Both modes search through this module."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from genoseg.core.pieces import slices
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.islands.bits import Bits
from genoseg.islands.kernels import LEAF, Integers, best_segments, tabulate_steps, walk_leaves
from genoseg.islands.weights import Weight

Rows: TypeAlias = NDArray[Any]

#: A stretch of a series from `first` to `last`, and what was found in it from `start` to `end`.
#: `background` is the frequency that is usual near the stretch, or NaN for a whole record.
#: `by_words` marks foreign DNA that was found by its words, not by the target.
STRETCH = np.dtype(
    [(name, np.int64) for name in ("record", "first", "last", "start", "end")]
    + [(name, np.float64) for name in ("background", "score", "statistic", "log_pvalue")]
    + [("by_words", np.bool_)]
)
_FIXED_COST = 100_000  # Of a search, in positions that could be walked in the same time.
_PIECE_COST = 500_000
_MOST_PIECES = 64
_LEAVES_AT_ONCE = 2**13
NO_LEAVES = np.empty((0, 2), np.int64)


@dataclass(frozen=True)
class Limits:
    """The shortest and longest segment to consider in each stretch, in positions."""

    shortest: Integers
    longest: Integers


def stretches(record: Integers, first: Integers, last: Integers, background: ArrayLike) -> Rows:
    """Rows of `STRETCH` in which nothing has been found yet."""
    rows = np.zeros(len(record), STRETCH)
    rows["record"], rows["first"], rows["last"] = record, first, last
    rows["background"] = background
    return rows


def frequencies(bits: Bits, rows: Rows) -> tuple[Floats, Floats]:
    """The frequency of hits in each segment, and in the rest of its stretch."""
    hits, length = bits.count(rows["start"], rows["end"]), rows["end"] - rows["start"]
    others = bits.count(rows["first"], rows["last"]) - hits
    return hits / length, others / (rows["last"] - rows["first"] - length)


def search(
    bits: Bits,
    rows: Rows,
    limits: Limits,
    weight: Weight,
    *,
    dispersion: ArrayLike = 0.0,
    floor: ArrayLike = 0.0,
    circular: ArrayLike = False,
) -> Rows:
    """Each stretch with its best segment, which is empty if none scores above `floor`.

    A circular stretch must be followed by a copy of itself. It is turned so that it starts with
    its segment, whose longest length may be half of the circle.

    Parameters
    ----------
    dispersion
        Of the chain that gives the deviance; 0 for the paper's Gaussian score.
    """
    size = rows["last"] - rows["first"]
    # Among equal segments beside an earlier one, the first after the middle halves the stretch.
    # Always taking the leftmost would make the work on a tandem array quadratic.
    anchor = np.where(np.isnan(rows["background"]), 0, size // 2)
    tasks = np.column_stack([rows["first"], rows["last"], limits.shortest, limits.longest, anchor])
    dispersion, floor = (np.full(len(rows), given, np.float64) for given in (dispersion, floor))
    scores, found = _run(bits, tasks, dispersion, weight, floor)
    rows = rows.copy()
    if len(ring := np.flatnonzero(np.broadcast_to(circular, len(rows)))):
        # An arc across the origin scores as the rest of the circle does.
        tasks = tasks[ring]
        tasks[:, 2:4] = size[ring, None] - tasks[:, [3, 2]]
        others, rest = _run(bits, tasks, dispersion[ring], weight, scores[ring] * (1 + 1e-9))
        better = rest[:, 1] > 0
        scores[ring[better]] = others[better]
        found[ring[better], 0] = rest[better, 1]
        found[ring[better], 1] = rest[better, 0] + size[ring[better]]
        turn = found[ring, 0]
        found[ring] -= turn[:, None]
        rows["first"][ring] += turn % size[ring]
        rows["last"] = rows["first"] + size
    rows["start"], rows["end"] = rows["first"] + found[:, 0], rows["first"] + found[:, 1]
    length = np.maximum(found[:, 1] - found[:, 0], 0.5)
    mean = bits.count(rows["first"], rows["last"]) / size
    usual = np.where(bits.count(rows["start"], rows["end"]) > mean * length, mean, 1 - mean)
    rows["score"], rows["statistic"] = scores, weight.statistic(scores, length / size, usual)
    return rows


def _run(
    bits: Bits, tasks: Integers, dispersion: Floats, weight: Weight, floor: Floats
) -> tuple[Floats, Integers]:
    """Call the kernel on pieces of about equal cost, the dearest first."""
    scores, found = floor.copy(), np.zeros((len(tasks), 2), np.int64)
    if not len(tasks):
        return scores, found
    words, before, shape = bits.words, bits.before, weight.for_kernel

    def run(part: slice) -> None:
        own = tasks[part]
        leaves = _leaves(bits, *own[0, :2].tolist()) if is_long[part.start] else NO_LEAVES
        best_segments(
            words, before, own, dispersion[part], shape, leaves, scores[part], found[part]
        )

    size = tasks[:, 1] - tasks[:, 0]
    is_long = size >= 2 * _LEAVES_AT_ONCE << LEAF
    cost = np.concatenate([[0], np.cumsum(size + _FIXED_COST)])
    count = min(cost[-1] // _PIECE_COST + 1, _MOST_PIECES)
    even, long = np.arange(count + 1) * cost[-1] // count, np.flatnonzero(is_long)
    cuts = sorted({*np.searchsorted(cost, even).tolist(), *long.tolist(), *(long + 1).tolist()})
    parts = sorted(map(slice, cuts, cuts[1:]), key=lambda part: cost[part.start] - cost[part.stop])
    if len(parts) == 1:
        run(parts[0])
    else:
        share_work(run, parts)
    return scores, found


def _leaves(bits: Bits, first: int, last: int) -> Integers:
    """The lowest level of a stretch's pyramid. On a long one it is most of the search."""
    n, table = last - first, np.empty((4, 256), np.int64)
    leaves = np.empty(((n >> LEAF) + 1, 2), np.int64)
    offsets = np.append(np.arange(0, n + 1, _LEAVES_AT_ONCE << LEAF), n)
    counts = bits.count(np.array([first]), first + offsets)
    tabulate_steps(n, counts[-1], table)
    legs = zip(
        slices(len(leaves), _LEAVES_AT_ONCE),
        first + offsets[:-1],
        (n * counts - offsets * counts[-1])[:-1],
        strict=True,
    )
    share_work(lambda at: walk_leaves(bits.words, table, at[1], last, at[2], leaves[at[0]]), legs)
    return leaves
