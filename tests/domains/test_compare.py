import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from genoseg import InputError
from genoseg.domains import compare_boundaries, compare_maps, simulate_contacts

positions = st.lists(st.integers(0, 60), min_size=1, max_size=10, unique=True)


@settings(max_examples=12)
@given(positions, positions, st.integers(0, 5))
def test_agreement_against_all_pairs(first, second, tolerance):
    row = compare_boundaries(first, second, tolerance=tolerance).table.row(-1, named=True)
    apart = np.abs(np.subtract.outer(first, second))
    assert row["hausdorff_first"] == apart.min(axis=1).max()
    assert row["hausdorff_second"] == apart.min(axis=0).max()
    assert row["first_agrees"] == pytest.approx(np.mean(apart.min(axis=1) <= tolerance))
    partners = maximum_bipartite_matching(sparse.csr_array(apart <= tolerance))
    assert row["matched"] == np.sum(partners >= 0)


def test_the_papers_distance():
    table = compare_boundaries([10, 50], [54, 13], lengths=100).table
    assert table.select("euclidean", "distance").row(0) == (5, 0.05)
    assert compare_boundaries([10], [54, 13], lengths=100).table["distance"][0] is None


def test_the_tolerance_is_the_grid_of_most_positions():
    positions = [*(40_000 * np.cumsum([3, 4, 10, 7, 2, 5, 9, 4, 6, 11])), 2_512_345]
    assert compare_boundaries(positions, [17]).parameters["tolerance"] == 40_000


def test_chromosomes_are_matched_by_name():
    first = pl.DataFrame({"chrom": ["chr1", "chr2"], "position": [100, 100]})
    domains = pl.DataFrame({"chrom": "1", "start": [0, 100], "end": [100, 350]})
    table = compare_boundaries(first, domains).table
    assert table.select("chrom", "first", "second", "matched").rows() == [
        ("chr1", 1, 3, 1),
        ("all", 1, 3, 1),
    ]
    with pytest.raises(InputError, match="share no chromosome"):
        compare_boundaries(first.tail(1), domains)


@pytest.mark.parametrize("other", [[], [5]])
def test_an_empty_set(other):
    result = compare_boundaries([], other)
    assert result.table["second"][-1] == len(other)
    assert "nothing agrees" in result.summary()


@pytest.mark.parametrize("bad", [[1.5], [-1], ["x"], [None], np.ones((2, 2))])
def test_bad_positions(bad):
    with pytest.raises(InputError, match="the first set"):
        compare_boundaries(bad, [1])


def simulated(bins, boundaries, **options):
    return simulate_contacts(
        {"1": bins}, boundaries={"1": boundaries}, fold=3, empty_share=0, **options
    ).contacts


def test_gains_and_losses_between_maps_of_other_depths_and_lengths():
    first = simulated(300, [40, 80, 120, 160, 240], depth=20, rng=0)
    second = simulated(290, [40, 80, 160, 200, 240], depth=400, rng=1)
    table = compare_maps(first, second).table
    assert table.select("bin", "found_in", "change").rows() == [
        (40, "both", "unchanged"),
        (80, "both", "unchanged"),
        (120, "first", "lost"),
        (160, "both", "unchanged"),
        (200, "second", "gained"),
        (240, "both", "unchanged"),
    ]
    np.testing.assert_allclose(compare_maps(second, first).table["z"], -table["z"], atol=1e-3)


def test_a_map_equals_itself():
    contacts = simulated(200, [50, 100], rng=0)
    assert compare_maps(contacts, contacts).table["pvalue"].to_list() == [1, 1]


def test_maps_need_one_resolution():
    with pytest.raises(InputError, match="25,000 and 10,000"):
        compare_maps(simulated(50, [], rng=0), simulated(50, [], resolution="10kb", rng=0))
