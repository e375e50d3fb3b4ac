import math
import pickle
import warnings
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from inspect import signature

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy import stats

from genoseg import GenosegWarning, InputError
from genoseg.blocks import combine_blocks, inflation, pieces, scoring, simulate_associations
from genoseg.core.associations import Associations
from genoseg.io import AssociationFile


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(pieces, "_TESTS_PER_PIECE", 7)
    monkeypatch.setattr(pieces, "_LABELS_AT_ONCE", 11)
    monkeypatch.setattr(scoring, "_TESTS_PER_BATCH", 5)


def slow_block(z, weight, alternative):
    z = {"two-sided": np.abs(z), "greater": z, "less": -z}[alternative]
    return math.log(np.average(np.exp(np.maximum(z, 0) ** 2 / 2), weights=weight)), z.max()


def random_tests(seed, count=60):
    random = np.random.default_rng(seed)
    return pl.DataFrame(
        {
            "chrom": random.choice(["chr2", "chr10", "chrX"], count),
            "position": random.integers(0, 100, count),
            "name": [f"v{index}" for index in range(count)],
            "z": random.normal(0, 2, count).round(1),
            "weight": random.integers(1, 4, count),
            "family": random.choice(list("abcd"), count),
        }
    )


def random_regions(seed):
    random = np.random.default_rng(seed)
    start = random.integers(0, 120, 12)
    chrom = random.choice(["2", "10", "7"], 12)
    names = [f"g{index}" for index in range(12)]
    end = start + random.integers(1, 60, 12)
    return pl.DataFrame({"chrom": ["2", *chrom[1:]], "start": start, "end": end, "name": names})


@given(
    seed=st.integers(0, 10**6),
    mode=st.sampled_from(["window", "regions", "by"]),
    alternative=st.sampled_from(["two-sided", "greater", "less"]),
    as_pvalues=st.booleans(),
)
def test_agrees_with_a_loop_over_blocks(small_tasks, seed, mode, alternative, as_pvalues):
    tests, regions = random_tests(seed), random_regions(seed)
    if mode == "window":
        options, start = {"window": 30}, pl.col("position") // 30 * 30
        named = tests.with_columns(block=pl.format("{}:{}-{}", "chrom", start, start + 30))
    elif mode == "by":
        options, named = {"by": "family"}, tests.with_columns(block="family")
    else:
        options = {"regions": regions, "flank": 3}
        pairs = tests.join(
            regions.select("start", "end", block="name", chrom="chr" + pl.col("chrom")), on="chrom"
        )
        named = pairs.filter(pl.col("position").is_between(pl.col("start") - 3, pl.col("end") + 2))
    given_tests = tests
    if as_pvalues:
        given_tests = tests.with_columns(pvalue=2 * stats.norm.sf(np.abs(tests["z"])))
    result = combine_blocks(given_tests, alternative=alternative, **options)
    assert sorted(result.table["name"]) == sorted(named["block"].unique())
    assert result.diagnostics["tests_in_no_block"] == tests.height - named["name"].n_unique()
    for row in result.table.iter_rows(named=True):
        own = named.filter(block=row["name"])
        log_alr, top = slow_block(own["z"].to_numpy(), own["weight"].to_numpy(), alternative)
        lead = own.filter(name=row["lead_name"])
        assert (row["count"], row["lead_position"]) == (own.height, lead["position"].item())
        assert row["log_alr"] == pytest.approx(log_alr, abs=1e-9)
        sides = 2 if alternative == "two-sided" else 1
        assert row["lead_pvalue"] == pytest.approx(sides * stats.norm.sf(top))
        assert slow_block(lead["z"].to_numpy(), None, alternative)[1] == top


@pytest.mark.parametrize("method", ["alr", "simes", "cauchy"])
@pytest.mark.parametrize(
    "options", [{"window": 30}, {"regions": random_regions(1)}, {"by": "family"}]
)
def test_row_order_and_threads_change_nothing(small_tasks, options, method):
    tests = random_tests(1, 400)
    with ThreadPoolExecutor(1) as one:
        expected = combine_blocks(tests, method=method, executor=one, **options).table
    for rows in (tests.reverse(), tests.sort("chrom", "position"), tests.sort("family")):
        found = combine_blocks(rows, method=method, **options).table
        assert_frame_equal(found, expected, check_exact=True)


