import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import sparse, stats

from genoseg import GenosegWarning, InputError
from genoseg.blocks import (
    combine_blocks,
    compare_gene_sets,
    select_gene_sets,
    select_ranked_gene_sets,
    simulate_expression,
)
from genoseg.blocks.genesets.maxmean import labellings, score_sets

STUDY = simulate_expression(600, n_samples=24, n_sets=12, n_changed=1, effect=1.5, rng=0)


def compare(expression=STUDY.expression, labels=STUDY.labels, sets=STUDY.sets, **options):
    return compare_gene_sets(expression, labels, sets, **{"n_resamples": 499, "rng": 0, **options})


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_selection_is_the_papers_recursion(seed, published):
    z = np.append(np.random.default_rng(seed).normal(size=30), [4.5, -3.4, 3.2, 3.1])
    left, chosen = dict(zip(map(str, range(34)), z, strict=True)), []
    while combine_blocks(list(left.values()), published=published).table["pvalue"][0] <= 0.05:
        chosen.append(max(left, key=lambda name: abs(left[name])))
        del left[chosen[-1]]
    result = select_gene_sets({"name": np.arange(34), "z": z}, published=published)
    assert result.selected == chosen and len(chosen) >= 3
    assert result.table["z"].to_list() == z[result.table["name"].cast(int)].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_maxmean_agrees_with_t_tests(seed):
    random = np.random.default_rng(seed)
    values, members = random.normal(size=(200, 30)), random.random((8, 200)) < 0.15
    labels = labellings(np.arange(30) < 11, 20, seed)
    rows = stats.zscore(values, axis=1) / math.sqrt(30)
    found = score_sets(labels, rows.astype(np.float32), sparse.csr_array(members, dtype=np.float32))
    for column, case in enumerate(labels):
        t = stats.ttest_ind(values[:, case], values[:, ~case], axis=1).statistic
        z = stats.norm.ppf(stats.t.cdf(t, 28))
        parts = [stats.zscore(np.maximum(sign * z, 0)) for sign in (1, -1)]
        expected = [max(part[genes].mean() for part in parts) for genes in members]
        assert found.maxmean[:, column] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("published", [False, True])
def test_the_changed_set_is_selected_with_its_direction(published):
    result = compare(published=published, n_resamples=1999)
    assert result.selected == STUDY.truth and result.table["z"][0] > 3
    assert compare(contrast=("control", "case")).table["z"][0] < -3
    assert "maxmean" in result.methods()


def test_order_threads_and_kind_of_frame_change_nothing():
    expected = compare().table
    labels = dict(zip(STUDY.expression.columns[1:], STUDY.labels, strict=True))
    shuffled = STUDY.expression.reverse().select("gene", *reversed(labels))
    sets = {name: STUDY.sets[name][::-1] for name in reversed(STUDY.sets)}
    with ThreadPoolExecutor(1) as one:
        found = compare(shuffled, labels, sets, executor=one).table
    assert_frame_equal(found, expected, check_exact=True)
    frame = pd.DataFrame(STUDY.expression.to_dict(as_series=False)).set_index("gene")
    found = compare(frame.rename_axis(None), pd.Series(labels)).table
    assert_frame_equal(found, expected, check_exact=True)


def test_small_groups_use_every_labelling_and_are_warned_about():
    study = simulate_expression(600, n_samples=6, n_sets=5, n_changed=1, effect=4, rng=0)
    with pytest.warns(GenosegWarning, match="groups are too small"):
        result = compare(*study[:3])
    assert result.parameters["n_resamples"] == 19 and not result.selected
    assert result.table["pvalue"].min() == pytest.approx(2 / 20)


def test_untidy_rows_are_tolerated():
    tidy = STUDY.expression
    constant = tidy[:1].with_columns(pl.exclude("gene") * 0 + 0.1, gene=pl.lit("FLAT"))
    holed = tidy.with_columns(sample1=pl.when(pl.int_range(pl.len()) > 5).then("sample1"))
    result = compare(pl.concat([holed, constant, tidy[:3]]))
    assert result.selected == STUDY.truth and result.diagnostics["genes"] == tidy.height


@pytest.mark.parametrize(("digits", "transform"), [(3, "log2"), (0, "log2 counts per million")])
def test_values_on_a_linear_scale_are_logged(digits, transform):
    result = compare(
        STUDY.expression.with_columns((2 ** pl.exclude("gene")).round(digits).name.keep())
    )
    assert result.parameters["transform"] == transform and result.selected == STUDY.truth


def test_ranks_find_the_set_and_state_their_assumption():
    values = STUDY.expression.drop("gene").to_numpy()
    ranks = pd.Series(
        values[:, :12].mean(1) - values[:, 12:].mean(1), list(STUDY.expression["gene"])
    )
    with pytest.warns(GenosegWarning, match="assume"):
        assert select_ranked_gene_sets(ranks, STUDY.sets).selected == STUDY.truth


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": ["a", "b"]}, "2 labels for 24"),
        ({"labels": list("abc") * 8}, "--contrast"),
        ({"labels": ["a"] + ["b"] * 23}, "at least 2"),
        ({"labels": {"other": "a"}}, "none of the samples"),
        ({"sets": {"mouse": ["Trp53"]}}, "same species"),
        ({"min_size": 400}, "--min-size"),
        ({"expression": STUDY.expression.drop("gene")}, "gene names"),
    ],
)
def test_inputs_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        compare(**options)
