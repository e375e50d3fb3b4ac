"""Error rates as checks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrik

from verification.harness import Check


def level_checks(
    name: str, pvalues: ArrayLike, levels: tuple[float, ...], *, judged: bool = True
) -> list[Check]:
    """The share of null p-values up to each level. A valid test fails one time in a thousand."""
    count = np.size(pvalues)
    return [
        Check(
            f"{name}, share of {count:,} rejected at {level:g}",
            float(np.mean(np.asarray(pvalues) <= level * (1 + 1e-12))),
            most=float(np.ceil(bdtrik(0.999, count, level)) / count) if judged else None,
        )
        for level in levels
    ]
