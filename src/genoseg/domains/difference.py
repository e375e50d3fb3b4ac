"""The difference between two maps at their boundaries, on one chromosome.

Ranks shrink with depth, so two maps' z-scores cannot be compared. Observed over expected has the
same mean at any depth, and so the contrast is taken of the two maps' difference in that.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from genoseg.core.contacts import ContactSource
from genoseg.core.errors import InputError
from genoseg.core.pvalues import normal_log_tail
from genoseg.domains.balance import Balanced, balance
from genoseg.domains.findings import on_chromosome
from genoseg.domains.kernels import Band, Floats, Integers
from genoseg.domains.layers import by_coverage, layers, neighbour_noise, peer_mean
from genoseg.domains.local import LocalSearch
from genoseg.domains.score import contrast
from genoseg.domains.windows import best_contrast


@dataclass(frozen=True, eq=False)
class Differences:
    """Each map's candidate boundaries, with the test of a change at each.

    Attributes
    ----------
    peaks
        ``chrom position bin log_own score_first score_second difference z log_pvalue``, where
        ``log_own`` is log p for being a boundary of that map.
    """

    chrom: str
    peaks: tuple[pl.DataFrame, ...]
    n_tests: int
    windows: tuple[int, ...]
    masked_bins: int


def find_differences(
    search: LocalSearch, first: ContactSource, second: ContactSource, chrom: str, excerpt: bool
) -> Differences | None:
    """Compare the bins that both maps cover. None if there are too few."""
    edges, first_bin, maps = _aligned(search, first, second, chrom)
    usable = maps[0].weights > 0
    if usable.sum() < search.fewest_bins:
        return None
    suited = [best_contrast(balanced, search.windows) for balanced in maps]
    windows = max(evidence.windows for evidence in suited)
    change = contrast(partial(_difference, maps[0], maps[1]), usable, windows)
    before = contrast(partial(_enrichment, maps[0]), usable, windows).total / change.unit
    z = np.where(change.total > 0, np.maximum(change.z, 0), -np.maximum(change.tail_score(-1), 0))
    difference, tables, n_tests = change.total / change.unit, [], 0
    for balanced, scored in zip(maps, suited, strict=True):
        evidence = scored if scored.windows == windows else best_contrast(balanced, windows)
        own, peaks = evidence.z, search.candidates(evidence)
        n_tests = max(n_tests, int(evidence.testable.sum()))
        tables.append(
            on_chromosome(
                chrom,
                position=edges[peaks],
                bin=first_bin + peaks,
                log_own=normal_log_tail(own[peaks], "greater"),
                score_first=before[peaks],
                score_second=before[peaks] + difference[peaks],
                difference=difference[peaks],
                z=z[peaks],
                log_pvalue=normal_log_tail(z[peaks]),
            )
        )
    return Differences(chrom, tuple(tables), n_tests, windows, int(np.sum(~usable)))


def _aligned(
    search: LocalSearch, first: ContactSource, second: ContactSource, chrom: str
) -> tuple[Integers, int, list[Balanced]]:
    """Both maps on the bins that they share, with a bin masked if either masks it."""
    held = []
    for source in (first, second):
        matrix = source.fetch(chrom, search.reach)
        balanced = balance(matrix, reach=search.reach, weigh=search.balance)
        if balanced.signed:
            raise InputError("maps with negative values cannot be compared; give contact counts")
        held.append((matrix.edges, matrix.first_bin, balanced))
    start = max(origin for _, origin, _ in held)
    size = max(0, min(origin + edges.size - 1 for edges, origin, _ in held) - start)
    spans = [slice(start - origin, start - origin + size) for _, origin, _ in held]
    edges = held[0][0][spans[0]]
    if not np.array_equal(edges, held[1][0][spans[1]]):
        raise InputError(f"the two maps have different bins on {chrom}")
    parts = [at.part(span.start, span.stop) for (*_, at), span in zip(held, spans, strict=True)]
    usable = (parts[0].weights > 0) & (parts[1].weights > 0)
    return edges, start, [replace(part, weights=part.weights * usable) for part in parts]


def _observed_over_expected(balanced: Balanced, distance: int) -> Floats:
    line = balanced.diagonal(distance)
    known = line[~np.isnan(line)]
    return line / (known.mean() if known.any() else np.nan)


def _enrichment(balanced: Balanced, distance: int) -> Band:
    line = _observed_over_expected(balanced, distance)
    return layers(line, np.zeros(line.size), np.zeros(line.size))


def _difference(first: Balanced, second: Balanced, distance: int) -> Band:
    line = _observed_over_expected(second, distance) - _observed_over_expected(first, distance)
    at = by_coverage(line, first.thinness * second.thinness, distance)
    variances, thirds = np.zeros((2, line.size))
    if at.size:
        variances[at] = peer_mean(neighbour_noise(line, line**2)[at])
        thirds[at] = peer_mean(line[at] ** 3)
    return layers(line, variances, thirds)
