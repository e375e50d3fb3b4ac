"""Horizontally acquired DNA: segments unlike their record in G and C, or in the words they use.

Two series are searched, each at half the level: G or C, and the bases that the record's own
tetranucleotides make unlikely. The second finds a donor with the host's share of G and C. The ends
are then placed by all tetranucleotides, which say more than either series does.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from genoseg.core.pieces import slices
from genoseg.core.pvalues import Floats
from genoseg.core.sequences import Letters
from genoseg.core.tasks import share_work
from genoseg.islands.bits import Bits
from genoseg.islands.dispersion import estimate_dispersion
from genoseg.islands.kernels import Integers
from genoseg.islands.recursion import Scan
from genoseg.islands.search import Rows, frequencies
from genoseg.islands.series import Series

#: A longer segment is a trend of the chromosome, not one acquisition. It is searched inside.
LONGEST = 250_000
#: A segment differs from its record by more than ordinary windows of this length do, at two
#: standard deviations. A long and faint drift is significant too, but is no acquisition.
ORDINARY_WINDOW = 10_000
_PLACINGS = 3
_PRIOR_COUNT = 8.0  # Of the host's words, in each context of a segment's model.
_CHUNK = 2**18
_WORDS = np.arange(256)
# A word's number has the codes of A, C, G and T as digits in base 4, the first base highest.
_REVERSED = sum((3 - (_WORDS >> 2 * place & 3)) << 2 * (3 - place) for place in range(4))
_CODES = bytes.maketrans(b"ACGTUacgtu", bytes([0, 1, 2, 3, 3] * 2))


def find_foreign(scan: Scan, records: Integers) -> Rows:
    """Segments that do not overlap, each with its whole record as its stretch."""
    series = scan.series
    words = _words(series)
    hosts = {record: _host(words[_span(series, record)]) for record in records.tolist()}
    halved = replace(scan, log_shares=scan.log_shares - math.log(2))
    odd = replace(series, hits=_unlikely(series, words, hosts))
    scale, usual = int(scan.dispersion.scale.max()), scan.dispersion.usual
    dispersion = estimate_dispersion(odd.hits, odd.firsts, odd.sizes, scale, usual)
    by_words = replace(halved, series=odd, dispersion=dispersion)
    worded = _outlying(by_words, records, either_way=False)
    worded["by_words"] = True
    rows = np.concatenate([_outlying(halved, records, either_way=True), worded])
    _turn(series, rows, 0.5)  # Room to move both ways on a circle.

    def place(row: Rows) -> None:
        record = int(row["record"])
        span = _span(series, record, laps=True)
        start, end = _place(
            words[span], hosts[record], row["start"] - span.start, row["end"] - span.start
        )
        if scan.shortest <= end - start <= min(scan.longest, series.sizes[record] // 2):
            row["start"], row["end"] = span.start + start, span.start + end

    share_work(place, rows)
    _turn(series, rows, 0.0)
    merged = []
    for record in np.unique(rows["record"]).tolist():
        size = int(series.sizes[record])
        merged += _merge(rows[rows["record"] == record], size, min(scan.longest, size - 1))
    rows = np.array(merged, rows.dtype)
    _turn(series, rows, 0.0)
    rows["first"] = series.firsts[rows["record"]]
    rows["last"] = rows["first"] + series.sizes[rows["record"]]
    return rows


def _span(series: Series, record: int, *, laps: bool = False) -> slice:
    size = series.sizes[record] * (1 + (laps and series.batch.circular[record]))
    return slice(int(series.firsts[record]), int(series.firsts[record] + size))


def _words(series: Series) -> Letters:
    """The number of the word of four that ends at each position of the series."""
    batch, parts = series.batch, []
    others = bytes(set(range(256)) - set(b"ACGTU" if batch.mask else b"ACGTUacgtu"))
    for record, (length, circular) in enumerate(zip(batch.lengths, batch.circular, strict=True)):
        codes = np.frombuffer(
            batch.part(record, 0, length).tobytes().translate(_CODES, others), np.uint8
        )
        pairs = codes | np.roll(codes, 1) * np.uint8(4)
        parts += [pairs | np.roll(pairs, 2) * np.uint8(16)] * (1 + int(circular))
    return np.concatenate(parts)


def _counts(words: Letters) -> Floats:
    """Of each word on both strands, as (context, last base). Genes lie on either strand."""
    parts = share_work(lambda at: np.bincount(words[at], minlength=256), slices(len(words), _CHUNK))
    counts = sum(parts, np.zeros(256))
    return (counts + counts[_REVERSED]).reshape(64, 4)


def _host(words: Letters) -> Floats:
    """The chance of each base after each three."""
    counts = _counts(words) + 0.5
    return counts / counts.sum(axis=1, keepdims=True)


def _unlikely(series: Series, words: Letters, hosts: dict[int, Floats]) -> Bits:
    marks: NDArray[np.bool_] = np.zeros(len(words), bool)
    pieces = []
    for record, host in hosts.items():
        span, table = _span(series, record, laps=True), (host < host.mean(axis=0)).ravel()
        pieces += [(table, at) for at in slices(span.stop, _CHUNK, span.start)]
    share_work(lambda it: it[0].take(words[it[1]], out=marks[it[1]], mode="clip"), pieces)
    return Bits.pack(marks)


def _outlying(scan: Scan, records: Integers, *, either_way: bool) -> Rows:
    """The outermost segments of a fitting length that lead away from their record's frequency."""
    series, rows = scan.series, scan.all_segments(records)
    inside, outside = frequencies(series.hits, rows)
    sizes = series.sizes[rows["record"]]
    usual = series.totals[rows["record"]] / sizes
    away = (np.abs(inside - usual) > np.abs(outside - usual)) & (either_way | (inside > usual))
    variance = scan.dispersion.value[rows["record"]] * usual * (1 - usual) / ORDINARY_WINDOW
    away &= (inside - usual) ** 2 > 4 * variance
    rows = rows[away & (rows["end"] - rows["start"] <= np.minimum(LONGEST, sizes // 2))]
    rows = rows[np.lexsort((-rows["end"], rows["start"]))]
    reached = np.maximum.accumulate(np.append(0, rows["end"]))[:-1]
    return rows[rows["start"] >= reached]


def _place(words: Letters, host: Floats, start: int, end: int) -> tuple[int, int]:
    """Move the ends to where the segment's own words stop being likelier than the host's."""
    low, high = max(start - (end - start), 0), min(end + (end - start), len(words))
    for _ in range(_PLACINGS):
        own = _counts(words[start:end]) + _PRIOR_COUNT * host
        evidence = np.log(own / own.sum(axis=1, keepdims=True) / host).ravel()
        walk = np.append(0, np.cumsum(evidence[words[low:high]]))
        last = int(np.argmax(walk - np.minimum.accumulate(walk)))
        first = int(np.argmin(walk[: last + 1]))
        if low + first >= end or low + last <= start:
            break
        start, end = low + first, low + last
    return start, end


def _turn(series: Series, rows: Rows, laps: float) -> None:
    """Move each segment of a circle to the copy that starts in the lap after `laps`."""
    record = rows["record"]
    sizes = series.sizes[record]
    ahead = (rows["start"] - series.firsts[record] - (laps * sizes).astype(np.int64)) // sizes
    for side in ("start", "end"):
        rows[side] -= ahead * sizes * series.batch.circular[record]


def _merge(rows: Rows, size: int, longest: int) -> list[Rows]:
    """Join one record's overlapping segments under the smaller p-value.

    Where the two together would be longer than `longest`, the weaker gives way.
    """
    merged: list[Rows] = []

    def add(row: Rows) -> None:
        if merged and row["start"] < merged[-1]["end"]:
            start, end = merged[-1]["start"], max(merged[-1]["end"], row["end"])
            row = min(merged.pop(), row, key=lambda it: float(it["log_pvalue"]))
            if end - start <= longest:
                row["start"], row["end"] = start, end
        merged.append(row)

    for row in rows[np.argsort(rows["start"], kind="stable")]:
        add(row)
    while len(merged) > 1 and merged[-1]["end"] > merged[0]["start"] + size:  # Across the origin.
        row = merged.pop(0)
        row["start"], row["end"] = row["start"] + size, row["end"] + size
        add(row)
    return merged
