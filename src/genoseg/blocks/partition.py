"""Assign the tests of a piece to blocks: windows, regions or groups.

Chromosomes and groups appear here by ``number``, their index in natural order.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from genoseg.blocks.pieces import Piece
from genoseg.core.errors import InputError
from genoseg.core.frames import run_starts
from genoseg.core.intervals import Ints
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work, side_by_side


@dataclass(frozen=True)
class Partition:
    """Blocks, each a run of the tests once these are put in order.

    Attributes
    ----------
    blocks
        Columns, among them ``number`` or ``row``, over the blocks that hold a test.
    order
        The rows of the tests in that order, which does not depend on the order given.
    first, stop
        Block i holds the rows ``order[first[i]:stop[i]]``.
    """

    blocks: dict[str, Ints]
    order: Ints
    first: Ints
    stop: Ints

    def covered(self) -> int:
        """The number of tests that lie in at least one block."""
        by_first = np.argsort(self.first, kind="stable")
        reach = np.append(0, np.maximum.accumulate(self.stop[by_first]))
        return int((reach[1:] - np.maximum(self.first[by_first], reach[:-1])).sum())


def by_window(piece: Piece, score: Floats, length: int) -> Partition:
    """Windows that start at multiples of `length`."""
    order, key, span = _put_in_order(piece, score, length)
    window = key // length
    first = run_starts(window)
    number, start = np.divmod(window[first] * length, span)
    number += piece.numbers.min()
    blocks = {"number": number, "start": start, "end": start + length}
    return Partition(blocks, order, first, np.append(first[1:], len(key)))


def by_region(piece: Piece, score: Floats, regions: Ints) -> Partition:
    """Regions, which may overlap, as their numbers, starts and ends. Blocks give their ``row``."""
    order, key, span = _put_in_order(piece, score)
    # The spare last place answers for the number −1.
    here = np.zeros(max(regions[0].max(initial=0), piece.numbers.max()) + 2, bool)
    here[piece.numbers] = True
    rows = np.flatnonzero(here[regions[0]])
    own = regions[:, rows]
    origin = (own[0] - piece.numbers.min()) * span
    ends: list[Ints] = list(origin + np.minimum(own[1:], span))
    first, stop = share_work(lambda each: np.searchsorted(key, each), ends)
    held = stop > first
    return Partition({"row": rows[held]}, order, first[held], stop[held])


def by_group(piece: Piece, score: Floats) -> Partition:
    """A block for each group."""
    order, _, _ = _put_in_order(piece, score)
    by_number = np.argsort(piece.numbers)
    stop = np.cumsum(piece.lengths[by_number])
    blocks = {"number": piece.numbers[by_number]}
    return Partition(blocks, order, stop - piece.lengths[by_number], stop)


def _put_in_order(piece: Piece, score: Floats, multiple: int = 1) -> tuple[Ints, Ints, int]:
    """Sort by the key (number − the least)·span + position, and ties by content.

    Return the order, the sorted keys, and the span: a `multiple` beyond every position.
    """
    tests, span = piece.tests, multiple
    if "position" in tests.columns:
        column = tests["position"]
        position = (column.fill_null(0) if column.has_nulls() else column).to_numpy()
        span *= int(position.max()) // multiple + 1
    if span * (int(piece.numbers.max()) + 1) >= 2**63:
        raise InputError(f"positions up to {span:,} are too large for so many chromosomes")
    if "position" in tests.columns and len(piece.numbers) == 1:
        key = position
    else:
        key = np.repeat((piece.numbers - piece.numbers.min()) * span, piece.lengths)
        if "position" in tests.columns:
            key += position
    order, tied = side_by_side(lambda: np.arange(len(key)), lambda: _not_rising(key))
    if (key[tied] < key[tied - 1]).any():
        order = np.argsort(key)
        key = key[order]
        tied = _not_rising(key)
    _break_ties(tests, score, order, tied)
    return order, key, span


def _not_rising(values: Ints) -> Ints:
    """The places whose value is not above the one before."""
    return np.flatnonzero(values[1:] <= values[:-1]) + 1


def _break_ties(tests: pl.DataFrame, score: Floats, order: Ints, tied: Ints) -> None:
    """Sort by content the runs of `order` whose places are `tied` with the one before."""
    if not tied.size:
        return
    places, run = _runs(tied)
    score = score[order[places]]
    by_score = np.lexsort((score, run))
    order[places], score = order[places[by_score]], score[by_score]
    # Names are slow to fetch, so they are left for the few ties that remain.
    left, run = _runs(np.flatnonzero((run[1:] == run[:-1]) & (score[1:] == score[:-1])) + 1)
    if left.size and (content := [at for at in ("sign", "weight", "name") if at in tests.columns]):
        rows = order[places[left]]
        ties = pl.DataFrame({"run": run, "row": rows} | {at: tests[at][rows] for at in content})
        order[places[left]] = ties.sort("run", *content)["row"].to_numpy()


def _runs(later: Ints) -> tuple[Ints, Ints]:
    """All places of the runs whose `later` places are given, and a number for each one's run."""
    opens = np.ones(len(later), bool)
    opens[1:] = later[1:] > later[:-1] + 1
    places, run = np.repeat([later, np.cumsum(opens)], 1 + opens, axis=1)
    places[run_starts(run)] -= 1
    return places, run
