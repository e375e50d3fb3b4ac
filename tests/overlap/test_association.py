from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

from genoseg import GenosegWarning, InputError
from genoseg.core.intervals import Intervals
from genoseg.overlap import overlap_test, simulate_tracks

GENOME = {"chr1": 6_000_000, "chr2": 4_000_000}
DESIGN = {"spacing": 10_000, "spread": 500, "feature_length": 200, "segment_length": "2Mb"}
NULLS = [
    {},
    {"null": "shuffle"},
    {"null": "block-swap"},
    {"null": "block-swap", "form": "marginal"},
    {"published": True},
]


@pytest.fixture(scope="module")
def made():
    return simulate_tracks(GENOME, shared=0.3, densities=(1, 2), rng=0, **DESIGN)


def run(query, reference, genome=GENOME, **options):
    return overlap_test(query, reference, genome, **{"n_resamples": 300, "rng": 0} | options)


def row(*arguments, **options):
    return run(*arguments, **options).table.row(0, named=True)


def scattered(seed, count, length, size=6_000_000, step=1):
    start = step * np.random.default_rng(seed).choice((size - length) // step, count, replace=False)
    return Intervals.from_arrays("chr1", start, start + length)


@pytest.mark.parametrize("statistic", ["bases", "regions"])
@pytest.mark.parametrize("null", NULLS)
def test_every_null_finds_enrichment_beyond_the_resampling_floor(made, null, statistic):
    result = run(made.query, made.reference, statistic=statistic, **null)
    found = result.table.row(0, named=True)
    assert 1.3 < found["fold_low"] < found["fold"] < found["fold_high"] < 3
    assert found["neg_log10_pvalue"] > 10
    assert "more than chance" in result.summary()
    assert "300 resamples" in result.methods()


def test_depletion_and_the_alternatives(made):
    inside = made.reference.to_frame().with_columns(pl.col("end") + 1)
    apart = (
        made.query.to_frame()
        .join_asof(inside, on="start", by="chrom", check_sortedness=False)
        .filter(pl.col("start") > pl.col("end_right") + 2_000)
    )
    p = {side: row(apart, inside, alternative=side) for side in ("two-sided", "less", "greater")}
    assert p["less"]["fold_high"] < 0.7
    assert p["two-sided"]["pvalue"] == pytest.approx(2 * p["less"]["pvalue"])
    assert p["less"]["pvalue"] < 1e-6
    assert p["greater"]["pvalue"] == 1


def test_threads_row_order_and_spelling_change_nothing(made):
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(3) as three:
        first = run(made.query, made.reference, executor=one, n_resamples=5_000)
        frame = made.query.to_frame().sample(fraction=1, shuffle=True, seed=1)
        frame = frame.with_columns(pl.col("chrom").str.strip_prefix("chr")).to_dict()
        second = run(frame, made.reference, executor=three, n_resamples=5_000)
    assert first.table.equals(second.table)


def test_many_pairs_get_qvalues_and_details_for_the_strongest(made):
    references = {f"noise {n}": scattered(n, 200, 500) for n in range(7)} | {"tied": made.reference}
    steps = []
    result = run(
        [made.query, scattered(99, 50, 100)], references, progress=lambda *s: steps.append(s)
    )
    assert result.table.height == 16
    assert result.table.filter(pl.col("qvalue") < 0.001)["reference"].to_list() == ["tied"]
    assert result.segments["reference"][0] == "tied"
    assert result.segments.n_unique(["query", "reference"]) == 12
    assert steps[-1] == ("references", 8, 8)
    alone = row(made.query, made.reference)
    assert result.table.filter(reference="tied")["pvalue"][0] == alone["pvalue"]


def test_two_queries_of_different_fold(made):
    found = row(made.query, made.reference, versus=scattered(0, 3_000, 200))
    assert found["ratio_low"] < found["fold"] / found["versus_fold"] < found["ratio_high"]
    assert found["ratio_pvalue"] < 1e-4
    assert row(made.query, made.reference, versus=made.query)["ratio_pvalue"] == 1


def test_profiles_peak_at_the_true_offset_and_hold_the_chosen_scale():
    query = scattered(0, 500, 100)
    result = run(
        query, Intervals.from_arrays("1", query.start + 300, query.end + 300), profiles=True
    )
    assert result.shift_profile.sort("observed")["shift"][-1] == 300
    chosen = result.scale_profile.filter(scale=result.parameters["scale"])
    assert chosen["z"][0] == result.table["z"][0]


def test_own_segments_give_the_expected_count_of_the_formula():
    query, reference = (Intervals.from_arrays("1", *ends) for ends in (([0], [10]), ([5], [25])))
    halves = Intervals.from_arrays("1", [0], [50])
    assert row(query, reference, {"1": 100}, segments=halves)["expected"] == 10 * 20 / 50


def test_shared_gaps_are_not_association():
    design = DESIGN | {"spacing": 2_000, "segment_length": "100kb", "densities": (1, 1, 1, 1, 0)}
    made = simulate_tracks(GENOME, rng=3, **design)
    assert row(made.query, made.reference, null="shuffle")["z"] > 10
    assert row(made.query, made.reference, deserts=False)["z"] > 5
    assert abs(row(made.query, made.reference)["z"]) < 3


def test_tracks_from_a_few_target_regions_are_tested_within_them():
    made = simulate_tracks(
        GENOME,
        rng=3,
        **DESIGN
        | {
            "spacing": 300,
            "spread": 50,
            "feature_length": 10,
            "segment_length": "50kb",
            "densities": (1, *[0] * 19),
        },
    )
    with pytest.warns(GenosegWarning, match="taken as given"):
        assert abs(row(made.query, made.reference)["z"]) < 3


def test_sparse_copies_keep_their_fold():
    """Cuts at a shared feature must not turn its overlap into expected overlap."""
    query = scattered(0, 60, 200)
    near = Intervals.from_arrays("1", query.start + 20, query.end + 20)
    assert row(query, near)["expected"] < 2 * 60 * 200 * 60 * 200 / 6_000_000


@pytest.mark.parametrize("statistic", ["bases", "regions"])
def test_binned_tracks_with_exclusions_have_fold_one(statistic):
    tracks = [scattered(seed, 2_000, 1_000, step=1_000) for seed in (1, 2)]
    found = row(*tracks, exclude=scattered(3, 5_000, 300), statistic=statistic)
    assert found["fold"] == pytest.approx(1, abs=0.08)


def test_tracks_picked_from_the_workspace_get_a_warning():
    universe = (
        scattered(0, 400, 333)
        .merged()
        .to_frame()
        .with_columns(pl.col("end") - pl.col("start") % 50)
    )
    with pytest.warns(GenosegWarning, match="out of step"):
        run(universe[::2], universe[::3], workspace=universe)


def test_the_wrong_assembly_gets_a_warning(made):
    with pytest.warns(GenosegWarning, match="right assembly"):
        run(made.query, made.reference, {"1": 5_000_000, "2": 4_000_000})


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("statistic", ["bases", "regions"])
@pytest.mark.parametrize("ends", [(0, 1), (40, 45), (0, 100)])
def test_one_interval_gives_a_valid_result(null, statistic, ends):
    track = Intervals.from_arrays("1", ends[:1], ends[1:])
    result = run(track, track, {"1": 100}, statistic=statistic, profiles=True, **null)
    assert 0 < result.table["pvalue"][0] <= 1
    assert null or result.table["pvalue"][0] > 0.01
    assert "nan" not in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"published": True, "null": "rotate"}, "published test is a block swap"),
        ({"form": "marginal"}, "needs the null block-swap"),
        ({"min_overlap": 5}, "needs the statistic regions"),
        ({"null": "shuffle", "scale": 5}, "has no segments"),
        ({"strand": "same"}, "has no strands"),
        ({"statistic": "count"}, "bases, regions"),
        ({"n_resamples": 10**9}, "resamples"),
    ],
)
def test_options_that_cannot_apply_are_refused(made, options, message):
    with pytest.raises(InputError, match=message):
        run(made.query, made.reference, **options)
