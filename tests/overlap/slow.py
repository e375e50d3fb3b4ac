"""Slow, obvious twins of the fast code: every base is an element of an array."""

import numpy as np
from hypothesis import strategies as st

from genoseg.core.intervals import Intervals
from genoseg.overlap.options import check_options

SIZES = {"1": 230, "2": 120}
DEFAULTS = {
    **dict.fromkeys(["null", "form", "min_fraction", "scale", "segments", "block_fraction"]),
    **{"statistic": "bases", "published": False, "min_overlap": 1, "merge": False, "padding": 0},
    **{"strand": "ignore", "threshold": 0, "max_shift": None, "n_resamples": 100, "seed": 0},
    **{"alternative": "two-sided", "confidence_level": 0.95, "deserts": True},
}


def options(**given):
    return check_options(**DEFAULTS | given)


def rows(most=12, longest=40, step=1):
    """Rows of chrom, start, end and strand, with one at the start of chromosome 1."""
    row = st.tuples(
        st.sampled_from(list(SIZES)),
        st.integers(0, 220 // step),
        st.integers(1, max(longest // step, 1)),
        st.sampled_from("+-"),
    ).map(lambda row: (row[0], step * row[1], step * (row[1] + row[2]), row[3]))
    return st.lists(row, max_size=most).map(lambda found: [("1", 0, 3 * step, "+"), *found])


#: Exclusions, which never hold the first bases.
holes = rows(5, 30).map(lambda found: [row for row in found if row[1] > 2])


def track(found, name="track"):
    chrom, start, end, strand = ([row[i] for row in found] for i in range(4))
    return Intervals.from_arrays(chrom, start, end, strand=strand, name=name)


def bases(found, padding=0):
    """The set of (chrom, position) that rows cover."""
    return {
        (chrom, at)
        for chrom, start, end, *_ in found
        for at in range(max(start - padding, 0), min(end + padding, SIZES[chrom]))
    }


def mask(start, end, length):
    covered = np.zeros(length, dtype=bool)
    for low, high in zip(start, end, strict=True):
        covered[max(low, 0) : high] = True
    return covered


def rotated_score(layer, low, high, lag):
    """The statistic of one segment, with the query turned by `lag`."""
    target = layer.reference
    if not layer.counts_regions:
        query = mask(layer.start, layer.end, high)[low:]
        return int(np.sum(np.roll(query, lag) & mask(target.start, target.end, high)[low:]))
    hits = 0
    for start, end, need in zip(layer.start, layer.end, layer.need, strict=True):
        middle = (start + end) // 2
        if low <= middle < high:
            moved = lag if middle + lag < high else lag - (high - low)
            shared = np.minimum(end + moved, target.end) - np.maximum(start + moved, target.start)
            hits += bool(np.any(shared >= need))
    return hits


def explained(values, cut):
    left, right = values[:cut], values[cut:]
    return len(left) * len(right) / len(values) * (left.mean() - right.mean()) ** 2


def dyadic(values, scale, offset=0):
    """Algorithm 4.7 with no threshold."""
    if len(values) < 2 * scale:
        return []
    cut = max(range(scale, len(values) - scale + 1), key=lambda at: explained(values, at))
    left, right = dyadic(values[:cut], scale, offset), dyadic(values[cut:], scale, offset + cut)
    return [*left, offset + cut, *right]
