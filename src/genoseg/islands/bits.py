"""A 0/1 series at one bit a position, which can be counted and searched in constant time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from genoseg.core.jit import kernel
from genoseg.islands.kernels import Integers, Words

SPARE_WORDS = 2  # Kernels read a word beyond the one that holds the end.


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

    @cached_property
    def before(self) -> Integers:
        """The number of ones before each word."""
        counts = np.zeros(len(self.words), np.int64)
        counts[1:] = np.bitwise_count(self.words[:-1])
        return np.cumsum(counts, out=counts)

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


def shifted(words: Words, positions: int) -> Words:
    """The series moved towards its start, so that bit t is the old bit t + `positions`."""
    if not positions:
        return words
    whole, part = divmod(positions, 64)
    moved, kept = np.zeros_like(words), words[whole:]
    np.right_shift(kept, np.uint64(part), out=moved[: len(kept)])
    if part and len(kept):
        moved[: len(kept) - 1] |= kept[1:] << np.uint64(64 - part)
    return moved


@kernel
def squeeze(hits: Words, known: Words, firsts: Integers, lasts: Integers, out: Words) -> None:
    """Append to zeroed `out` the bits of `hits` that are `known`, from each range of words."""
    filled, one = 0, np.uint64(1)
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
            out[filled >> 6] |= bits << shift
            out[(filled >> 6) + 1] |= (bits >> one) >> (np.uint64(63) - shift)
            filled += count
