"""Cut a table of tests into pieces that hold whole chromosomes, or whole groups."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from genoseg.core.chromosomes import canonical, sort_key, spellings
from genoseg.core.intervals import Ints

_TESTS_PER_PIECE = 100_000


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
    runs = labels.rle().struct.unnest()
    seen = runs["value"].unique().cast(pl.String).to_list()
    if chromosomes:
        chosen, keys = spellings(seen), [canonical(name) for name in seen]
    else:
        chosen = {name: name for name in sorted(seen, key=lambda name: (sort_key(name), name))}
        keys = seen
    rank = {key: number for number, key in enumerate(chosen)}
    codes = runs["value"].cast(pl.Enum(seen)).to_physical().to_numpy()
    numbers = np.array([rank[key] for key in keys], dtype=np.int64)[codes]
    return Labels(list(chosen.values()), numbers, runs["len"].to_numpy().astype(np.int64))


def split(tests: pl.DataFrame, labels: Labels) -> list[Piece]:
    """Pieces that share no label. They are views of the table if each label is one run of it."""
    names, numbers, lengths = labels
    if len(numbers) > len(names):
        rows = labels.each_row().astype(np.min_scalar_type(len(names)))
        tests = tests.rechunk()[np.argsort(rows, kind="stable")]
        numbers, lengths = np.arange(len(names)), np.bincount(rows)
    starts = np.append(0, np.cumsum(lengths))
    edges = [0, *(np.flatnonzero(np.diff(starts[:-1] // _TESTS_PER_PIECE)) + 1), len(numbers)]
    return [
        Piece(tests[int(starts[low]) : int(starts[high])], numbers[low:high], lengths[low:high])
        for low, high in pairwise(edges)
    ]
