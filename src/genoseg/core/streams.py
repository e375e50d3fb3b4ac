"""Random streams keyed on what they are for, so that no result depends on the order of work."""

import hashlib
from typing import TypeAlias

import numpy as np

from genoseg.core.checks import check_integer

#: A seed, a generator to draw one from, or None for a fresh one.
Seed: TypeAlias = int | np.random.Generator | None


def root_seed(rng: Seed) -> int:
    """The one integer from which all streams of a run derive. Record it in the parameters."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**53))  # Exact in any JSON reader.
    return check_integer("the seed", rng, least=0)


def stream(seed: int, *key: str | int) -> np.random.Generator:
    """The generator of the task named by `key`.

    Key on canonical chromosome names, and never on file names or on the order of inputs.
    """
    digest = hashlib.sha256("\0".join(map(str, (seed, *key))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))
