"""Choose a chromosome's windows.

Small windows place boundaries best and see the small domains, but in a shallow map they hold too
few reads. So the windows start small, and are doubled only if that finds clearly more.
"""

from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from genoseg.core.pvalues import adjust, normal_log_tail
from genoseg.domains.balance import Balanced
from genoseg.domains.kernels import Floats
from genoseg.domains.layers import diagonal_ranks
from genoseg.domains.peaks import find_peaks
from genoseg.domains.score import Contrast, contrast

WINDOWS = (5, 10, 20)
"""In bins, before any doubling."""

_FACTORS = (1, 2, 4, 8)
_FEWEST_CONTACTS = 4.0
_BINS_PER_WINDOW = 8
# The yardstick is fixed, so that the user's own rate only cuts one list shorter or longer.
_FDR = 0.05
# Wider windows must find this many times as much, and so many more that noise cannot choose them.
_GAIN, _MARGIN = 1.25, 3
_AMPLE_Z = 5.0
_TRIAL_BINS = 6000  # A long chromosome is judged by this much of it.


def best_contrast(balanced: Balanced, windows: tuple[int, ...] | None) -> Contrast:
    """The contrast of diagonal ranks in the given windows, or else in those that suit the map."""
    ranks, usable = cache(partial(diagonal_ranks, balanced)), balanced.weights > 0
    first, *wider = [windows] if windows else _ladder(balanced)
    narrow = contrast(ranks, usable, first)
    if not wider or _is_ample(_discoveries(narrow)):
        return narrow
    if usable.size <= _TRIAL_BINS:
        return _widest_needed(narrow, (contrast(ranks, usable, at) for at in wider))
    start = balanced.fullest_stretch(_TRIAL_BINS)
    trial = balanced.part(start, start + _TRIAL_BINS)
    tried = partial(contrast, cache(partial(diagonal_ranks, trial)), trial.weights > 0)
    chosen = _widest_needed(tried(first), map(tried, wider)).windows
    return narrow if chosen == first else contrast(ranks, usable, chosen)


def _widest_needed(best: Contrast, wider: Iterable[Contrast]) -> Contrast:
    found = _discoveries(best)
    for other in wider:
        more = _discoveries(other)
        if more.size >= max(_GAIN * found.size, found.size + _MARGIN):
            best, found = other, more
        if _is_ample(found) or (best is not other and found.size >= _MARGIN):
            break
    return best


def _is_ample(found: Floats) -> bool:
    return found.size >= _MARGIN and bool(np.median(found) >= _AMPLE_Z)


def _discoveries(evidence: Contrast) -> Floats:
    z = evidence.z
    z = z[find_peaks(z, evidence.testable, evidence.windows)]
    log_qvalues = adjust(normal_log_tail(z, "greater"), n_tests=int(evidence.testable.sum()))
    return z[log_qvalues <= np.log(_FDR)]


def _ladder(balanced: Balanced) -> list[tuple[int, ...]]:
    """Up to three sets of windows, from the first whose smallest holds a few contacts a bin."""
    room = balanced.weights.size / (_BINS_PER_WINDOW * WINDOWS[-1])
    factors = [factor for factor in _FACTORS if factor <= max(room, 1)]
    while len(factors) > 1 and _contacts(balanced, factors[0] * WINDOWS[0]) < _FEWEST_CONTACTS:
        del factors[0]
    return [tuple(factor * window for window in WINDOWS) for factor in factors[:3]]


def _contacts(balanced: Balanced, window: int) -> float:
    """The share of empty pixels gives the mean count, however the values were scaled."""
    lines = balanced.diagonals(1, window)
    empty, known = np.sum([lines == 0, lines == lines], axis=2)
    return float(-np.log((empty + 1) / (known + 1)).sum())
