"""Every significant segment: search beside and inside each one that is found.

A stretch is tested against its own frequency, at a share of the level in proportion to its size.
A false segment can start only in a stretch that holds no change and lies in none such. Those
stretches do not overlap, so their shares sum to at most 1, which holds the family-wise error.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from genoseg.core.pvalues import Floats
from genoseg.islands import tails
from genoseg.islands.dispersion import Dispersion
from genoseg.islands.kernels import Integers
from genoseg.islands.search import Limits, Rows, frequencies, search, stretches
from genoseg.islands.series import Series
from genoseg.islands.weights import Weight

#: A dip in a segment is a return to the background if it is within this many standard errors of
#: it, or within this share of the way from the background to the rest of the segment.
_SAME_ERRORS = 3.0
_SAME_SHARE = 0.25
#: In a whole record only its own frequency says what is usual, so it takes more to overrule.
_BULK_OF_RECORD, _BULK_OF_FLANK = 0.75, 0.5


@dataclass(frozen=True)
class Scan:
    """What stays the same through the search of a batch.

    Attributes
    ----------
    shortest, longest
        Limits on a segment, in positions.
    log_shares
        The logarithm of each record's share of the level.
    """

    series: Series
    dispersion: Dispersion
    weight: Weight
    shortest: int
    longest: int
    alpha: float
    log_shares: Floats

    def all_segments(self, records: Integers) -> Rows:
        """The significant segments of these records, with adjusted p-values, in no order."""
        firsts = self.series.firsts[records]
        whole = stretches(records, firsts, firsts + self.series.sizes[records], np.nan)
        found = _present(self.test(whole, self.series.batch.circular[records]))
        found["background"] = (self.series.totals / np.maximum(self.series.sizes, 1))[
            found["record"]
        ]
        found = self._orient(found, _BULK_OF_RECORD)
        accepted = [found[:0]]
        while len(found):
            outside = frequencies(self.series.hits, found)[1]
            inner = self.test(stretches(found["record"], found["start"], found["end"], outside))
            joined = self._is_background(inner)
            single = found[~joined]
            accepted.append(single)
            flanks = _apart(single, single["start"], single["end"], outside[~joined])
            middle = (inner["start"] + inner["end"])[joined] // 2
            halves = _apart(found[joined], middle, middle, outside[joined])
            nested = self._face_out(_present(inner[~joined]))
            beside = _present(self.test(np.concatenate([flanks, halves])))
            found = np.concatenate([nested, self._orient(beside, _BULK_OF_FLANK)])
        return np.concatenate(accepted)

    def test(self, rows: Rows, circular: NDArray[np.bool_] | bool = False) -> Rows:
        """Each stretch with its best segment, which is empty unless it is significant."""
        rows, circular = rows.copy(), np.broadcast_to(circular, len(rows))
        rows["start"] = rows["end"] = rows["first"]
        roomy = rows["last"] - rows["first"] >= 2 * self.shortest
        if not roomy.any():
            return rows
        record, size = rows["record"][roomy], (rows["last"] - rows["first"])[roomy]
        circular = circular[roomy]
        shortest = np.full_like(size, self.shortest)
        longest = np.minimum(np.where(circular, size // 2, size - shortest), self.longest)
        log_share = self.log_shares[record] + np.log(size / self.series.sizes[record])
        log_level = np.log(self.alpha) + log_share
        best = search(
            self.series.hits,
            rows[roomy],
            Limits(shortest, longest),
            self.weight,
            dispersion=self.dispersion.value[record],
            floor=tails.least_score(log_level, self.weight, size, np.minimum(size // 2, longest)),
            circular=circular,
        )
        high = best["end"] > best["start"]
        best["log_pvalue"] = 0.0
        best["log_pvalue"][high] = -log_share[high] + tails.log_tail(
            best["score"][high],
            self.weight,
            size[high],
            shortest[high],
            longest[high],
            circular=circular[high],
            freedom=self.dispersion.freedom[record[high]],
        )
        best["end"] = np.where(best["log_pvalue"] <= np.log(self.alpha), best["end"], best["start"])
        rows[roomy] = best
        return rows

    def _orient(self, rows: Rows, bulk: float) -> Rows:
        """Name the unusual part of each stretch as its segment.

        A segment that fills over `bulk` of its stretch and is like the background is the usual
        middle between two unusual ends. Each half of the stretch is then searched on its own,
        and the middle stays only if neither holds anything.
        """
        found = [rows[:0]]
        while len(rows):
            rows = self._face_out(rows)
            usual = self._faces_in(rows) & _is_interior(rows)
            usual &= rows["end"] - rows["start"] > bulk * (rows["last"] - rows["first"])
            middle = (rows["start"] + rows["end"])[usual] // 2
            halves = self.test(_apart(rows[usual], middle, middle, rows["background"][usual]))
            usual[usual] = (halves["end"] > halves["start"]).reshape(2, -1).any(axis=0)
            found.append(rows[~usual])
            rows = _present(halves)
        return np.concatenate(found)

    def _faces_in(self, rows: Rows) -> NDArray[np.bool_]:
        """Whether a segment is more like the background than the rest of its stretch is."""
        inside, outside = frequencies(self.series.hits, rows)
        return np.abs(inside - rows["background"]) < np.abs(outside - rows["background"])

    def _face_out(self, rows: Rows) -> Rows:
        """A single step parts a stretch in two of equal score. Take the less usual part."""
        rest = rows["last"] - rows["first"] - (rows["end"] - rows["start"])
        swap = self._faces_in(rows) & ~_is_interior(rows) & (rest <= self.longest)
        leads = rows["start"] == rows["first"]
        other = rows.copy()
        other["start"] = np.where(leads, rows["end"], rows["first"])
        other["end"] = np.where(leads, rows["last"], rows["start"])
        return np.where(swap, other, rows)

    def _is_background(self, inner: Rows) -> NDArray[np.bool_]:
        """Whether what was found inside a segment shows it to be two, with background between."""
        between = (inner["end"] > inner["start"]) & _is_interior(inner)
        rows = inner[between]
        inside, outside = frequencies(self.series.hits, rows)
        usual, contrast = rows["background"], np.abs(outside - rows["background"])
        variance = self.dispersion.value[rows["record"]] * usual * (1 - usual)
        error = np.sqrt(variance / (rows["end"] - rows["start"]))
        tolerance = np.clip(_SAME_ERRORS * error, _SAME_SHARE * contrast, contrast)
        between[between] = np.abs(inside - usual) < tolerance
        return between


def _present(rows: Rows) -> Rows:
    return rows[rows["end"] > rows["start"]]


def _is_interior(rows: Rows) -> NDArray[np.bool_]:
    return (rows["start"] > rows["first"]) & (rows["end"] < rows["last"])


def _apart(rows: Rows, until: Integers, since: Integers, background: Floats) -> Rows:
    """The part of each stretch before `until`, and the part after `since`."""
    before = stretches(rows["record"], rows["first"], until, background)
    return np.concatenate([before, stretches(rows["record"], since, rows["last"], background)])
