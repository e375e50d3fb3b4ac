import numpy as np
import pytest

from genoseg import GenosegWarning
from genoseg.cnv import call_cnvs
from genoseg.core.cohort import Cohort

SHARED, SINGLE = slice(1550, 2500), slice(2500, None)  # X begins with a pseudoautosomal region.


def signals(noise, unlike, one_copy=-0.5):
    values = noise(2560, len(unlike))
    values[SHARED, unlike] += one_copy
    values[SINGLE] += np.where(unlike, one_copy, -5)
    return values


def call(values, names=("1", "X", "Y"), **options):
    chrom = np.repeat(names, [1500, 1000, 60])
    cohort = Cohort.from_arrays(values, chrom=chrom, start=np.arange(2560) * 50_000)
    return call_cnvs(cohort, rng=0, **options)


@pytest.mark.parametrize("males", [[True], [False], [True, False, True], [True] * 3])
@pytest.mark.parametrize("with_y", [True, False])
def test_sex_is_inferred_and_is_no_variant(males, with_y, noise):
    values = signals(noise, np.array(males))
    values[1900:1920, 0] -= 4
    result = call(values, ("1", "chrX", "chrY" if with_y else "MT"))
    assert result.samples["sex"].to_list() == ["male" if male else "female" for male in males]
    assert result.table.select("chrom", "copy_number", "normal_copies").rows() == [
        ("chrX", 0, 2 - males[0])
    ]


@pytest.mark.parametrize("counts", [False, True])
def test_xxy_is_a_gain_and_x0_a_loss(counts, noise, draw):
    one_copy = -1 if counts else -0.5
    values = signals(noise, np.arange(24) < 12, one_copy)
    values[SHARED, 0] -= one_copy
    values[1500:2500, 12] += one_copy
    if counts:
        values = draw.poisson(200 * 2**values * draw.lognormal(0, 0.5, (2560, 1)))
    table = call(values).table.select("sample", "chrom", "copy_number", "normal_copies")
    assert sorted(table.rows()) == [("sample1", "X", 2, 1), ("sample13", "X", 1, 2)]


def test_birds(noise):
    result = call(signals(noise, np.array([True, False])), ("1", "Z", "W"))
    assert result.samples["sex"].to_list() == ["female", "male"]
    assert result.table.is_empty()


def test_a_given_sex_wins_with_a_warning(noise):
    with pytest.warns(GenosegWarning, match="do not look like the given sex.*sample1"):
        result = call(signals(noise, np.arange(8) < 4), sex={"sample1": "F"})
    assert result.table.select("sample", "chrom", "type").rows() == [("sample1", "X", "loss")]


def test_chromosome_23_is_an_autosome(noise):
    result = call(signals(noise, np.array([True, False, False])), ("1", "23", "MT"))
    assert result.table.select("sample", "chrom", "type").rows() == [("sample1", "23", "loss")]
