"""The null of bedtools and GAT, for comparison: place each query interval anew, uniformly."""

from typing import Any

import numpy as np

from genoseg.core.streams import stream
from genoseg.core.tasks import share_work
from genoseg.overlap.gaussianity import skewness
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.null import Null, fitted_tail
from genoseg.overlap.pair import Layer, Pair

_PLACEMENTS_PER_PIECE = 2**17


def shuffle_null(pair: Pair, n_resamples: int, seed: int) -> Null:
    """The statistic when each query interval lands anywhere in its chromosome's usable bases."""
    bounds = pair.axis.bounds
    draws, expected = np.zeros(n_resamples), np.zeros(len(bounds) - 1)
    for number, layer in enumerate(pair.layers):
        totals, by_chromosome = _shuffle(layer, bounds, n_resamples, (seed, number))
        draws += totals
        expected += by_chromosome / n_resamples
    observed, sd = float(pair.observed(bounds).sum()), float(draws.std(ddof=1))
    far_tail = fitted_tail(observed, float(draws.mean()), sd, skewness(draws), n_resamples)
    return Null(strata=bounds, expected=expected, sd=sd, draws=draws, far_tail=far_tail)


def _shuffle(
    layer: Layer, bounds: Ints, n_resamples: int, key: tuple[int, int]
) -> tuple[Floats, Floats]:
    count, lengths = len(layer.start), layer.end - layer.start
    chromosome = np.searchsorted(bounds, layer.start, side="right") - 1
    room = np.maximum(np.diff(bounds)[chromosome] - lengths, 0) + 1
    to_origin = bounds[chromosome] - layer.start
    batch = min(max(_PLACEMENTS_PER_PIECE // count, 1), n_resamples)
    rows, low, high = (np.tile(a, batch) for a in (np.arange(count), layer.start, layer.end))
    spans, after = (layer.start, layer.end, layer.need), rows + 1

    def place(first: int) -> tuple[Ints, Any]:
        uniform = stream(key[0], "shuffle", key[1], first).random((batch, count))
        lag = (uniform * room).astype(np.int64) + to_origin
        scores = layer.reference.score(spans, (rows, after), (low, high), lag)
        scores = scores[: n_resamples - first]
        return scores.sum(axis=1), np.bincount(chromosome, scores.sum(axis=0), len(bounds) - 1)

    totals, by_chromosome = zip(*share_work(place, range(0, n_resamples, batch)), strict=True)
    return np.concatenate(totals).astype(np.float64), np.sum(by_chromosome, axis=0)
