"""A 0/1 series at one bit a position, which can be counted and searched in constant time."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from genoseg.core.intrinsics import count_ones
from genoseg.core.jit import kernel
from genoseg.core.lazy import lazy
from genoseg.core.pieces import batches, slices
from genoseg.core.tasks import share_work
from genoseg.islands.kernels import Integers, Words

SPARE_WORDS = 2  # Kernels read a word beyond the one that holds the end.
_WORDS_AT_ONCE = 2**17


@dataclass(frozen=True)
class Bits:
    """Position t is bit t % 64 of word t // 64. `SPARE_WORDS` follow the last position."""

    words: Words

    @classmethod
    def pack(cls, marks: ArrayLike) -> "Bits":
        """From an array of booleans."""
        packed = np.packbits(np.asarray(marks, dtype=bool), bitorder="little")
        words = np.zeros(len(packed) // 8 + 1 + SPARE_WORDS, np.uint64)
        words.view(np.uint8)[: len(packed)] = packed
        return cls(words)

    @lazy
    def before(self) -> Integers:
        """The number of ones before each word."""
        counts, parts = np.empty(len(self.words), np.int64), slices(len(self.words), _WORDS_AT_ONCE)
        totals = share_work(lambda at: _count(self.words[at]), parts)
        earlier = zip(parts, itertools.accumulate(totals, initial=0), strict=False)
        share_work(lambda at: _count_before(self.words[at[0]], at[1], counts[at[0]]), earlier)
        return counts

    def rank(self, positions: Integers) -> Integers:
        """The number of ones before each position."""
        below = (np.uint64(1) << (positions & 63).astype(np.uint64)) - np.uint64(1)
        return self.before[positions >> 6] + np.bitwise_count(self.words[positions >> 6] & below)

    def count(self, starts: Integers, ends: Integers) -> Integers:
        """The number of ones in each range."""
        return self.rank(ends) - self.rank(starts)

    def select(self, ranks: Integers) -> Integers:
        """The position of the one that has `ranks` ones before it."""
        word = np.searchsorted(self.before, ranks, side="right") - 1
        bits = np.unpackbits(self.words[word].view(np.uint8), bitorder="little").reshape(-1, 64)
        passed = bits.cumsum(axis=1, dtype=np.uint8) <= (ranks - self.before[word])[:, None]
        return 64 * word + passed.sum(axis=1)

    def changes(self) -> Integers:
        """The positions whose bit differs from the one before."""

        def within(at: slice) -> Integers:
            words, following = self.words[at], self.words[at.start + 1 : at.stop + 1]
            rows = np.empty(len(words), np.int64)
            rows = rows[: _find_changing(words, following, rows)]
            moved = words[rows] >> np.uint64(1) | following[rows] << np.uint64(63)
            differs = np.unpackbits((words[rows] ^ moved).view(np.uint8), bitorder="little")
            places = np.flatnonzero(differs.view(np.bool_))
            return 64 * (at.start + rows[places >> 6]) + (places & 63) + 1

        return np.concatenate(share_work(within, slices(len(self.words) - 1, _WORDS_AT_ONCE)))

    def pick(self, words: Words, bounds: Integers, twice: NDArray[np.bool_]) -> "Bits":
        """The bits of `words` at our ones. Some ranges between `bounds` are taken `twice`."""
        edges = np.union1d(bounds, np.arange(0, bounds[-1], _WORDS_AT_ONCE))
        owner = np.searchsorted(bounds, edges[:-1], side="right") - 1
        taken = np.append(np.arange(len(owner)), np.flatnonzero(twice[owner]))
        taken = taken[np.argsort(owner[taken], kind="stable")]
        firsts, lasts = edges[taken], edges[taken + 1]
        filled = np.append(0, np.cumsum(self.before[lasts] - self.before[firsts]))
        out = np.empty(filled[-1] // 64 + 1 + SPARE_WORDS, np.uint64)
        out[filled[-1] // 64 :] = 0  # The threads write every full word.
        parts = batches(lasts - firsts, _WORDS_AT_ONCE)
        tails = share_work(
            lambda at: _squeeze(words, self.words, firsts[at], lasts[at], filled[at.start], out),
            parts,
        )
        for at, tail in zip(parts, tails, strict=True):
            out[filled[at.stop] >> 6] |= np.uint64(tail)
        return Bits(out)


@kernel
def _count(words: Words) -> int:
    total = 0
    for word in range(len(words)):
        total += count_ones(words[word])
    return total


@kernel
def _count_before(words: Words, total: int, out: Integers) -> None:
    for word in range(len(words)):
        out[word] = total
        total += count_ones(words[word])


@kernel
def _find_changing(words: Words, following: Words, rows: Integers) -> int:
    """List and count the words that are neither empty nor full, or are unlike the next."""
    count = 0
    for row in range(len(words)):
        if words[row] != following[row] or words[row] + np.uint64(1) > np.uint64(1):
            rows[count] = row
            count += 1
    return count


@kernel
def _squeeze(
    hits: Words, known: Words, firsts: Integers, lasts: Integers, filled: int, out: Words
) -> np.uint64:
    """Write the bits of `hits` that are `known`, from each range of words, from bit `filled` on.

    The last word, which is not full, is returned instead: the next call may be writing it.
    """
    tail, one = np.uint64(0), np.uint64(1)
    for span in range(len(firsts)):
        for word in range(firsts[span], lasts[span]):
            bits, count, rest = hits[word], 64, known[word]
            if ~rest:
                bits, count = np.uint64(0), 0
                while rest:
                    lowest = rest & (~rest + one)
                    bits |= np.uint64(hits[word] & lowest != 0) << np.uint64(count)
                    rest ^= lowest
                    count += 1
            shift = np.uint64(filled & 63)
            tail |= bits << shift
            if (filled & 63) + count >= 64:
                out[filled >> 6] = tail
                tail = (bits >> one) >> (np.uint64(63) - shift)
            filled += count
    return tail
