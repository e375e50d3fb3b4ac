"""Each fast step against its slow twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg.cnv import carriers, levels, segmentation
from genoseg.cnv.artefacts import Artefacts, row_medians
from genoseg.cnv.combiners import Combiner
from genoseg.cnv.elimination import eliminate
from genoseg.cnv.extents import joint_extents
from genoseg.cnv.noise import SCALES, Noise, Tails, _jumps, trimmed_variance
from genoseg.cnv.pictures import _bin
from genoseg.cnv.ratios import NO_COPY, Scaling
from genoseg.cnv.scan import local_maxima, scan_statistic
from genoseg.cnv.segments import Segments, group_by_overlap
from genoseg.cnv.settings import COMBINERS
from genoseg.cnv.track import Track
from tests.cnv import reference

seeds = st.integers(0, 2**32)


def matrix(seed, *shape, missing=0.0):
    draw = np.random.default_rng(seed)
    values = draw.standard_normal(shape, np.float32)
    values[draw.random(shape) < missing] = np.nan
    return values


def segments(*rows):
    sample, start, end, mean = np.array(rows).T
    return Segments(
        sample.astype(int), start.astype(int), end.astype(int), mean.copy(), mean.copy()
    )


@pytest.mark.parametrize("name", COMBINERS)
@settings(max_examples=6)
@given(seed=seeds, samples=st.sampled_from([1, 3, 8, 21]), bandwidth=st.integers(2, 9))
def test_the_scan_follows_the_equations(name, seed, samples, bandwidth):
    values, sd = matrix(seed, 25, samples), np.linspace(0.5, 2, samples)
    values[12:, 0] += 2
    fast = scan_statistic(Track.plain(values), bandwidth, sd, Combiner(name, samples), padded=True)
    assert fast[1:-1] == pytest.approx(
        reference.scan(values, bandwidth, sd, name), rel=2e-3, abs=5e-3
    )
    assert local_maxima(fast, bandwidth).tolist() == reference.local_maxima(fast, bandwidth)


@given(seed=seeds, points=st.sets(st.integers(1, 59), max_size=20), eta=st.floats(0.1, 2))
def test_carrier_identification_is_the_papers(seed, points, eta):
    values, points = matrix(seed, 60, 3), sorted(points)
    candidates = ((np.arange(3) << 32)[:, None] + [0, *points, 60]).ravel()
    pieces = eliminate(Track.plain(values), candidates, np.ones((3, 1)), eta, by_size=True)
    for sample in range(3):
        kept = pieces.start[pieces.sample == sample][1:].tolist()
        assert kept == reference.identify_carrier(values[:, sample], points, eta)


@given(seed=seeds, guess=st.integers(27, 33))
def test_a_change_point_moves_to_the_least_squares_cut(seed, guess):
    values = matrix(seed, 60, 1) + np.float32(3) * (np.arange(60) >= 30)[:, None]
    pieces = eliminate(Track.plain(values), np.array([0, guess, 60]), np.ones((1, SCALES)), 2.0)
    assert pieces.start.tolist() == [0, reference.best_cut(values[:, 0])]


@given(seed=seeds, markers=st.integers(5, 30), samples=st.integers(1, 40))
def test_taming_and_weights(seed, markers, samples):
    values, sd = matrix(seed, markers, samples) ** 3, np.linspace(0.2, 1, samples)
    if markers > 15:
        values[3], values[7, 0] = np.nan, np.nan
    track, (scores, weights) = (
        Track.robust(values, sd, np.ones(markers)),
        reference.tamed(values, sd),
    )
    assert np.diff(track.weights) == pytest.approx(weights, rel=1e-4)
    assert track.sums[1:] == pytest.approx(np.cumsum(scores, axis=0), abs=1e-3)


@settings(max_examples=15)
@given(seed=seeds, length=st.integers(3, 5))
def test_screening_proposes_the_peaks_of_windows_and_edges(seed, length):
    values, expected = matrix(seed, 40, 130), set()
    found = np.empty(20_000, np.int64)
    track, limits = Track.plain(values), np.full((2, 130), 5, np.float32)
    count = segmentation._screen(track.sums, track.weights, length, limits, found)
    for sample in (0, 127, 128, 129):
        own = values[:, sample]
        left, right = (
            [own[max(t - length, 0) : t] for t in range(40)],
            [own[t : t + length] for t in range(40)],
        )
        window = [part.sum() ** 2 / part.size for part in right]
        edge = [0] + [
            (one.mean() - two.mean()) ** 2 / (1 / one.size + 1 / two.size)
            for one, two in zip(left[1:], right[1:], strict=True)
        ]
        for t in range(40):
            if window[t] > 5 and window[t] >= 0.999 * max(window[max(t - 1, 0) : t + 2]):
                expected |= {(sample, t), (sample, min(t + length, 40))}
            if edge[t] > 5 and edge[t] >= 0.999 * max(edge[max(t - 1, 0) : t + 2]):
                expected.add((sample, t))
    keys = {divmod(key, 2**32) for key in found[:count].tolist()}
    assert {key for key in keys if key[0] in (0, 127, 128, 129)} == expected
    assert segmentation._screen(track.sums, track.weights, length, limits, found[:4]) >= count


@given(seed=seeds)
def test_correction_is_the_best_linear_prediction_from_the_others(seed):
    loadings, values = matrix(seed, 2, 6), matrix(seed + 1, 10, 6)
    weights = np.linalg.solve(np.eye(2, dtype=np.float32) + loadings @ loadings.T, loadings).T
    wide, corrected = np.full(6, 1e3, np.float32), np.empty_like(values)
    Artefacts(loadings, weights, wide, -wide).remove(values, Segments.join([]), corrected)
    covariance = loadings.T @ loadings + np.eye(6)
    for sample in range(6):
        others = np.arange(6) != sample
        slopes = np.linalg.solve(covariance[others][:, others], covariance[others, sample])
        assert corrected[:, sample] == pytest.approx(
            values[:, sample] - values[:, others] @ slopes, abs=1e-3
        )


@given(seed=seeds, size=st.integers(1, 9))
def test_medians_bins_and_observed_means_skip_missing_values(seed, size):
    values = matrix(seed, 20, 7, missing=0.2)
    masked = np.ma.masked_invalid(values)
    assert row_medians(values) == pytest.approx(np.ma.median(masked, axis=1).filled(0))
    bins = [
        masked[first : first + size].mean(axis=0).filled(np.nan) for first in range(0, 20, size)
    ]
    assert _bin(values, size)[0] == pytest.approx(np.array(bins), nan_ok=True, abs=1e-5)
    seen = 2 + np.flatnonzero(~np.isnan(values[2:18, 3]))
    observed = np.ravel(segments((3, 2, 18, 0)).observed(values))
    assert observed == pytest.approx(
        [seen[0], seen[-1] + 1, seen.size, values[seen, 3].mean()], abs=1e-5
    )


@given(seed=seeds, rows=st.integers(1, 40), zeros=st.sampled_from([0, 0.3, 0.95]))
def test_trimmed_variances_skip_gaps_and_zeros(seed, rows, zeros):
    values = matrix(seed, rows, 70, missing=0.2)
    values[np.random.default_rng(seed + 1).random(values.shape) < zeros] = 0
    expected = [reference.trimmed_variance(column) for column in values.T]
    assert trimmed_variance(values) == pytest.approx(expected, rel=1e-5)


@given(seed=seeds, length=st.integers(1, 9), step=st.integers(1, 4))
def test_noise_is_measured_on_differences_of_adjacent_means(seed, length, step):
    track = Track.robust(matrix(seed, 40, 70), np.ones(70), np.linspace(0.5, 3, 40))
    middle, jumps = _jumps(track, slice(64, 70), length, step)
    left, right = (middle - length, middle), (middle, middle + length)
    scale = np.sqrt(1 / track.weight(*left) + 1 / track.weight(*right))[:, None]
    expected = (track.means(*left) - track.means(*right)) / scale
    assert jumps == pytest.approx(expected[:, 64:], abs=1e-4)


@given(seed=seeds, margin=st.integers(0, 5))
def test_joint_extents_are_the_best_near_the_calls(seed, margin):
    draw, values = np.random.default_rng(seed), matrix(seed, 30, 9)
    start, end = np.sort([draw.choice(31, 2, replace=False) for _ in range(9)]).T.copy()
    calls = Segments(np.arange(9), start, end, draw.normal(size=9), draw.uniform(-9, 9, 9))
    group, unit = draw.permutation(np.arange(9) % 3), np.ones((9, SCALES))
    found = joint_extents(calls, group, Track.plain(values), Noise(unit, unit), margin)
    expected = [reference.joint_extent(values, calls[group == at], margin) for at in range(3)]
    assert list(map(tuple, found.tolist())) == expected


@given(seed=seeds, width=st.floats(0.04, 1))
def test_seeds_climb_by_mean_shift(seed, width):
    means = np.random.default_rng(seed).normal(size=30)
    seeds, density = means[:7] + width / 3, np.empty(7)
    expected = reference.mean_shift(seeds, means, width)
    levels._climb(seeds, means, width, density)
    assert np.array([seeds, density]) == pytest.approx(np.array(expected))


@given(seed=seeds)
def test_carriers_are_found_by_em(seed):
    draw = np.random.default_rng(seed)
    sd, counted = draw.uniform(0.05, 0.15, (3, 25)), draw.random((3, 25)) < 0.9
    mean = draw.choice([-2, -0.5, 0, 0, 0, 0, 0.35], (3, 25)) + draw.normal(0, 1.3 * sd)
    start, posterior = draw.uniform(0.2, 0.6, (3, 2)), (np.abs(mean) > 3 * sd).astype(float)
    expected = list(map(reference.carrier_posterior, mean, sd, counted, start, posterior))
    carriers._improve(mean, sd, counted, start, posterior, np.empty((3, 3, 25)), np.empty((3, 1)))
    assert posterior == pytest.approx(np.array(expected), abs=1e-9)


def test_minus_infinity_is_no_copy_and_plus_infinity_is_missing():
    values = np.array([[-np.inf, np.inf, np.nan, 1.5]], np.float32)
    ratios = Scaling(np.array([0]), np.array([0.5]))(values).values
    assert ratios.ravel() == pytest.approx([NO_COPY - 0.5, np.nan, np.nan, 1], nan_ok=True)


def test_segments_paint_and_find_overlaps():
    own = segments((0, 1, 3, 1.0), (0, 4, 9, 2.0), (2, 0, 2, 3.0))
    assert own.paint(slice(1, 5), 3).T.tolist() == [[1, 1, 0, 2], [0, 0, 0, 0], [3, 0, 0, 0]]
    start = np.array([0, 3])
    rows = own.overlapping(start, np.array([5, 4]), 3)
    assert rows.tolist() == [[1, -1, 2], [-1, -1, -1]]
    assert own.follows(rows, start).tolist() == [[True, False, False], [False] * 3]


def test_a_long_call_does_not_swallow_short_ones():
    labels = group_by_overlap(np.array([0, 10, 11, 10, 50]), np.array([100, 20, 21, 20, 60]))
    assert labels.tolist() == [0, 1, 1, 1, 2]


def test_noise_is_measured_at_each_length_in_spite_of_steps(draw):
    white = draw.standard_normal((40_007, 2))
    values = np.c_[
        white[7:, 0] + np.arange(40_000) // 5_000 % 2, np.convolve(white[:, 1], np.ones(8), "valid")
    ]
    level = Noise.measure(Track.plain(values.astype(np.float32))).level
    assert level[0, :5] == pytest.approx(1, rel=0.15)
    assert level[1, [0, 3, 5]] == pytest.approx([8, 43, 58.75], rel=0.15)


def test_heavy_tails_become_gaussian(draw):
    values = draw.standard_t(3, 400_000).astype(np.float32)
    assert Tails.measure(values).gaussian(np.array([-3.31, 9.22, 30])) == pytest.approx(
        [-2, 3, 3.93], abs=0.15
    )
