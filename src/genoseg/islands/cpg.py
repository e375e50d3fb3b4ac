"""CpG islands: dense runs of CpG that stand out from the bulk of their record.

An island is defined against the genome's bulk, not against its own shores, so this preset does not
recurse. Candidates are the maximal runs above a density. Each is tested against the rest of its
record with the law of the best of all segments, which holds however a segment was picked.
"""

import math

import numpy as np
from numpy.typing import NDArray

from genoseg.core.pieces import slices
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.islands import tails
from genoseg.islands.kernels import Integers, deviances
from genoseg.islands.recursion import Scan
from genoseg.islands.runs import maximal_runs
from genoseg.islands.search import Rows, stretches
from genoseg.islands.series import Series
from genoseg.islands.weights import Weight

#: The customary least share of G and C, and least CpG over that expected from them.
LEAST_GC, LEAST_RATIO = 0.5, 0.6
#: A candidate has at least this many CpG a base, and this many times its record's.
DENSITY, FOLD = 0.05, 1.5
#: The bulk is taken to have at least this many CpG a base, as the GC-rich parts of a vertebrate's
#: genome do. Against a whole chromosome's mean, a young Alu repeat could pass for an island.
LEAST_BULK = 0.02
#: A gap of this many letters ends an island.
LONGEST_GAP = 50
_EVERY_LENGTH_ALIKE = Weight(0.5)
_ROUNDS = 3
_ROWS_AT_ONCE = 640


def islands_among(scan: Scan, rows: Rows) -> Rows:
    """Those of the `candidates` that are islands."""
    series = scan.series
    record, length = rows["record"], rows["end"] - rows["start"]
    sizes = series.sizes[record]
    rows = rows[
        (length <= np.minimum(scan.longest - 1, sizes - scan.shortest))
    ]  # The last G is 1 more.
    rows = rows[_has_composition(series, rows)]
    found = np.zeros(len(rows), bool)
    # Islands that are already significant leave the background, which may bring out weaker ones.
    for _ in range(_ROUNDS):
        _test(scan, rows, found)
        found, earlier = rows["log_pvalue"] <= math.log(scan.alpha), found
        if np.array_equal(found, earlier):
            break
    return rows[found]


def _test(scan: Scan, rows: Rows, found: NDArray[np.bool_]) -> None:
    series, record = scan.series, rows["record"]
    length, hits = rows["end"] - rows["start"], series.hits.count(rows["start"], rows["end"])

    def with_bulk(own: Integers, whole: Integers) -> Integers:
        taken = np.bincount(record, own * found, len(whole)).astype(np.int64)
        return (whole - taken)[record] + own * found

    total, size = with_bulk(hits, series.totals), with_bulk(length, series.sizes)
    total = np.maximum(total, hits + np.rint(LEAST_BULK * (size - length)).astype(np.int64))
    half_square, dispersion = np.empty(len(rows)), scan.dispersion.value[record]
    deviances(np.column_stack([hits, length, total, size]), dispersion, half_square)
    weight = _EVERY_LENGTH_ALIKE if scan.weight.exponent is None else scan.weight
    sizes = series.sizes[record]
    score = weight.score(half_square, tails.spread_of(length, sizes))
    longest = np.minimum(sizes - scan.shortest, scan.longest)

    def tail(at: slice) -> Floats:
        circular, freedom = series.batch.circular[record[at]], scan.dispersion.freedom[record[at]]
        return tails.log_tail(
            score[at], weight, sizes[at], scan.shortest, longest[at],
            circular=circular, freedom=freedom, sides=1,
        )  # fmt: skip

    log_tail = np.concatenate([np.empty(0), *share_work(tail, slices(len(rows), _ROWS_AT_ONCE))])
    rows["statistic"] = np.sqrt(2 * np.maximum(score, 0))
    rows["log_pvalue"] = log_tail - scan.log_shares[record]


def candidates(series: Series, records: Integers, shortest: int) -> Rows:
    """The dense runs of these records, each with its whole record as its stretch."""
    record, first, last = series.pieces(records, LONGEST_GAP)
    density = np.maximum(DENSITY, FOLD * series.totals / np.maximum(series.sizes, 1))[record]
    piece, start, end = maximal_runs(series.hits, first, last, density, shortest)
    record = record[piece]
    firsts, sizes = series.firsts[record], series.sizes[record]
    rows = stretches(record, firsts, firsts + sizes, np.nan)
    rows["start"], rows["end"] = start, end
    # A circle is there twice. The middle lap has no loose ends.
    lap = (rows["start"] - firsts - sizes // 2) // sizes
    return rows[~series.batch.circular[record] | (lap == 0)]


def _has_composition(series: Series, rows: Rows) -> NDArray[np.bool_]:
    batch, record = series.batch, rows["record"]
    start, end = series.coordinates(record, rows["start"], rows["end"])
    c, g = (batch.count(letter, record, start, end + 1) for letter in "CG")
    length = rows["end"] - rows["start"] + 1
    hits = series.hits.count(rows["start"], rows["end"])
    return (c + g >= LEAST_GC * length) & (hits * length >= LEAST_RATIO * c * g)
