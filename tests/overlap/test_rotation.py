import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg.overlap.axis import Axis
from genoseg.overlap.pair import make_pair
from genoseg.overlap.picks import add_picks
from genoseg.overlap.placed import Placed
from genoseg.overlap.rotation import add_rotations, add_rotations_by_span, segment_ranges
from genoseg.overlap.tilting import Terms, _Gaps, tilted_log_tail
from tests.overlap import slow

AXIS = Axis.build(slow.SIZES)
COUNTING = [{}, {"statistic": "regions"}, {"statistic": "regions", "min_overlap": 6}]


@settings(max_examples=150)
@given(
    slow.rows(longest=70),
    slow.rows(25, longest=30),
    st.sampled_from(COUNTING),
    st.lists(st.integers(1, 349), max_size=3),
    st.sampled_from([1, 3, 16, 60]),
    st.sampled_from([1, 5]),
    st.floats(0, 1, exclude_max=True),
)
def test_every_offset_scores_as_a_rolled_array(
    query, reference, counting, cuts, count, grid, phase
):
    pair = make_pair(
        Placed(slow.track(query), AXIS, 0),
        Placed(slow.track(reference), AXIS),
        slow.options(**counting),
    )
    bounds = np.union1d(AXIS.bounds, np.array(cuts, dtype=np.int64) // grid * grid)
    [layer], phase = pair.layers, round(phase, 3) % 1
    fast = np.zeros((len(bounds) - 1, count), dtype=np.int64)
    segments = segment_ranges(layer, bounds[:-1], bounds[1:])
    by_span = fast.copy()
    add_rotations(layer, segments, np.full(len(fast), phase), grid, fast)
    add_rotations_by_span(layer, segments, np.full(len(fast), phase), grid, by_span)
    assert np.array_equal(fast, by_span)
    for row, (low, high) in zip(fast, itertools.pairwise(bounds), strict=True):
        lags = [int((k + phase) * ((high - low) / (count * grid))) * grid for k in range(count)]
        assert row.tolist() == [slow.rotated_score(layer, low, high, lag) for lag in lags]


def test_picks_are_uniform_and_independent():
    values = np.array([[0, 1, 2], [0, 10, 20]])
    draws, extra = np.zeros((2, 32_000), dtype=np.int64)
    add_picks(values, np.array([3, 30]), 7, draws, extra)
    for sums, kinds in ((draws, 9), (draws + extra, 16)):
        counts = np.unique(sums, return_counts=True)[1]
        assert counts == pytest.approx([32_000 / kinds] * kinds, rel=0.08)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("lean", [0.7, 0.9, 1.0])
def test_tilted_tail_matches_the_exact_convolution(side, lean):
    rng = np.random.default_rng(1)
    values = rng.geometric(0.3, (40, 60)) * (rng.random((40, 60)) < 0.7)
    observed = np.quantile(values, lean if side > 0 else 1 - lean, axis=1).astype(np.int64)
    exact = np.ones(1)
    for row in np.column_stack([values, observed]):
        exact = np.convolve(exact, np.bincount(row) / len(row))
    tail = exact[observed.sum() :] if side > 0 else exact[: observed.sum() + 1]
    terms = [Terms(values[:25], observed[:25]), Terms(values[25:], observed[25:])]
    assert tilted_log_tail(terms, side, 0) == pytest.approx(math.log(tail.sum()), abs=0.1)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("seed", range(5))
def test_tilted_moments_against_plain_weights(seed, side):
    rng = np.random.default_rng(seed)
    values, tilt = rng.poisson(3, (6, 41)) + seed % 2 * 2**40, rng.random()
    gaps = (side * values).max(axis=1, keepdims=True) - side * values
    weights = np.exp(-tilt * gaps)
    means, squares = (np.average(gaps**power, axis=1, weights=weights) for power in (1, 2))
    found = _Gaps(Terms(values[:, 1:], values[:, 0]), side)
    assert found.allowed == gaps[:, 0].sum()
    assert found.moments(tilt) == pytest.approx((means.sum(), np.sum(squares - means**2)))
    assert found.draw(tilt, 10, 0)[0] == pytest.approx(np.log(weights.mean(axis=1)).sum())