def slow_alternative(method, p, w):
    w = w / w.sum()
    if method == "bonferroni":
        return min((p / w).min(), 1)
    if method == "simes":
        return min(value / w[p <= value].sum() for value in p)
    if method == "cauchy":
        return stats.cauchy.sf(w @ np.tan((0.5 - p) * np.pi))
    centre = math.log(len(p)) + 1 - np.euler_gamma + math.log(np.pi / 2)
    return stats.landau.sf(w @ (1 / p), centre, np.pi / 2)


@pytest.mark.parametrize("method", ["simes", "bonferroni", "cauchy", "harmonic"])
def test_other_methods_agree_with_their_definitions(method):
    random = np.random.default_rng(2)
    p, weight = random.random((40, 6)) ** np.linspace(0.2, 5, 40)[:, None], random.random((40, 6))
    tests = {"pvalue": p.ravel(), "weight": weight.ravel(), "group": np.arange(240) // 6}
    expected = [slow_alternative(method, *block) for block in zip(p, weight, strict=True)]
    found = combine_blocks(tests, method=method).table["pvalue"].to_list()
    assert found == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("method", ["alr", "simes", "bonferroni", "cauchy", "harmonic"])
def test_a_tiny_pvalue_keeps_its_size_beside_a_pvalue_of_one(method):
    row = combine_blocks({"neg_log10_pvalue": [434, 0, 0.3]}, method=method).table.row(
        0, named=True
    )
    assert row["neg_log10_pvalue"] == pytest.approx(434 - math.log10(3), abs=0.001)
    assert row["pvalue"] > 0 and row["lead_neg_log10_pvalue"] == pytest.approx(434)


def test_every_scale_gives_the_same_answer():
    z = np.array([0.3, -2.5, 6.0, 1.1])
    p = 2 * stats.norm.sf(np.abs(z))
    scales = [
        z,
        {"pvalue": p},
        pd.DataFrame({"neg_log10_pvalue": -np.log10(p)}),
        {"beta": z / 10, "se": np.full(4, 0.1)},
        {"chisq": z**2},
        {"lod": z**2 / (2 * math.log(10))},
    ]
    assert np.ptp([combine_blocks(tests).table["neg_log10_pvalue"][0] for tests in scales]) < 1e-9


def test_one_sided_tests_keep_their_direction():
    z = np.array([-3.0, 0.5, 2.8])
    expected = combine_blocks(z, alternative="greater").table["pvalue"][0]
    for column in ({"pvalue": stats.norm.sf(z)}, {"lod": np.maximum(z, 0) ** 2 / math.log(100)}):
        tests = Associations.from_arrays(one_sided=True, **column)
        assert combine_blocks(tests).table["pvalue"][0] == pytest.approx(expected)


def test_flanks_follow_the_strand():
    regions = {"chrom": ["1", "1"], "start": [100, 500], "end": [200, 600], "strand": ["+", "-"]}
    tests = {"chrom": ["1"] * 4, "position": [60, 240, 460, 640], "z": [1.0] * 4}
    table = combine_blocks(tests, regions=regions, flank=(150, 10)).table
    assert table.select("start", "end", "lead_position").rows() == [(0, 210, 60), (490, 750, 640)]


def test_23_is_x_only_if_the_regions_say_so():
    tests = {"chrom": ["22", "23"], "position": [5, 5], "z": [1.0, 2.0]}
    for names, found in ((["22", "X"], ["22", "X"]), (["22", "23", "X"], ["22", "23"])):
        regions = {"chrom": names, "start": [0] * len(names), "end": [9] * len(names)}
        assert combine_blocks(tests, regions=regions).table["chrom"].to_list() == found


def test_a_group_has_a_place_only_on_one_chromosome():
    tests = {"chrom": ["1", "chr1", "1", "2"], "position": [5, 9, 1, 1], "z": [1.0] * 4}
    table = combine_blocks(tests, by=["a", "a", "b", "b"]).table
    assert table.select("chrom", "start", "end").rows() == [("1", 5, 10), (None, None, None)]


def test_regions_without_tests_give_an_empty_table():
    regions = {"chrom": ["1"], "start": [50], "end": [60]}
    result = combine_blocks({"chrom": ["1"], "position": [5], "z": [1.0]}, regions=regions)
    assert result.table.is_empty() and "No region" in result.summary() and result.methods()


@pytest.mark.parametrize("count", [1, 2, 999, 50_000])
@pytest.mark.parametrize("sample", [2, 20_000])
def test_inflation_is_the_median_chi_square(monkeypatch, count, sample):
    monkeypatch.setattr(inflation, "_SAMPLE", sample)
    z = np.random.default_rng(count).normal(0, 1.2, count)
    found = combine_blocks(z).diagnostics["inflation"]
    assert found == pytest.approx(np.median(z**2) / stats.chi2.median(1))


def test_genomic_control_divides_each_chi_square():
    z = np.random.default_rng(0).normal(0, 1.3, 20_000)
    with pytest.warns(GenosegWarning, match="inflation factor is 1"):
        factor = combine_blocks(z).diagnostics["inflation"]
    expected = combine_blocks(z / math.sqrt(factor)).table
    assert_frame_equal(combine_blocks(z, genomic_control=True).table, expected)
    assert_frame_equal(combine_blocks(z, genomic_control=factor).table, expected)
    assert combine_blocks(z / 2, genomic_control=True).parameters["genomic_control"] == 1


@pytest.mark.parametrize("cut", [1e-3, 0.05, 0.5])
def test_a_filter_on_p_draws_a_warning(cut):
    p = np.random.default_rng(0).random(300) * cut
    for tests in ({"pvalue": p}, {"z": stats.norm.isf(p / 2)}, {"pvalue": np.append(p, 0.99)}):
        with pytest.warns(GenosegWarning, match="filtered on p"):
            combine_blocks(tests)


def test_a_whole_study_draws_no_warning():
    study = simulate_associations(20_000, n_genes=100, n_causal=2, rng=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = combine_blocks(study.associations, regions=study.genes)
    assert set(study.truth["name"]) <= set(result.significant["name"])


def test_tests_that_cannot_be_used_are_counted():
    tests = {
        "chrom": ["1", None, "1", "1", "1"],
        "position": [1, 2, 3, 4, 5],
        "pvalue": [0.1, 0.2, None, 0.3, 0.4],
        "beta": [1.0, 1.0, 1.0, None, 1.0],
        "weight": [1, 1, 1, 1, 0],
    }
    result = combine_blocks(tests, window=10, alternative="less")
    assert (result.diagnostics["tests"], result.diagnostics["tests_skipped"]) == (1, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 10, "by": "pvalue"}, "only one"),
        ({"window": 10}, "no chrom column"),
        ({"flank": 10}, "needs --regions"),
        ({"by": "gene"}, "no column gene"),
        ({"by": [1, 2]}, "2 groups for 1"),
        ({"alternative": "greater"}, "direction"),
        ({"method": "simes", "published": True}, "excludes"),
        ({"genomic_control": 0.5}, "at least 1"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        combine_blocks({"pvalue": [0.1]}, **options)


def test_a_file_that_another_process_combines_gets_every_option(tmp_path):
    class Elsewhere(Executor):
        def submit(self, call):
            (sent := Future()).set_result(pickle.loads(pickle.dumps(call))())
            calls.append(call)
            return sent

    (path := tmp_path / "tests.tsv").write_text("chr\tpos\tz\n1\t5\t-2.5\n1\t9\t1\n")
    options = {"window": 8, "alternative": "less", "adjustment": "by", "genomic_control": 1.5}
    calls, file = [], AssociationFile(path)
    there = combine_blocks(file, executor=Elsewhere(), **options)
    assert_frame_equal(there.table, combine_blocks(file.load(), **options).table)
    (call,) = calls
    kept_here = {"associations", "executor", "progress"}
    assert set(call.function.keywords) == set(signature(combine_blocks).parameters) - kept_here
