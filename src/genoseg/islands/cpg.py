"""CpG islands: dense runs of CpG that stand out from the bulk of their record.

An island is defined against the genome's bulk, not against its own shores, so this preset does not
recurse. Candidates are the maximal runs above a density. Each is tested against the rest of its
record with the law of the best of all segments, which holds however a segment was picked.
"""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from genoseg.core.jit import kernel
from genoseg.core.pvalues import Floats
from genoseg.islands import tails
from genoseg.islands.kernels import Integers, Words, deviances
from genoseg.islands.recursion import Scan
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


def find_cpg_islands(scan: Scan, records: Integers) -> Rows:
    """The islands of these records, each with its whole record as its stretch."""
    series = scan.series
    rows = _candidates(series, records, scan.shortest)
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
        found = rows["log_pvalue"] <= math.log(scan.alpha)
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
    log_tail = tails.log_tail(
        score, weight, sizes, scan.shortest, np.minimum(sizes - scan.shortest, scan.longest),
        circular=series.batch.circular[record], freedom=scan.dispersion.freedom[record], sides=1,
    )  # fmt: skip
    rows["statistic"] = np.sqrt(2 * np.maximum(score, 0))
    rows["log_pvalue"] = log_tail - scan.log_shares[record]


def _candidates(series: Series, records: Integers, shortest: int) -> Rows:
    record, first, last = series.pieces(records, LONGEST_GAP)
    density = np.maximum(DENSITY, FOLD * series.totals / np.maximum(series.sizes, 1))[record]
    room = (last - first) // shortest
    slots = np.cumsum(room) - room
    runs = np.zeros((room.sum(), 2), np.int64)
    most = int(series.hits.count(first, last).max(initial=0))
    _maximal_runs(
        series.hits.words, np.column_stack([first, last, slots]), density, shortest, most, runs
    )
    record = np.repeat(record, room)[runs[:, 1] > 0]
    firsts, sizes = series.firsts[record], series.sizes[record]
    rows = stretches(record, firsts, firsts + sizes, np.nan)
    rows["start"], rows["end"] = runs[runs[:, 1] > 0].T
    # A circle is there twice. The middle lap has no loose ends.
    lap = (rows["start"] - firsts - sizes // 2) // sizes
    return rows[~series.batch.circular[record] | (lap == 0)]


def _has_composition(series: Series, rows: Rows) -> NDArray[np.bool_]:
    batch, record = series.batch, rows["record"]
    start, end = series.coordinates(record, rows["start"], rows["end"])
    c, g = np.zeros((2, len(rows)), np.int64)
    for row, place in enumerate(
        zip(record.tolist(), start.tolist(), (end + 1).tolist(), strict=True)
    ):
        text = batch.part(*place).tobytes()
        text = text if batch.mask else text.upper()
        c[row], g[row] = text.count(b"C"), text.count(b"G")
    length = rows["end"] - rows["start"] + 1
    hits = series.hits.count(rows["start"], rows["end"])
    return (c + g >= LEAST_GC * length) & (hits * length >= LEAST_RATIO * c * g)


@kernel
def _maximal_runs(
    words: Words, pieces: Integers, densities: Floats, shortest: int, most: int, runs: Integers
) -> None:
    """The maximal segments of hits − density × length, by Ruzzo and Tompa's one pass.

    A row of `pieces` is the first and last bit, and the row of `runs` from which to write those
    of at least `shortest` positions. `most` bounds the hits of a piece.
    """
    # Open runs: start, end, and the nearest earlier one that starts lower; the score at each end.
    open_runs, scores = np.empty((most + 1, 3), np.int64), np.empty((most + 1, 2))
    for piece in range(len(pieces)):
        first, last, slot = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        count = hits = 0
        position = first
        while position <= last:
            bits = words[position >> 6] >> np.uint64(position & 63)
            if position < last:
                skipped = np.int64(trailing_zeros(bits)) if bits else 64 - (position & 63)
                if skipped:
                    position = min(position + skipped, last)
                    continue
            start = position
            low = hits - densities[piece] * (position - first) if position < last else -np.inf
            hits += 1
            high = hits - densities[piece] * (position + 1 - first)
            while True:
                lower = count - 1
                while lower >= 0 and scores[lower, 0] >= low:
                    lower = open_runs[lower, 2]
                if lower < 0 or scores[lower, 1] >= high:
                    break
                start, low, count = open_runs[lower, 0], scores[lower, 0], lower
            if lower < 0:  # Nothing later can reach back beyond here.
                for run in range(count):
                    if open_runs[run, 1] - open_runs[run, 0] >= shortest:
                        runs[slot, 0], runs[slot, 1] = open_runs[run, 0], open_runs[run, 1]
                        slot += 1
                count = 0
            position += 1
            open_runs[count, 0], open_runs[count, 1], open_runs[count, 2] = start, position, lower
            scores[count, 0], scores[count, 1] = low, high
            count += 1
