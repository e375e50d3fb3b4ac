import math

import numpy as np
import pytest
from hypothesis import given, settings

from genoseg import InputError
from genoseg.core.intervals import Intervals
from genoseg.core.signal import Signal
from genoseg.overlap import estimate_function, estimate_statistic, simulate_tracks
from genoseg.overlap.picks import add_block_picks
from tests.overlap import slow

QUICK = {"n_resamples": 100, "rng": 0}


@settings(max_examples=20)
@given(slow.rows(), slow.rows(), slow.holes)
def test_statistics_of_intervals_equal_those_of_sets(first, second, excluded):
    one, other = (slow.bases(rows) - slow.bases(excluded) for rows in (first, second))
    tracks = [slow.track(first), slow.track(second)]
    options = {"exclude": slow.track(excluded) if excluded else None, **QUICK}
    truths = {
        "coverage": len(one) / (350 - len(slow.bases(excluded))),
        "share": len(one & other) / len(one),
        "jaccard": len(one & other) / len(one | other),
    }
    for name, truth in truths.items():
        given = tracks[0] if name == "coverage" else tracks
        found = estimate_statistic(given, slow.SIZES, statistic=name, **options)
        assert found.estimate == pytest.approx(truth)


@pytest.mark.parametrize("missing", ["skip", "zero"])
def test_statistics_of_signals_equal_those_of_arrays(missing):
    rng, signals, arrays = np.random.default_rng(0), [], []
    for step in (4, 5):
        value = 1e6 + rng.normal(size=2_000 // step)
        value[rng.random(len(value)) < 0.2] = np.nan
        start = np.arange(0, 2_000, step)
        signals.append(Signal.from_arrays("1", start, start + step, value))
        arrays.append(np.repeat(value if missing == "skip" else np.nan_to_num(value), step))
    regions = Intervals.from_arrays("1", [13, 900], [500, 1_111])
    inside, both = slow.mask(regions.start, regions.end, 2_000), ~np.isnan(sum(arrays))
    for tracks, truth in (
        (signals[0], np.nanmean(arrays[0])),
        ([signals[0], regions], np.nanmean(arrays[0][inside])),
        (signals, np.corrcoef(arrays[0][both], arrays[1][both])[0, 1]),
    ):
        found = estimate_statistic(tracks, {"1": 2_000}, missing=missing, **QUICK)
        assert found.estimate == pytest.approx(truth, rel=1e-9)
        assert found.standard_error > 0


@pytest.mark.parametrize("stride", [0, 2])
def test_block_picks_add_sums_and_their_scatter(stride):
    """Each row is a power of 4, so a sum shows which rows were picked."""
    blocks = np.column_stack([4.0 ** np.arange(8), np.arange(8.0) ** 2])
    sums, scatter = np.zeros((200, 2)), np.zeros((200, 2, 2))
    add_block_picks(blocks, 3, stride, 5, sums, scatter)
    seen = set()
    for total, found in zip(sums, scatter, strict=True):
        rows = np.repeat(np.arange(8), int(total[0]) // 4 ** np.arange(8) % 4)
        assert total == pytest.approx(blocks[rows].sum(axis=0))
        assert found == pytest.approx(np.tril(3 * np.cov(blocks[rows].T)), abs=1e-6)
        assert not stride or np.diff(rows).tolist() == [2, 2]
        seen |= set(rows)
    assert len(seen) == 8


@pytest.mark.parametrize("published", [False, True])
def test_the_standard_error_follows_dependence_and_ignores_a_step(published):
    noise = np.convolve(np.random.default_rng(0).normal(size=200_009), np.ones(10), "valid")
    values = noise + 5.0 * (np.arange(200_000) > 70_000)
    options = {"published": published, "block_fraction": 0.01 if published else None}
    found = estimate_function(values, scale=60_000, n_resamples=1_000, rng=0, **options)
    assert found.standard_error == pytest.approx(10 / math.sqrt(200_000), rel=0.15)
    assert found.segments["end"][0] == pytest.approx(70_000, abs=100)
    assert found.table["low"].max() < values.mean() < found.table["high"].min()


def test_a_function_of_tracks_equals_the_built_in_statistic():
    made = simulate_tracks({"1": 5_000_000}, spacing="10kb", shared=0.3, rng=0)
    both = (made.query, made.reference)
    own = estimate_function([both, made.query], lambda ab, a: ab / a, made.genome, **QUICK)
    built_in = estimate_statistic(both, made.genome, **QUICK)
    assert own.table.drop("statistic").equals(built_in.table.drop("statistic"))


def test_a_function_may_take_numbers_only():
    values = np.random.default_rng(0).exponential(size=(500, 2))
    plain = estimate_function(values, lambda a, b: math.log(a / b), **QUICK)
    fast = estimate_function(list(values.T), lambda a, b: np.log(a / b), **QUICK)
    assert plain.standard_error == pytest.approx(fast.standard_error)


def test_the_interquartile_rule_picks_the_steadiest_fraction():
    found = estimate_function(np.random.default_rng(0).normal(size=9_000), published=True, **QUICK)
    steadiest = found.block_stability.sort("change", nulls_last=True)["block_fraction"][0]
    assert found.parameters["block_fraction"] == steadiest


def test_a_constant_has_no_interval():
    found = estimate_function(np.full(500, 0.1), **QUICK)
    assert found.table["low"].null_count() == 4
    assert "no interval" in found.summary()


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([1.0, math.nan, 2.0], "position 1"),
        ([1.0], "two positions"),
        (np.ones((9, 2)), "a function"),
    ],
)
def test_arrays_that_cannot_be_used(terms, message):
    with pytest.raises(InputError, match=message):
        estimate_function(terms)


def test_the_wrong_kind_of_track_is_named():
    with pytest.raises(InputError, match="takes two signals; got intervals"):
        estimate_statistic(slow.track([("1", 0, 5, "+")]), slow.SIZES, statistic="correlation")
