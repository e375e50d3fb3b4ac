import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy import stats

from genoseg import InputError
from genoseg.blocks import call_mutations, simulate_base_counts
from genoseg.blocks.mutations.kernels import log_upper_tails
from genoseg.blocks.mutations.scores import Reads, exact_scores, wald_scores

COLUMNS = [f"{sample}_{base}" for sample in ("normal", "tumour") for base in "ACGT"]


def counts(*rows):
    table = pl.DataFrame(rows, schema=COLUMNS, orient="row")
    return table.with_columns(chrom=pl.lit("1"), position=pl.int_range(pl.len()))


def tail(*values):
    return log_upper_tails(*(np.array([value]) for value in values))[0]


@given(cells=st.tuples(*[st.integers(0, 300)] * 4), odds=st.sampled_from([1.0, 0.3, 7.0]))
def test_tail_agrees_with_a_plain_sum(cells, odds):
    a, b, c, d = cells
    terms = {x: math.comb(a + b, x) * math.comb(c + d, a + c - x) for x in range(a + c + 1)}
    logs = {x: math.log(ways) + x * math.log(odds) for x, ways in terms.items() if ways}
    upper = np.logaddexp.reduce([value for x, value in logs.items() if x >= a])
    expected = upper - np.logaddexp.reduce(list(logs.values()))
    assert tail(a, a + c, a + b, c + d, odds) == pytest.approx(expected, abs=1e-9)


def test_tail_neither_overflows_nor_underflows():
    expected = -math.log(math.comb(10_000, 5000))
    assert tail(5000, 5000, 5000, 5000, 1.0) == pytest.approx(expected)
    assert tail(1, 5000, 5000, 5000, 1.0) == 0


@pytest.mark.parametrize(("normal", "tumour", "total"), [(20, 20, 20), (15, 40, 25), (30, 12, 18)])
def test_exact_test_allows_for_choosing_the_major_base(normal, tumour, total):
    """Over all ways to share out two alleles, at most α of them have p ≤ α."""
    had = np.arange(max(0, total - tumour), min(normal, total) + 1)
    zero = np.zeros_like(had)
    reads = Reads.split(
        np.column_stack([normal - had, zero, had, zero]),
        np.column_stack([tumour - total + had, zero, total - had, zero]),
    )
    z = exact_scores(reads, np.ones((4, 3)))[:, 0]
    chance = stats.hypergeom.pmf(had, normal + tumour, total, normal)
    for threshold in z[z > 0]:
        assert chance[z >= threshold].sum() <= stats.norm.sf(threshold) * (1 + 1e-9)


def test_wald_score_is_the_papers():
    normal, tumour = np.array([[5, 80, 10, 5]]), np.array([[4, 100, 6, 40]])
    c, t = normal[0] / 100, tumour[0] / 150

    def v(x, y):
        return x * (1 - x) + y * (1 - y) + 2 * x * y

    expected = [
        (c[1] - c[j] - t[1] + t[j]) / math.sqrt(v(c[1], c[j]) / 100 + v(t[1], t[j]) / 150)
        for j in (3, 0, 2)
    ]
    assert wald_scores(Reads.split(normal, tumour))[0] == pytest.approx(expected)


@pytest.mark.parametrize("published", [False, True])
def test_pure_samples_give_finite_answers(published):
    rows = counts(
        (30, 0, 0, 0, 30, 0, 0, 0), (30, 0, 0, 0, 0, 0, 0, 30), (20, 0, 20, 0, 0, 0, 50, 0)
    )
    table = call_mutations(rows, all_positions=True, published=published).table
    assert table["pvalue"][0] == 1 and 5 < table["neg_log10_pvalue"][1] < 20
    assert table.select("alt", "kind").rows()[1:] == [("T", "somatic"), ("G", "imbalance")]


def test_a_base_lost_by_the_tumour_is_no_mutation():
    assert call_mutations(counts((800, 200, 0, 0, 1000, 0, 0, 0))).table.is_empty()


def test_weights_favour_transitions():
    rows = counts((100, 0, 0, 0, 85, 0, 15, 0), (100, 0, 0, 0, 85, 15, 0, 0))
    alike, weighted = (
        call_mutations(rows, transition_weight=w).table["pvalue"] for w in (1 / 3, 0.8)
    )
    assert alike[0] == pytest.approx(alike[1])
    assert weighted[1] / weighted[0] == pytest.approx(8, rel=0.15)


def test_planted_mutations_are_called_whatever_the_order_or_threads():
    study = simulate_base_counts(60_000, rng=0)
    result = call_mutations(study.counts)
    assert_frame_equal(result.table.select(study.truth.columns), study.truth)
    assert max(result.diagnostics["error_odds"].values()) < 1.1
    with ThreadPoolExecutor(1) as one:
        found = call_mutations(study.counts.reverse(), executor=one).table
    assert_frame_equal(found, result.table, check_exact=True)


def test_an_excess_of_errors_in_the_tumour_is_measured_and_not_called():
    study = simulate_base_counts(4000, depth=1000, tumour_error_rate=0.02, n_mutations=0, rng=0)
    result = call_mutations(study.counts)
    assert list(result.diagnostics["error_odds"].values()) == pytest.approx([4] * 12, rel=0.15)
    assert result.table.is_empty()
    assert call_mutations(study.counts, equal_errors=True).table.height > 100


def test_mutations_are_not_taken_for_errors():
    study = simulate_base_counts(4000, n_mutations=400, fraction=0.1, rng=0)
    assert max(call_mutations(study.counts).diagnostics["error_odds"].values()) < 1.3


@given(cells=st.lists(st.integers(0, 3), min_size=6, max_size=6), depth=st.integers(10, 60))
def test_no_sharing_of_the_reads_beats_the_most_extreme(cells, depth):
    normal, tumour = np.array([[40, *cells[:3]]]), np.array([[depth, *cells[3:]]])
    reads = Reads.split(normal, tumour)
    extreme, known = reads.most_extreme()
    z, most = (exact_scores(each, np.ones((4, 3))) for each in (reads, extreme))
    assert known[0] and (z <= most + 1e-9).all()


def test_positions_that_could_never_be_called_cost_no_power():
    rows = counts((30, 0, 0, 0, 22, 0, 8, 0), *[(30, 0, 0, 0, 29, 1, 0, 0)] * 500)
    table = call_mutations(rows, equal_errors=True).table
    assert table["qvalue"].to_list() == table["pvalue"].to_list() and table.height == 1
    assert call_mutations(rows, equal_errors=True, adjustment="bh").table.is_empty()


def test_shallow_positions_are_counted():
    result = call_mutations(counts((3, 0, 0, 0, 0, 90, 0, 0), (0,) * 8))
    assert result.diagnostics["positions_too_shallow"] == 2 and result.quantiles.is_empty()
    assert "none of 0 positions" in result.summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.with_columns(position=0), "appears twice"),
        (lambda table: table.with_columns(tumour_C=-1), "not a whole number"),
        (lambda table: table.with_columns(tumour_C=0.5), "not a whole number"),
        (lambda table: table.drop("normal_T"), "no column normal_T"),
    ],
)
def test_bad_counts_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        call_mutations(change(counts(*itertools.repeat((9,) * 8, 2))))
