"""What coolers and .hic files share: a choice of resolutions, and of stored weights."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from genoseg.core import chromosomes
from genoseg.core.checks import format_length
from genoseg.core.contacts import usable_weights
from genoseg.core.messages import counted, note
from genoseg.core.pixels import MAX_BINS, Pixels
from genoseg.io.source import Source

_PREFERRED_WEIGHTS = ("weight", "KR", "SCALE", "VC_SQRT", "VC")


def choose_resolution(source: Source, available: Collection[int], wanted: int | None) -> int:
    """The resolution asked for, or the only one. Otherwise an error that lists them."""
    if wanted is None and len(available) == 1:
        return next(iter(available))
    if wanted is None or wanted not in available:
        problem = "several resolutions" if wanted is None else f"no resolution of {wanted}"
        listed = ", ".join(map(str, sorted(available)))
        raise source.error(f"the file has {problem}; give --resolution one of {listed}")
    return wanted


def choose_weights(source: Source, available: Collection[str], wanted: str | None) -> str | None:
    """The name of the weights asked for, or of the best that are stored."""
    if wanted is None:
        return next((name for name in _PREFERRED_WEIGHTS if name in available), None)
    for name in (*(name for name in available if name == wanted), *available):
        if name.lower() == wanted.lower():
            return name
    if wanted.lower() == "none":
        return None
    listed = ", ".join([*available, "none"])
    raise source.error(f"the file has no weights named {wanted}; give --weights one of {listed}")


def chromosome_weights(
    stored: ArrayLike, divisive: bool, pixels: Pixels, chrom: str
) -> NDArray[np.float64] | None:
    """Weights that multiply. None where balancing failed for the whole chromosome, as KR may."""
    weights = usable_weights(stored, divisive=divisive)
    if not np.isnan(weights).all():
        return weights
    if pixels.values.size > weights.size:
        note(f"the stored weights of {chrom} are all missing, so its raw counts are used")
    return None


def in_natural_order(source: Source, bin_counts: Mapping[str, int]) -> dict[str, int]:
    """The chromosomes in order, after checking their sizes."""
    for name, count in bin_counts.items():
        if count > MAX_BINS:
            raise source.error(
                f"the {count:,} bins of {name} are over the limit of {MAX_BINS:,}; "
                "use a coarser resolution"
            )
    return {name: bin_counts[name] for name in chromosomes.in_order(bin_counts)}


def describe(bin_counts: Mapping[str, int], resolution: int) -> str:
    """The size of a map, for the line that says what was recognised."""
    return (
        f"{counted(sum(bin_counts.values()), 'bin')} of {format_length(resolution)} on "
        f"{counted(len(bin_counts), 'chromosome')}"
    )


def describe_weights(name: str | None, divisive: bool) -> str:
    """Which weights are used, and how."""
    if name is None:
        return "no weights"
    return f"{'divided' if divisive else 'multiplied'} by the column {name}"
