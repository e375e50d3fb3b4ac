"""Sequences with changed segments at known places."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.checks import check_integer, check_length, check_probability
from genoseg.core.errors import InputError
from genoseg.core.jit import kernel
from genoseg.core.pvalues import Floats
from genoseg.core.sequences import LONGEST_RECORD, HeldRecord, Letters, Sequences
from genoseg.core.streams import Seed, root_seed, stream

_BASES = np.frombuffer(b"ACGT", np.uint8)
_C, _G = 1, 2
_CHUNK_LETTERS = 2**22


@dataclass(frozen=True)
class SimulatedSequence:
    """DNA of one record, and the truth: ``chrom start end gc cpg_ratio`` of each segment."""

    sequences: Sequences
    truth: pl.DataFrame


def simulate_sequence(
    length: int | str = 1_000_000,
    *,
    segments: Iterable[tuple[float, ...]] = (),
    gc: float = 0.41,
    cpg_ratio: float = 1.0,
    memory: float = 0.0,
    name: str = "simulated",
    rng: Seed = None,
) -> SimulatedSequence:
    """Simulate DNA as a Markov chain of order 1 whose composition changes in segments.

    Parameters
    ----------
    segments
        Each is ``(start, end, gc)`` or ``(start, end, gc, cpg_ratio)``. A later one overwrites
        an earlier one, so list a nested segment after the one around it.
    gc
        The share of G and C elsewhere.
    cpg_ratio
        The frequency of CpG over that expected from C and G, at most 1. It is about 0.2 in
        mammals, and 0.8 in their CpG islands.
    memory
        The chance that a base repeats the one before. It multiplies the variance of counts by
        (1 + memory)/(1 − memory), and the frequency of CpG by 1 − memory.
    """
    size = check_integer(
        "the length", check_length("the length", length), least=1, most=LONGEST_RECORD
    )
    if memory:
        check_probability("memory", memory)
    planted = [(*segment, cpg_ratio)[:4] for segment in segments]
    generator = stream(root_seed(rng), "islands", "simulate")
    codes = np.empty(size, np.uint8)
    for start, end, share, ratio in [(0, size, gc, cpg_ratio), *planted]:
        first = check_integer("a segment's start", start, least=0, most=size - 1)
        last = check_integer("a segment's end", end, least=first + 1, most=size)
        fill_chain(codes[first:last], _transitions(share, ratio, memory), generator)
    schema = {"start": pl.Int64, "end": pl.Int64, "gc": pl.Float64, "cpg_ratio": pl.Float64}
    truth = pl.DataFrame(planted, schema=schema, orient="row")
    record = HeldRecord(name, as_text(codes))
    return SimulatedSequence(
        Sequences((record,)), truth.select(pl.lit(name).alias("chrom"), pl.all())
    )


def as_text(codes: Letters) -> bytes:
    """The bases that the codes 0 to 3 stand for."""
    return codes.tobytes().translate(_BASES.tobytes().ljust(256))


def fill_chain(
    codes: Letters, transitions: Floats, generator: np.random.Generator, context: int = 0
) -> None:
    """Fill `codes` from a chain of any order k; `transitions` has shape (4^k, 4).

    A row's number is the last k codes in base 4, the latest last. `context` is the first row.
    """
    thresholds = transitions.cumsum(axis=1).astype(np.float32)
    for start in range(0, len(codes), _CHUNK_LETTERS):
        part = codes[start : start + _CHUNK_LETTERS]
        context = _run_chain(part, thresholds, generator.random(len(part), np.float32), context)


@lru_cache(maxsize=64)
def _transitions(gc: float, cpg_ratio: float, memory: float) -> Floats:
    gc = check_probability("gc", gc)
    if not 0 <= cpg_ratio <= 1:
        raise InputError(f"cpg_ratio must lie from 0 to 1; got {cpg_ratio!r}")
    shares = np.array([1 - gc, gc, gc, 1 - gc]) / 2
    pairs = np.outer(shares, shares)
    wanted = cpg_ratio * pairs[_C, _G]
    # The other pairs make up for the lost CpG in proportion, so that no base changes its share.
    for _ in range(60):
        pairs[_C, _G] = wanted
        pairs *= shares / pairs.sum(axis=0)
        pairs *= (shares / pairs.sum(axis=1))[:, None]
    return (1 - memory) * pairs / shares[:, None] + memory * np.eye(4)


@kernel
def _run_chain(
    codes: Letters, thresholds: NDArray[np.float32], draws: NDArray[np.float32], context: int
) -> int:
    for position in range(len(codes)):
        code = 0
        for base in range(3):
            code += draws[position] >= thresholds[context, base]
        codes[position] = code
        context = (4 * context + code) & (len(thresholds) - 1)
    return context
