"""The real genomes of the studies, and Markov chains fitted to them."""

from functools import cache
from pathlib import Path

import numpy as np

from genoseg.core.pvalues import Floats
from genoseg.core.sequences import HeldRecord, Letters, Sequences
from genoseg.io import read_sequences
from genoseg.islands.simulate import as_text, fill_chain
from verification.harness import data_folder

FILES = {
    "human": "grch37_chr17_first1Mb.fa.gz",
    "E. coli": "ecoli536_NC_008253.fa.gz",
    "H. pylori": "hpylori_CHC155_NZ_AP026446.fa.gz",
}
_CODES = bytes.maketrans(b"ACGT", bytes(range(4)))
_BURN_IN = 1000


def path_of(name: str) -> Path:
    return data_folder() / "islands" / name


@cache
def genome(name: str) -> bytes:
    """The letters of one of `FILES`."""
    return read_sequences(path_of(FILES[name])).records[0].letters().tobytes()


def fit_chain(letters: bytes, order: int) -> Floats:
    """Transition chances of shape (4^order, 4), with half a count added to each."""
    known = letters.upper().translate(_CODES, bytes(set(range(256)) - set(b"ACGT")))
    codes = np.frombuffer(known, np.uint8)
    words = np.zeros(len(codes) - order, np.int32)
    for place in range(order + 1):
        words = 4 * words + codes[place : place + len(words)]
    counts = np.bincount(words, minlength=4 ** (order + 1)).reshape(-1, 4) + 0.5
    return counts / counts.sum(axis=1, keepdims=True)


def draw_records(chain: Floats, length: int, count: int, rng: np.random.Generator) -> Sequences:
    """Records cut from one long run of a chain, after it has forgotten its start."""
    codes: Letters = np.empty(_BURN_IN + length * count, np.uint8)
    fill_chain(codes, chain, rng)
    return as_records(as_text(codes[_BURN_IN:]), length)


def as_records(text: bytes, length: int, alphabet: str = "dna") -> Sequences:
    """Cut letters into records of one length, named by their number."""
    starts = enumerate(range(0, len(text), length))
    records = tuple(HeldRecord(str(number), text[at : at + length]) for number, at in starts)
    return Sequences(records, alphabet)


def as_series(marks: np.ndarray) -> Sequences:
    """A record for each row of a matrix of booleans."""
    return as_records((marks.view(np.uint8) + np.uint8(48)).tobytes(), marks.shape[1], "binary")
