import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg import GenosegWarning, InputError, io
from genoseg.domains import exact, find_domains, row_ranks, simulate_blocks, simulate_contacts
from genoseg.domains.exact import segment
from genoseg.domains.homogeneity import examine_blocks, null_moments
from tests.domains import reference


def untidy_matrix(seed, n):
    """With ties, zeros, negative values and a missing pixel."""
    random = np.random.default_rng(seed)
    values = random.integers(-2, 4, (n, n)) * (random.random((n, n)) < 0.6) * 1.0
    values[0, n - 1] = np.nan
    return reference.symmetric(values)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(6, 9), st.integers(1, 2), st.integers(4, 9))
def test_segmentations_are_the_best_of_all(seed, n, shortest, longest):
    matrix, longest = untidy_matrix(seed, n), min(longest, n)
    found = segment(row_ranks.block_gains(reference.row_ranks(matrix), longest), shortest, 2)
    for count in range(3):
        best = reference.best_statistic(matrix, count, shortest, longest)
        assert found.statistics[count] == pytest.approx(best, nan_ok=True, abs=1e-9)
        if not np.isnan(best):
            assert reference.statistic(matrix, found.cuts[count, :count]) == pytest.approx(best)


def test_every_traced_path_has_its_statistic():
    matrix = untidy_matrix(1, 90)
    found = segment(row_ranks.block_gains(reference.row_ranks(matrix), 12), 2, 40)
    for count in range(7, 41):
        cuts = found.cuts[count, :count]
        assert reference.statistic(matrix, cuts) == pytest.approx(found.statistics[count])
        assert set(np.diff([0, *cuts, 90])) <= set(range(2, 13))


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(5, 40), st.integers(1, 9))
def test_tiles_of_any_size_give_the_same_segmentations(seed, shortest, longest, tile):
    gains = np.random.default_rng(seed).integers(0, 6, (40, longest)) * 1.0  # Rich in ties.
    whole = segment(gains, shortest, 12)
    with mock.patch.multiple(exact, _TILE_BINS=tile, _TILE_BLOCKS=10 - tile, _TRACED_AT_ONCE=tile):
        tiled = segment(gains, shortest, 12)
    np.testing.assert_array_equal(tiled.statistics, whole.statistics)
    np.testing.assert_array_equal(tiled.cuts, whole.cuts)


def test_gains_from_panels_of_a_banded_map(monkeypatch):
    monkeypatch.setattr(row_ranks, "PANEL_BINS", 150)
    matrix = simulate_contacts(400, reach=15, rng=0).contacts.fetch("chr1").to_dense()
    gains = row_ranks.block_gains(reference.row_ranks(matrix), 30)
    sums = np.cumsum(np.pad(2 * reference.centred_ranks(matrix), ((0, 0), (1, 0))), axis=1)
    for length in (1, 7, 30):
        expected = np.sum((sums[:, length:] - sums[:, :-length]) ** 2, axis=0) / length
        np.testing.assert_allclose(gains[length - 1 :, length - 1], expected)


def test_strengths_and_block_means():
    matrix, cuts = untidy_matrix(2, 30), np.array([4, 11, 23])
    tests = examine_blocks(reference.row_ranks(matrix), cuts)
    whole = reference.statistic(matrix, cuts)
    losses = [whole - reference.statistic(matrix, np.delete(cuts, at)) for at in range(3)]
    means = [[np.nanmean(b) for b in np.hsplit(rows, cuts)] for rows in np.vsplit(matrix, cuts)]
    assert tests.statistic == pytest.approx(whole)
    np.testing.assert_allclose(tests.strengths, losses)
    np.testing.assert_allclose(tests.means, means)


