import math

import numpy as np
import pytest
from scipy.special import ndtr

from genoseg import InputError
from genoseg.blocks import alr_log_pvalue

LOG_ALR = np.append(0, np.geomspace(1e-6, 2000, 3000))
COUNTS = [1, 2, 3, 7, 100, 10_000, 10**9]


@pytest.mark.parametrize(("alternative", "sides"), [("two-sided", 2), ("greater", 1)])
def test_published_is_the_capped_formula(alternative, sides):
    found = np.exp(
        alr_log_pvalue(np.log([1, 1.01, 50]), 9, alternative=alternative, published=True)
    )
    assert found == pytest.approx([1, 1, sides / (100 * math.sqrt(math.pi * math.log(50)))])


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize("count", COUNTS)
def test_default_falls_from_one_and_keeps_to_the_formula(count, alternative):
    default = alr_log_pvalue(LOG_ALR, count, alternative=alternative)
    formula = alr_log_pvalue(LOG_ALR, count, alternative=alternative, published=True)
    assert default[0] == 0 and np.isfinite(default).all() and (np.diff(default) <= 0).all()
    small = np.minimum(default, formula) < math.log(0.01)
    assert np.abs(default - formula)[small].max() < math.log(1.1)


def test_a_block_of_one_keeps_its_own_pvalue():
    z = np.array([0.1, 1, 2, 2.5, 4, 10, 30])
    assert np.exp(alr_log_pvalue(z**2 / 2, 1)) == pytest.approx(2 * ndtr(-z), rel=1e-9, abs=0)


def test_a_larger_block_needs_a_larger_average():
    found = alr_log_pvalue(np.log([[1.5], [3], [8], [100]]), [1, 2, 5, 50, 5000])
    assert (np.diff(found, axis=1) >= 0).all()


def test_shapes_follow_the_input():
    assert alr_log_pvalue(2.0, 5).shape == ()
    assert alr_log_pvalue([], []).shape == (0,)
    with pytest.raises(InputError, match="at least 1"):
        alr_log_pvalue(2.0, 0)
