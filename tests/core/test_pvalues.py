import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from genoseg.core import pvalues

some_pvalues = st.lists(st.floats(1e-200, 1), min_size=1, max_size=30).map(np.array)


@pytest.mark.parametrize("method", ["bh", "by"])
@given(some_pvalues)
def test_false_discovery_adjustments_equal_scipys(method, values):
    expected = stats.false_discovery_control(values, method=method)
    assert np.exp(pvalues.adjust(np.log(values), method)) == pytest.approx(
        expected, abs=0, rel=1e-9
    )


@given(some_pvalues)
def test_bonferroni_and_storey_follow_their_definitions(values):
    bonferroni = np.exp(pvalues.adjust(np.log(values), "bonferroni"))
    assert bonferroni == pytest.approx(np.minimum(values * values.size, 1))
    null_share = min(1, (1 + np.sum(values > 0.5)) / (0.5 * values.size))
    storey = np.exp(pvalues.adjust(np.log(values), "storey"))
    assert storey == pytest.approx(null_share * stats.false_discovery_control(values))


def test_missing_pvalues_are_no_tests_and_unlisted_ones_are():
    logs = np.log([0.01, np.nan, 0.04])
    assert np.exp(pvalues.adjust(logs)) == pytest.approx([0.02, np.nan, 0.04], nan_ok=True)
    assert np.exp(pvalues.adjust(logs, n_tests=10))[[0, 2]] == pytest.approx([0.1, 0.2])


def test_a_tiny_pvalue_keeps_its_size_and_is_never_zero():
    columns = pvalues.pvalue_columns([-434 * math.log(10), 0.0])
    assert columns["pvalue"].tolist() == [1e-307, 1.0]
    assert columns["neg_log10_pvalue"] == pytest.approx([434, 0])


@pytest.mark.parametrize("shape", [1, 5, 400])
def test_gamma_tail_equals_the_poisson_sum_far_past_underflow(shape):
    x = shape + np.array([0.5, 50, 700, 1500, 1e5])
    terms = np.arange(shape)[:, None]
    expected = special.logsumexp(terms * np.log(x) - x - special.gammaln(terms + 1), axis=0)
    assert pvalues.gamma_log_tail(x, shape) == pytest.approx(expected, rel=1e-10)
    assert pvalues.gamma_log_tail(x[-1], shape) == pytest.approx(expected[-1], rel=1e-10)


@pytest.mark.parametrize(
    ("neg_log10", "text"), [(0, "1"), (1.5, "0.032"), (433.77, "1.7e-434"), (5.0001, "1e-5")]
)
def test_pvalues_in_sentences(neg_log10, text):
    assert pvalues.format_pvalue(neg_log10) == text
