import numpy as np
import polars as pl
import pytest
from scipy import stats

from genoseg import InputError
from genoseg.cnv import combine
from genoseg.cnv.settings import COMBINERS
from tests.cnv import reference


@pytest.mark.parametrize("method", COMBINERS)
def test_scores_and_their_pvalues_give_the_papers_statistic(method, draw):
    z = 2 * draw.standard_normal((5, 12))
    given = z.copy()
    table = combine(z, method=method, rng=0).table
    assert table["statistic"].to_list() == pytest.approx(
        [reference.combined(row, method) for row in z], rel=1e-4
    )
    from_pvalues = combine(
        pvalues=pl.DataFrame(2 * stats.norm.sf(np.abs(z))), method=method, rng=0
    ).table
    assert from_pvalues["neg_log10_pvalue"].to_list() == pytest.approx(
        table["neg_log10_pvalue"].to_list(), abs=1e-3
    )
    assert np.array_equal(z, given)


@pytest.mark.parametrize("method", ["fisher", "stouffer"])
def test_classical_pvalues_equal_scipys_and_skip_missing_ones(method):
    table = combine(pvalues=[[0.01, 0.2, np.nan, 0.7], [np.nan] * 4], method=method).table
    expected = stats.combine_pvalues([0.01, 0.2, 0.7], method).pvalue
    assert table["pvalue"].to_list() == [pytest.approx(expected, rel=1e-4), None]
    assert table["tests"].to_list() == [3, 0]


@pytest.mark.parametrize("method", COMBINERS)
def test_extreme_scores_give_ordered_pvalues_above_zero(method):
    z = np.outer([0, 3, 8, 20, 60, np.inf], np.ones(10))
    table = combine(z, method=method, rng=0).table
    assert table["pvalue"][0] > 0.9
    assert table["pvalue"].min() > 0
    assert table["neg_log10_pvalue"].is_sorted()
    assert table["neg_log10_pvalue"].is_finite().all()


def test_one_test_keeps_its_own_pvalue():
    pvalues = np.array([[0.3], [1e-3], [1e-12]])
    assert combine(pvalues=pvalues, rng=0).table["pvalue"].to_numpy() == pytest.approx(
        pvalues.ravel(), rel=0.2, abs=0
    )


def test_one_sided_scores():
    table = combine([[3, 3], [-3, -3]], method="fisher", alternative="greater").table
    assert table["pvalue"][0] < 1e-4 < 0.99 < table["pvalue"][1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either z or pvalues"),
        ({"pvalues": [0.5, 2]}, "between 0 and 1; got 2"),
        ({"z": [1], "method": "mean"}, "must be one of adaptive-fisher"),
        ({"z": [["a"]]}, "matrix of numbers"),
        ({"pvalues": [0.5], "alternative": "less"}, "applies to z"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        combine(**arguments)
