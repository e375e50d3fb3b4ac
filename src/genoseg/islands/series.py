"""Turn records into one 0/1 series without gaps, and positions in it back into coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import read_only
from genoseg.core.pieces import slices
from genoseg.core.sequences import Letters, Record, letters_of
from genoseg.core.tasks import share_work
from genoseg.islands.bits import SPARE_WORDS, Bits
from genoseg.islands.kernels import Integers, Words
from genoseg.islands.marking import count_letter, mark_patterns
from genoseg.islands.targets import KNOWN, Pattern, Target

_SHARED_LETTERS = 2**22
#: Every third position from an offset of 0, 1 or 2.
_THIRDS = np.array([sum(1 << bit for bit in range(at, 64, 3)) for at in range(3)], np.uint64)


@dataclass(frozen=True)
class Batch:
    """Records laid end to end, each from a multiple of 64 letters on, with gaps between.

    Attributes
    ----------
    offsets
        Where each record starts in `letters`, and where one more would; shape (records + 1,).
    mask
        Whether lower-case letters are gaps.
    is_dna
        Whether U stands for T.
    """

    letters: Letters
    offsets: Integers
    lengths: Integers
    circular: NDArray[np.bool_]
    mask: bool
    is_dna: bool

    @classmethod
    def load(
        cls, records: Sequence[Record], target: Target, *, circular: bool, mask: bool
    ) -> "Batch":
        """Read records, with room for the target to cross an origin."""
        width, is_dna = target.width, target.alphabet == "dna"
        lengths = np.array([record.length for record in records], np.int64)
        closed = np.array([circular or record.circular for record in records])
        offsets = np.concatenate([[0], np.cumsum((lengths + width + 63) // 64 * 64)])
        if len(records) == 1 and not closed[0]:
            return cls(records[0].letters(), offsets, lengths, closed, mask, is_dna)
        letters = np.full(offsets[-1], ord("-"), np.uint8)
        places = zip(offsets[:-1].tolist(), closed.tolist(), strict=True)
        for own, (offset, wraps) in zip(letters_of(records), places, strict=True):
            end = offset + len(own)
            letters[offset:end] = own
            if wraps and len(own) >= width:
                letters[end : end + width - 1] = own[: width - 1]
        return cls(letters, offsets, lengths, closed, mask, is_dna)

    def matches(self, *alternatives: Sequence[Pattern]) -> Words:
        """A row for each list of patterns, with one bit a letter: whether any starts there."""
        size = int(self.offsets[-1]) // 64
        found = np.zeros((len(alternatives), size + SPARE_WORDS), np.uint64)
        rows = [(row, pattern) for row, some in enumerate(alternatives) for pattern in some]
        sets = sorted({letters for _, pattern in rows for letters in pattern})
        patterns = np.array([[row, *map(sets.index, pattern)] for row, pattern in rows])
        members = np.array(
            [
                (number, ord(letter))
                for number, letters in enumerate(sets)
                for letter in letters + "U" * (self.is_dna and "T" in letters)
            ]
        )
        share_work(
            lambda at: mark_patterns(*self._text, members, patterns, at.start, at.stop, found),
            slices(size, _SHARED_LETTERS // 64),
        )
        return found

    def count(self, letter: str, record: Integers, start: Integers, end: Integers) -> Integers:
        """How often a capital letter stands in each range, which may pass a circle's end."""
        offset, length = self.offsets[record], self.lengths[record]
        counts = np.zeros(len(record), np.int64)
        for ends in ((start, np.minimum(end, length)), (0 * start, np.maximum(end - length, 0))):
            count_letter(*self._text, ord(letter), np.column_stack(ends) + offset[:, None], counts)
        return counts

    @property
    def _text(self) -> tuple[Letters, int]:
        """The letters, in the one type that kernels take, and the bits of a letter that count."""
        return read_only(self.letters, np.uint8), 0xFF if self.mask else 0xDF

    def part(self, record: int, start: int, end: int) -> Letters:
        """The letters of a range of a record. On a circle it may reach past either end."""
        offset, length = self.offsets[record], self.lengths[record]
        own = self.letters[offset : offset + length]
        return (
            own[start:end] if start >= 0 and end <= length else own[np.arange(start, end) % length]
        )


