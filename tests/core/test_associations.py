import math

import numpy as np
import pandas as pd
import polars as pl
import pytest

from genoseg.core.associations import Associations, as_associations
from genoseg.core.errors import GenosegWarning, InputError


def scores(**columns):
    return Associations.from_arrays(**columns).table["score"].to_list()


def test_each_kind_of_score_is_converted():
    assert scores(pvalue=[0.01, 1]) == pytest.approx([math.log(0.01), 0])
    assert scores(neg_log10_pvalue=[434]) == pytest.approx([-434 * math.log(10)])
    assert scores(beta=[-1.0], se=[0.5]) == [-2]
    assert scores(chisq=[9.0], beta=[-1.0]) == [-3]
    assert scores(lod=[3.0, -0.2]) == pytest.approx([3.716922, 0])


def test_direction_is_known_only_with_a_signed_column():
    assert not Associations.from_arrays(pvalue=[0.1]).directed
    assert not Associations.from_arrays(chisq=[0.1]).directed
    signed = Associations.from_arrays(pvalue=[0.1], beta=[-2.0])
    assert signed.directed and signed.table["sign"].to_list() == [-1]


def test_a_pvalue_of_zero_is_recomputed_or_warned_about():
    assert scores(pvalue=[0.0], z=[-40.0]) == pytest.approx([-803.915], abs=1e-3)
    with pytest.warns(GenosegWarning, match="5e-324"):
        assert scores(pvalue=[0.0]) == [math.log(5e-324)]


def test_a_statistic_that_contradicts_a_pvalue_of_zero_still_stands_in():
    assert scores(pvalue=[0.0], beta=[0.5], se=[0.1]) == pytest.approx([-14.3719], abs=1e-3)


@pytest.mark.parametrize("column", [{"pvalue": [0.5, 1.2]}, {"z": [0, np.inf]}, {"chisq": [1, -1]}])
def test_an_impossible_value_names_its_line(column):
    with pytest.raises(InputError, match=r"gwas\.tsv, line 9"):
        Associations.from_frame({**column, "line": [8, 9]}, path="gwas.tsv")


def test_a_bad_value_in_a_column_that_is_not_used_is_no_error():
    assert len(Associations.from_arrays(pvalue=[0.1, 0.2], beta=[1.0, 1.0], se=[1.0, -9.0])) == 2


def test_missing_scores_are_counted():
    tests = as_associations(pd.DataFrame({"pvalue": [0.1, np.nan], "chrom": [1, 2]}))
    assert (len(tests), tests.skipped, tests.table["chrom"].to_list()) == (1, 1, ["1"])


def test_one_based_positions_move_and_zero_is_unplaced():
    tests = Associations.from_arrays(z=[1, 2], chrom="1", position=[0, 5], one_based=True)
    assert tests.table["position"].to_list() == [None, 4]


def test_categorical_chromosomes_stay_so():
    frame = pl.DataFrame({"z": [1.0], "chrom": ["1"]}).cast({"chrom": pl.Categorical})
    assert Associations.from_frame(frame).table["chrom"].dtype == pl.Categorical


def test_common_column_names_are_understood_in_any_case():
    tests = as_associations({"CHR": ["1"], "BP": [7], "P": [0.5], "SNP": ["rs1"]})
    assert tests.table.select("chrom", "position", "name").row(0) == ("1", 7, "rs1")