def test_null_moments_are_those_of_all_shuffles():
    matrix = reference.symmetric(np.random.default_rng(3).poisson(0.8, (7, 7)) * 1.0)
    sizes, orders = np.array([1, 2, 4]), list(itertools.permutations(range(7)))
    doubled = 2 * reference.centred_ranks(matrix) / 7
    shares = (np.add.reduceat(doubled[:, orders], [0, 1, 3], axis=2) ** 2 / sizes).sum(axis=2)
    leverage = np.sum(sizes * (1 / sizes - 1 / 7) ** 2)
    mean, variance = null_moments(reference.row_ranks(matrix), 2, leverage)
    shared = 2**2 * np.var(doubled**2, axis=1).sum() / 7
    assert mean == pytest.approx(shares.mean(axis=1).sum())
    assert variance == pytest.approx(shares.var(axis=1).sum() + shared)


def test_two_sample_test():
    matrix = reference.symmetric(np.random.default_rng(4).normal(size=(40, 40)))
    result = find_domains(matrix, published=True, test=15)
    statistic = reference.two_sample_statistic(matrix, 15)
    assert result.diagnostics["statistic"] == pytest.approx(statistic)
    assert result.diagnostics["standardised_statistic"] == pytest.approx(
        (statistic - 41 / 3) / 40**0.5
    )
    assert result.table["pvalue"][0] == pytest.approx(result.diagnostics["pvalue"])


def test_the_number_is_chosen_and_noise_gives_none():
    matrix, truth = simulate_blocks(120, blocks=6, layout="chessboard", rng=0)
    assert find_domains(matrix, method="exact").table["bin"].to_list() == truth.tolist()
    noise, _ = simulate_blocks(120, blocks=1, rng=0)
    assert find_domains(noise, method="exact").table.is_empty()
    assert find_domains(noise, method="exact", n_boundaries=5).table["pvalue"].min() > 0.05


def test_only_the_published_mode_keeps_empty_bins():
    matrix = simulate_contacts(120, empty_share=0, rng=1).contacts.fetch("chr1").to_dense()
    matrix[50:60] = matrix[:, 50:60] = 0
    with pytest.warns(GenosegWarning, match="10 empty bins"):
        assert {50, 60} <= set(find_domains(matrix, published=True, n_boundaries=8).table["bin"])
    masked = find_domains(matrix, method="exact", n_boundaries=8)
    assert masked.masked.select("start", "end").rows() == [(50, 60)]
    assert not masked.table["bin"].is_between(50, 59).any()


def test_a_large_map_is_refused_before_it_is_read():
    class Unread:
        resolution, bin_counts, fetch = 10_000, {"chr1": 25_000}, pytest.fail

    with pytest.raises(InputError, match=r"10\.1 GB .* --max-block 2Mb"):
        find_domains(Unread(), published=True)


def test_bounds_that_no_segmentation_meets():
    matrix, _ = simulate_blocks(50, rng=0)
    with pytest.raises(InputError, match="at least 4 boundaries"):
        find_domains(matrix, published=True, n_boundaries=2, max_block=10)
    with pytest.raises(InputError, match="no segmentation"):
        find_domains(matrix, published=True, min_block=15, max_block=15)


def test_a_constant_matrix_has_no_best_segmentation():
    with pytest.raises(InputError, match="constant"):
        find_domains(np.ones((30, 30)), method="exact", n_boundaries=2)


def test_the_authors_package(data):
    contacts = io.read_contacts(data / "domains" / "muchpoint_case.tsv")
    found = find_domains(contacts, published=True, max_boundaries=8).tables()["segmentations"]
    lines = (data / "domains" / "muchpoint_case.expected.tsv").read_text().splitlines()[1:]
    assert len(lines) == 8
    for count, statistic, bins in map(str.split, lines):
        assert found["statistic"][int(count)] == pytest.approx(float(statistic), rel=1e-11)
        assert found["bins"][int(count)] == bins


def test_the_papers_map(data):
    contacts = io.read_contacts(data / "domains" / "dixon2012_mouse_chr19_40kb.nij.tsv.gz")
    found = find_domains(contacts, published=True, n_boundaries=75).segmentations["statistic"]
    assert found[[35, 55, 75]].round(3).to_list() == [161504.768, 171029.240, 178014.672]
