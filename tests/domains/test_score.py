from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg.core.contacts import ContactMap
from genoseg.domains import kernels, margins, simulate_contacts
from genoseg.domains.balance import balance
from genoseg.domains.layers import PEERS, diagonal_ranks, layers, rank_among_peers
from genoseg.domains.peaks import find_peaks
from genoseg.domains.score import contrast, flank
from tests.domains import reference

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 60), st.integers(1, 15))
def test_ranks_among_peers(seed, size, half):
    values = np.random.default_rng(seed).poisson(2, size).astype(np.float32)
    found, peers = np.empty(size), min(2 * half + 1, size)
    rank_among_peers(values, 2 * half + 1, 0.005, found)
    steps = np.linspace(0, 1, peers + 1)
    squares = np.diff(steps**3) / 3 * peers  # The mean of u² over each rank's share of 0 to 1.
    for at, value in enumerate(values):
        around = np.sort(values[np.clip(at - peers // 2, 0, size - peers) :][:peers])
        assert found[at] == pytest.approx(squares[around == value].mean() - 1 / 3)


@settings(max_examples=8)
@given(seeds, st.sampled_from([(3,), (4, 9), (5, 10, 20)]))
def test_contrast_and_its_moments(seed, windows):
    random, n = np.random.default_rng(seed), 45
    usable = random.random(n) > 0.1
    known = np.outer(usable, usable) & (random.random((n, n)) > 0.05)
    values = np.where(known, random.normal(size=(n, n)), np.nan)
    variances, thirds = 50 + random.random((n, n)), random.normal(size=(n, n))

    def diagonal(d):
        lines = (np.append(np.diag(at, d), [np.nan] * d) for at in (values, variances, thirds))
        return layers(*lines)

    found = contrast(diagonal, usable, windows)
    for edge in range(n):
        weights = reference.contrast_weights(known, edge, windows)
        variance = np.sum(weights**2 * variances)
        assert found.total[edge] == pytest.approx(np.nansum(weights * values), abs=1e-5)
        assert found.variance[edge] == pytest.approx(variance, rel=1e-4, abs=1e-9)
        third = found.skewness[edge] * variance**1.5
        assert third == pytest.approx(np.sum(weights**3 * thirds), abs=1e-5)
        for window, lean, spread in zip(windows, found.leans, found.lean_variances, strict=True):
            steps = np.arange(1, min(window, edge, n - 1 - edge) + 1)
            steps = steps[known[edge, edge + steps] & known[edge - steps, edge]]
            after, before = (edge, edge + steps), (edge - steps, edge)
            assert lean[edge] == pytest.approx(np.sum(values[after] - values[before]), abs=1e-5)
            assert spread[edge] == pytest.approx(np.sum(variances[after] + variances[before]))


@pytest.mark.parametrize(("size", "distance", "weigh"), [(400, 3, True), (60, 1, False), (9, 9, 1)])
def test_the_layers_of_a_diagonal(size, distance, weigh):
    matrix = simulate_contacts(400, depth=20, coverage_sd=0.8, rng=0).contacts.fetch("chr1")
    balanced = balance(matrix, weigh=weigh).part(0, size)
    line, expected = balanced.diagonal(distance), np.zeros((5, size))
    at = np.flatnonzero(~np.isnan(line))
    key = np.log(balanced.thinness[at] * balanced.thinness[at + distance])
    levels = (key - key.min()) * (65535 / np.ptp(key)) if key.any() else at * 40_503
    at = at[np.argsort(levels.astype(np.uint16), kind="stable")]
    ranks, peers = np.empty(at.size), min(PEERS, at.size)
    rank_among_peers(line[at].astype(np.float32), PEERS, 0.005 * weigh, ranks)
    line[at] = ranks
    for order, place in enumerate(at):
        around = ranks[np.clip(order - peers // 2, 0, at.size - peers) :][:peers]
        steps = [(line[place] - line[n]) ** 2 / 2 for n in (place - 1, place + 1) if n in at]
        noise = np.mean(steps) if len(steps) == 2 else max([*steps, np.mean(around**2)])
        expected[:, place] = line[place], np.mean(around**2), noise, np.mean(around**3), 1
    np.testing.assert_allclose(diagonal_ranks(balanced, distance), expected, atol=1e-6)


@given(seeds, st.sampled_from([5, 40, 900]), st.sampled_from([7, 10_000]))
@settings(max_examples=12)
def test_margins_and_coverage_against_dense_matrices(seed, size, at_once):
    random, reach = np.random.default_rng(seed), min(size, 12)
    weights = random.random(size) * (random.random(size) > 0.1)
    band = random.poisson(2, (reach, size)).astype(np.float32)
    band[random.random(band.shape) < 0.02] = np.nan
    upper = sum(np.diag(np.nan_to_num(band[d, : size - d]), d) for d in range(2, reach))
    dense = (upper + upper.T) * np.outer(weights, weights)
    with patch.object(margins, "_BINS_AT_ONCE", at_once):
        (sums, filled), totals = margins.margins(band, weights, 2)
        found = margins.fit_coverage(sums, totals, 2)
    np.testing.assert_allclose([sums, filled], [dense.sum(0), (dense != 0).sum(0)])
    np.testing.assert_allclose(totals, [np.trace(dense, d) for d in range(reach)])
    kept, distance = sums > 0, np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    coverage = 1.0 * kept
    for _ in range(2):
        both = np.outer(coverage, coverage)
        decay = np.array([totals[d] / (np.trace(both, d) or 1) for d in range(reach)] + [0])
        predicted = np.sum(decay[np.minimum(distance, reach)] * both, axis=0)
        coverage[kept] *= (sums[kept] / predicted[kept]) ** (2 / 3)
    np.testing.assert_allclose(found, coverage)


@given(seeds, st.sampled_from([(3,), (5, 20)]))
def test_peaks_against_their_definition(seed, windows):
    random = np.random.default_rng(seed)
    z, testable = random.integers(8, size=60) / 2, random.random(60) > 0.2

    def is_beaten(edge, other):
        between = z[min(edge, other) + 1 : max(edge, other)]
        joined = between.size < flank(windows[0]) or between.min() > z[edge] - 1
        return (z[other], edge) > (z[edge], other) and between.size < flank(windows[-1]) and joined

    peaks = [at for at in np.flatnonzero(testable) if not any(is_beaten(at, n) for n in range(60))]
    assert find_peaks(z, testable, windows).tolist() == sorted(peaks, key=lambda at: -z[at])


def test_a_unit_step_has_a_sharp_peak_of_one_unit():
    rows = np.arange(120)
    found = contrast(
        lambda d: layers(1.0 * ((rows < 60) == (rows + d < 60)), np.ones(120), np.zeros(120)),
        np.ones(120, dtype=bool),
        (5, 10, 20),
    )
    assert found.total[60] == pytest.approx(found.unit, rel=1e-4)
    assert np.abs(np.flatnonzero(found.total > 1e-6) - 60).max() <= 3


def test_balancing_recovers_coverage_also_beside_gaps():
    random, bins = np.random.default_rng(0), np.arange(300)
    coverage = np.exp(0.3 * random.normal(size=300))
    coverage[100:140], coverage[200] = 0, 0.02
    matrix = np.outer(coverage, coverage) / (1 + np.abs(bins[:, None] - bins))
    balanced = balance(ContactMap.from_matrix(matrix, chrom="1").fetch("1"))
    kept = balanced.weights > 0
    assert np.flatnonzero(~kept).tolist() == [*range(100, 140), 200]
    assert np.ptp(np.log(balanced.weights[kept] * coverage[kept])) < 0.02
    np.testing.assert_allclose(
        balanced.decay[1:], balanced.decay[1] * 2 / (1 + bins[1:201]), rtol=0.02
    )


def test_coverage_is_recovered_from_a_map_that_was_balanced_beforehand():
    counts = simulate_contacts(300, fold=1, depth=20, coverage_sd=0.5, rng=0).contacts.fetch("chr1")
    weights = balance(counts).weights
    given = ContactMap.from_matrix(counts.to_dense() * np.outer(weights, weights), chrom="1")
    thinness = balance(given.fetch("1")).thinness
    assert np.corrcoef(thinness[weights > 0], weights[weights > 0])[0, 1] > 0.9


def test_rims_against_plain_sums():
    balanced = balance(simulate_contacts(80, rng=0).contacts.fetch("chr1"))
    spans, widths = np.array([[2, 30], [10, 17], [50, 79]]), np.array([[4, 3], [9, 2], [5, 5]])
    sums, rarity = np.zeros((3, 4, 3)), 1 / (1 + np.arange(80.0))
    kernels.add_rims(balanced.band, balanced.weights, rarity, spans, widths, sums)
    for span, width, found in zip(spans, widths, sums, strict=True):
        length, strips = span[1] - span[0], [[], [], [], []]
        for d in range((length + 1) // 2, length):
            line = balanced.diagonal(d) * rarity[d]
            for side, rim in enumerate((span[0], span[1] - d)):
                wide = min(width[side], length - d, d)
                strips[2 * side].extend(line[max(rim - wide, 0) : rim])
                strips[2 * side + 1].extend(line[rim : rim + wide])
        powers = [np.array(strip)[~np.isnan(strip), None] ** np.arange(3) for strip in strips]
        np.testing.assert_allclose(found, [at.sum(axis=0) for at in powers], atol=1e-6)


def test_a_peak_in_masked_bins_is_not_moved_beside_them():
    z = np.array([0, 1, 5, 9, 9, 5, 1, 0, 0, 3, 3, 0, 0.0])
    assert find_peaks(z, z != 9, [5]).tolist() == [9]


def test_two_peaks_need_a_valley_between_them():
    for valley, expected in ((4.5, [2]), (3.5, [2, 6])):
        z = np.array([0, 3, 6, 5, valley, 4.8, 5, 1, 0])
        assert find_peaks(z, z > -1, [5, 20]).tolist() == expected