@dataclass(frozen=True)
class Series:
    """The known positions of a batch, one after another. A circular record is there twice.

    Attributes
    ----------
    hits
        The series itself.
    known
        Which letters of the batch have a position in it.
    firsts, sizes
        Each record's first position and number of positions.
    step
        Letters from one position to the next.
    """

    batch: Batch
    hits: Bits
    known: Bits
    firsts: Integers
    sizes: Integers
    step: int = 1

    @classmethod
    def of(cls, batch: Batch, target: Target) -> "Series":
        """Mark where the target starts. A word that touches an unknown letter is left out."""
        hits, known = batch.matches(target.patterns, [(KNOWN[target.alphabet],) * target.width])
        if target.frame:
            known &= _in_frame(batch, target.frame, len(known))
        present = Bits(known)
        sizes = np.diff(present.rank(batch.offsets))
        copies = 1 + batch.circular
        firsts = np.cumsum(sizes * copies) - sizes * copies
        series = present.pick(hits, batch.offsets // 64, batch.circular)
        return cls(batch, series, present, firsts, sizes, target.step)

    @property
    def totals(self) -> Integers:
        """The hits of each record."""
        return self.hits.count(self.firsts, self.firsts + self.sizes)

    def coordinates(
        self, record: Integers, starts: Integers, ends: Integers
    ) -> tuple[Integers, Integers]:
        """Where ranges of positions lie in their records. Across an origin, the end runs on."""
        lengths = self.batch.lengths[record]
        start, end = self._locate(record, starts), self._locate(record, ends - 1) + self.step
        laps = start // np.maximum(lengths, 1)
        return start - laps * lengths, end - laps * lengths

    def positions(self, record: Integers, coordinates: Integers) -> Integers:
        """The first position at or after each coordinate of a record."""
        offsets, lengths = self.batch.offsets[record], self.batch.lengths[record]
        laps = coordinates > lengths
        within = self.known.count(offsets, offsets + coordinates - laps * lengths)
        return self.firsts[record] + laps * self.sizes[record] + within

    def pieces(self, records: Integers, gap: int) -> tuple[Integers, Integers, Integers]:
        """The record, first and last position of each stretch between gaps of `gap` letters."""
        edges = self.known.changes()
        edges = edges[len(edges) % 2 == 0 :]  # From the end of a known run, in pairs.
        resumes = edges[1::2][edges[1::2] - edges[:-1:2] >= gap]
        owner = np.searchsorted(self.batch.offsets, resumes, side="right") - 1
        cuts = self.positions(owner, resumes - self.batch.offsets[owner])
        again = (cuts + self.sizes[owner])[self.batch.circular[owner]]
        end = self.firsts[-1] + self.sizes[-1] * (1 + self.batch.circular[-1])
        bounds = np.unique(np.concatenate([self.firsts, cuts, again, [end]]))
        record = np.searchsorted(self.firsts, bounds[:-1], side="right") - 1
        kept = np.isin(record, records)
        return record[kept], bounds[:-1][kept], bounds[1:][kept]

    def _locate(self, record: Integers, positions: Integers) -> Integers:
        offsets = self.batch.offsets[record]
        laps, within = np.divmod(positions - self.firsts[record], self.sizes[record])
        letter = self.known.select(self.known.rank(offsets) + within) - offsets
        return letter + laps * self.batch.lengths[record]


def _in_frame(batch: Batch, frame: int, size: int) -> Words:
    """The first letters of a frame's codons, on the forward strand."""
    phases = batch.offsets[:-1] + (frame - 1 if frame > 0 else batch.lengths + frame + 1)
    words = np.diff(batch.offsets) // 64
    words[-1] += size - words.sum()
    return _THIRDS[(np.repeat(phases, words) - 64 * np.arange(size)) % 3]
