from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import sparse

from genoseg import GenosegWarning, InputError
from genoseg.core.contacts import ContactMap
from genoseg.domains import compare_boundaries, find_domains, simulate_contacts


@pytest.fixture(scope="module")
def truth():
    return simulate_contacts(
        {"chr2": 300, "chr1": 400}, fold=3, nested_fold=2, empty_share=0, rng=3
    )


@pytest.fixture
def matrix(truth):
    return truth.contacts.fetch("chr1").to_dense()


def test_boundaries_and_nested_domains(truth):
    result = find_domains(truth.contacts)
    expected = truth.boundaries.sort("chrom", "bin")
    assert_frame_equal(result.table.select(expected.columns), expected)
    assert set(result.table["scale"]) <= {125_000, 250_000, 500_000}
    assert result.table.select(
        pl.col("position").is_between("position_low", "position_high").all()
    ).item()
    right = result.domains.join(truth.domains, on=["chrom", "start", "end"])
    assert right.height >= 0.85 * max(result.domains.height, truth.domains.height)
    spans = result.domains.select("chrom", "start", "end", "level").rows()
    for chrom, start, end, level in spans:
        assert level + 1 == sum(c == chrom and s <= start and end <= e for c, s, e, _ in spans)
        assert not any(c == chrom and s < start < e < end for c, s, e, _ in spans)
    assert result.domains["level"].max() >= 1
    peaks = result.table.join(
        result.score, left_on=["chrom", "position"], right_on=["chrom", "start"]
    )
    assert peaks["strength"].equals(peaks["score"])


def test_a_number_of_boundaries_gives_the_strongest(truth):
    strongest = find_domains(truth.contacts).table.sort("strength").group_by("chrom").tail(5)
    table = find_domains(truth.contacts, n_boundaries=5).table
    assert table.select("chrom", "bin").rows() == sorted(strongest.select("chrom", "bin").rows())
    many = find_domains(truth.contacts, chrom="1", n_boundaries=85).table["bin"]
    assert (many.len(), many.diff().min()) == (85, 3)
    with pytest.warns(GenosegWarning, match="no room for 500"):
        find_domains(truth.contacts, n_boundaries=500)


def test_a_stricter_rate_keeps_the_same_qvalues(truth):
    loose = find_domains(truth.contacts, fdr=0.5).table
    strict = find_domains(truth.contacts, fdr=1e-12).table
    assert 0 < strict.height < loose.height
    assert_frame_equal(strict, loose.filter(pl.col("qvalue") <= 1e-12))


@pytest.mark.parametrize("method", ["local", "exact"])
def test_every_form_of_a_matrix_gives_one_result(matrix, method):
    before, expected = matrix.copy(), find_domains(matrix, method=method).table
    rows, columns = np.nonzero(matrix)
    forms = [
        np.triu(matrix),
        np.where(np.tri(400, dtype=bool), matrix, np.nan),
        matrix.astype(np.int32, order="F"),
        sparse.csr_matrix(matrix),
        sparse.coo_array(np.tril(matrix)),
        pd.DataFrame(matrix),
        pl.DataFrame(matrix),
        pd.DataFrame({"bin1_id": rows, "bin2_id": columns, "count": matrix[rows, columns]}),
        pl.DataFrame(
            {"start1": rows, "start2": columns, "count": matrix[rows, columns]}
        ).with_columns(
            chrom1=pl.lit("unnamed"), chrom2=pl.lit("unnamed"), end1=pl.col("start1") + 1
        ),
    ]
    for form in forms:
        assert find_domains(form, method=method).table.equals(expected)
    np.testing.assert_array_equal(matrix, before)


@pytest.mark.parametrize("factor", [1e-60, 1e45])
def test_the_unit_of_the_values_does_not_matter(matrix, factor):
    assert find_domains(matrix * factor).table["bin"].equals(find_domains(matrix).table["bin"])


