"""Cut a table of tests into pieces that hold whole chromosomes, or whole groups."""

from typing import NamedTuple

import numpy as np
import polars as pl

from genoseg.core.chromosomes import canonical, sort_key, spellings
from genoseg.core.frames import run_starts
from genoseg.core.intervals import Ints
from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work, side_by_side

_TESTS_PER_PIECE = 100_000
_LABELS_AT_ONCE = 2**22


class Labels(NamedTuple):
    """A column of labels as runs: each run's length, and its label's index among `names`."""

    names: list[str]
    numbers: Ints
    lengths: Ints

    def each_row(self) -> Ints:
        return np.repeat(self.numbers, self.lengths)


class Piece(NamedTuple):
    """Some tests, with the runs of their chromosomes' or groups' numbers."""

    tests: pl.DataFrame
    numbers: Ints
    lengths: Ints


def number_labels(labels: pl.Series, *, chromosomes: bool) -> Labels:
    """Number labels in natural order. Spellings of one chromosome share a number."""

    def find_runs(at: slice) -> tuple[pl.Series, pl.Series, pl.Series]:
        lengths, values = labels[at].rle().struct.unnest()[["len", "value"]]
        return lengths, values, values.unique()

    lengths, values, distinct = zip(
        *share_work(find_runs, slices(len(labels), _LABELS_AT_ONCE)), strict=True
    )
    seen = pl.concat(distinct).unique().cast(pl.String).to_list()
    if chromosomes:
        chosen, keys = spellings(seen), [canonical(name) for name in seen]
    else:
        chosen = {name: name for name in sorted(seen, key=lambda name: (sort_key(name), name))}
        keys = seen
    rank = {key: number for number, key in enumerate(chosen)}
    ranks, coded = np.array([rank[key] for key in keys], dtype=np.int64), pl.Enum(seen)
    numbers = share_work(lambda part: ranks[part.cast(coded).to_physical().to_numpy()], values)
    return Labels(
        list(chosen.values()), np.concatenate(numbers), np.concatenate(lengths, dtype=np.int64)
    )


def split(tests: pl.DataFrame, labels: Labels) -> list[Piece]:
    """Pieces that share no label. They are views of the table if each label is one run of it."""
    names, numbers, lengths = labels
    if np.count_nonzero(numbers[1:] != numbers[:-1]) < len(names):
        firsts, order = run_starts(numbers), None
        numbers, lengths = numbers[firsts], np.add.reduceat(lengths, firsts)
    else:
        rows = np.repeat(numbers.astype(np.min_scalar_type(len(names))), lengths)
        order, (tests, lengths) = side_by_side(
            lambda: np.argsort(rows, kind="stable"), lambda: (tests.rechunk(), np.bincount(rows))
        )
        numbers = np.arange(len(names))
    starts = np.append(0, np.cumsum(lengths))
    edges = [0, *(np.flatnonzero(np.diff(starts[:-1] // _TESTS_PER_PIECE)) + 1), len(numbers)]

    def cut(at: slice) -> Piece:
        own = slice(int(starts[at.start]), int(starts[at.stop]))
        return Piece(tests[own if order is None else order[own]], numbers[at], lengths[at])

    return share_work(cut, map(slice, edges, edges[1:]))
