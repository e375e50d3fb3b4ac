"""Compiled random draws of sums whose terms are picked from tables."""

import numpy as np

from genoseg.core.jit import bare_kernel, kernel
from genoseg.overlap.kernels import Floats, Ints

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def kernel_seed(rng: np.random.Generator) -> int:
    """A seed for the kernels here."""
    return int(rng.integers(2**63))


@bare_kernel(forceinline=True)
def _below(seed: int, counter: int, limit: int) -> int:
    """A uniform whole number below `limit`: output number `counter` of SplitMix64."""
    mixed = np.uint64(seed) + np.uint64(counter) * _GOLDEN
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((mixed >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]


@bare_kernel
def add_picks(values: Ints, observed: Ints, seed: int, draws: Ints, extra: Ints) -> None:
    """Add one uniform pick from every row of `values` to each of `draws`.

    ``draws + extra`` is the same sum when each row's `observed` value may be picked too.
    """
    width, count = values.shape[1], len(draws)
    for row in range(len(values)):
        for draw in range(count):
            pick = _below(seed, row * count + draw, width + 1)
            if pick == width:
                pick = _below(seed + 1, row * count + draw, width)
                extra[draw] += observed[row] - values[row, pick]
            draws[draw] += values[row, np.uint64(pick)]


@bare_kernel
def add_weighted_picks(
    values: Floats, weights: Floats, starts: Ints, seed: int, picked: Floats, draws: Floats
) -> None:
    """Add to each of `draws` one weighted pick from every run ``starts[i]:starts[i + 1]``.

    A run's picks are a shuffled systematic sample, which leaves less noise than independent ones.
    """
    count = len(draws)
    for run in range(len(starts) - 1):
        at, last, total = starts[run], starts[run + 1] - 1, 0.0
        for i in range(at, last + 1):
            total += weights[i]
        phase, running = _below(seed + 1, run, 2**30) / 2**30, weights[at]
        for draw in range(count):
            while running <= (draw + phase) * (total / count) and at < last:
                at += 1
                running += weights[at]
            other = _below(seed, run * count + draw, draw + 1)
            picked[draw] = picked[other]
            picked[other] = values[at]
        for draw in range(count):
            draws[draw] += picked[draw]


@kernel
def add_block_picks(
    blocks: Floats, count: int, stride: int, seed: int, sums: Floats, scatter: Floats
) -> None:
    """Add the sum of `count` rows of `blocks` to each row of `sums`, and their scatter matrix.

    With `stride` 0 the rows are independent picks. Otherwise they are `stride` apart from one
    picked start: the parts of one long block.
    """
    width = blocks.shape[1]
    total = np.empty(width)
    for draw in range(len(sums)):
        first = _below(seed + 1, draw, len(blocks) - stride * (count - 1))
        for i in range(width):
            total[i] = 0.0
        for part in range(count):
            row = (
                first + part * stride if stride else _below(seed, draw * count + part, len(blocks))
            )
            for i in range(width):
                total[i] += blocks[row, i]
                for j in range(i + 1):
                    scatter[draw, i, j] += blocks[row, i] * blocks[row, j] * (count / (count - 1))
        for i in range(width):
            sums[draw, i] += total[i]
            for j in range(i + 1):
                scatter[draw, i, j] -= total[i] * total[j] / (count - 1)