def test_threads_change_nothing():
    contacts = simulate_contacts(4200, reach=110, rng=0).contacts
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(3) as three:
        first, second = (find_domains(contacts, executor=pool) for pool in (one, three))
    assert first.score.equals(second.score)
    assert first.domains.equals(second.domains)


def test_thin_empty_and_unweighted_bins_are_no_boundaries():
    flat = simulate_contacts(400, fold=1, depth=500, empty_share=0, rng=0).contacts.fetch("chr1")
    coverage, weights = np.ones(400), np.ones(400)
    coverage[[50, 120, 121]], coverage[200:230], coverage[300], weights[350] = (
        0.05,
        0,
        np.nan,
        np.nan,
    )
    matrix = np.rint(flat.to_dense() * np.outer(coverage, coverage))
    result = find_domains(ContactMap.from_matrix(matrix, weights=weights))
    assert result.table.is_empty()
    assert result.domains.is_empty()
    assert result.masked["start"].to_list() == [50, 120, 200, 300, 350]
    assert not result.score["start"].is_in([50, 51, 215, 230, 300, 351]).any()
    assert result.summary().startswith("No boundary")


@pytest.mark.parametrize("trial_bins", [6000, 1500])
def test_windows_widen_for_a_shallow_map(monkeypatch, trial_bins):
    monkeypatch.setattr("genoseg.domains.windows._TRIAL_BINS", trial_bins)
    truth = simulate_contacts(2000, depth=4, domain_bins=70, reach=100, rng=0)
    result = find_domains(truth.contacts)
    assert min(result.parameters["windows"]) > 125_000
    narrow = find_domains(truth.contacts, windows=["125kb", "250kb", "500kb"])
    wide, few = (
        compare_boundaries(at, truth.boundaries).table["matched"][-1] for at in (result, narrow)
    )
    assert wide > 2 * few


@pytest.mark.parametrize("uneven", [0, 0.3])
@pytest.mark.parametrize("decay", [0, 1])
@pytest.mark.parametrize("boundaries", [[], [40, 90, 115, 170]])
def test_maps_without_noise(boundaries, decay, uneven):
    bins = np.arange(220)
    domain = np.searchsorted(boundaries, bins, "right")
    waves = 0 if boundaries else 3 * np.sin(bins / 9)
    coverage = np.exp(uneven * (np.random.default_rng(0).normal(size=220) + waves))
    matrix = (1 + 2 * (domain[:, None] == domain)) / (1 + np.abs(bins[:, None] - bins)) ** decay
    table = find_domains(matrix * np.outer(coverage, coverage)).table
    assert table["bin"].to_list() == boundaries


def test_small_and_empty_contigs_are_skipped(matrix):
    contigs = {"big": matrix, "tiny": matrix[:5, :5], "empty": np.zeros((50, 50))}
    assert list(find_domains(contigs).lengths) == ["big"]


@pytest.mark.parametrize("method", ["local", "exact"])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.full((30, 30), np.nan), "every value of the matrix is missing"),
        (np.zeros((30, 30)), "too sparse, or constant"),
        (np.eye(2), "too small"),
        (np.arange(900.0).reshape(30, 30), "not symmetric"),
        (np.ones((30, 31)), "square"),
        ("map.cool", "read_contacts"),
    ],
)
def test_unusable_matrices(values, message, method):
    with pytest.raises(InputError, match=message):
        find_domains(values, method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr": 0.1, "n_boundaries": 3}, "--fdr has no effect"),
        ({"fdr": 0.1, "published": True}, "--fdr has no effect"),
        ({"max_block": "1Mb"}, "--max-block has no effect"),
        ({"published": True, "method": "local"}, "--published is the exact method"),
        ({"windows": 10}, "at least 75,000"),
        ({"chrom": "7"}, "no chromosome 7"),
        ({"resolution": "5kb"}, "bins of 25,000"),
        ({"test": "1Mb"}, "--chrom"),
        ({"test": 1234, "chrom": "1"}, "not an edge"),
    ],
)
def test_options_that_cannot_work(truth, options, message):
    with pytest.raises(InputError, match=message):
        find_domains(truth.contacts, **options)
