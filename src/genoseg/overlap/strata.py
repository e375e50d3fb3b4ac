"""The default segments and block length of an estimate."""

import math

import numpy as np

from genoseg.overlap.kernels import Floats, Ints

_FEWEST_BLOCKS = 24
_MOST_BLOCKS = 900
_BLOCKS_OVER_ROOT = 2
_BLOCKS_IN_A_STRATUM = 3
_REFERENCE_BLOCKS = 40
_RISEN = 1 / 3
_BLOCK_OVER_RISE = 12
_PLACES = 1000


def choose_block_length(knots: Floats, sums: Floats, bounds: Ints, features: int) -> float:
    """A block that is long beside the series' dependence, and otherwise short.

    The variance per base of a sum rises with its length until that spans the dependence. Blocks
    are twelve times the length at which it has risen a third of the way, so that they miss about
    a twentieth of the variance. They are at most 2 √features in number, and at least 24.
    """
    length = float(knots[-1])
    excess = sums - np.interp(knots, bounds, np.interp(bounds, knots, sums))
    most = min(max(_BLOCKS_OVER_ROOT * math.sqrt(features), _FEWEST_BLOCKS), _MOST_BLOCKS)
    candidates = np.geomspace(length / most, length / _FEWEST_BLOCKS, 12)
    tried = np.append(candidates / _BLOCK_OVER_RISE, length / _REFERENCE_BLOCKS)[:, None]
    tried = np.clip(np.ceil(tried), 1, max(length // 2, 1))
    middle = np.round(tried + (length - 2 * tried) * np.linspace(0, 1, _PLACES))
    before, at, after = (np.interp(middle + side * tried, knots, excess) for side in (-1, 0, 1))
    # Differences of neighbouring blocks, which slow changes of mean hardly move.
    variances = np.mean((after - 2 * at + before) ** 2 / (2 * tried), axis=1)
    risen = np.append(variances[:-2] >= _RISEN * variances[-1], True)
    return max(float(candidates[np.argmax(risen)]), 1.0)


def stratify(bounds: Ints, block_length: float) -> Ints:
    """Cut each segment evenly into strata of about three blocks.

    A change of mean that was too small to be found then inflates the variance of one short
    stratum only. Cuts that ignore the data take nothing from the variance.
    """
    return cut_evenly(bounds, _BLOCKS_IN_A_STRATUM * block_length)


def cut_evenly(bounds: Ints, length: float) -> Ints:
    """`bounds`, with each stretch between them cut into equal parts of about `length`."""
    lengths = np.diff(bounds)
    parts = np.clip(np.round(lengths / length).astype(np.int64), 1, lengths)
    segment = np.repeat(np.arange(len(parts)), parts)
    within = np.arange(len(segment)) - (np.cumsum(parts) - parts)[segment]
    return np.append(bounds[segment] + lengths[segment] * within // parts[segment], bounds[-1])
