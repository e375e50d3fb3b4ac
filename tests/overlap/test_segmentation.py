import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg import InputError
from genoseg.core.intervals import Intervals
from genoseg.core.signal import Signal
from genoseg.overlap import overlap_test, segment_tracks, simulate_tracks
from genoseg.overlap.segmentation import dyadic_cuts
from tests.overlap import slow


@pytest.fixture(scope="module")
def made():
    design = {"spacing": 2_000, "spread": 200, "feature_length": 50, "segment_length": "1Mb"}
    return simulate_tracks({"chr1": 3_000_000}, densities=(1, 3, 1.5), rng=0, **design)


@given(st.integers(0, 10**6), st.integers(3, 40))
def test_cuts_are_those_of_an_exhaustive_search(seed, scale):
    rng = np.random.default_rng(seed)
    lengths, levels = rng.integers(1, 4, 80), rng.normal(size=80)
    knots, sums = (np.append(0.0, np.cumsum(part)) for part in (lengths, lengths * levels))
    fast = dyadic_cuts(knots, sums, np.array([0, lengths.sum()]), scale, 0)
    assert sorted(fast) == slow.dyadic(np.repeat(levels, lengths), scale)


def test_a_threshold_keeps_only_the_true_changes(made):
    table = segment_tracks(made.query, made.genome, threshold=15).table
    assert table["end"].to_list() == pytest.approx([1e6, 2e6, 3e6], abs=50_000)


def test_segments_tile_the_workspace_and_respect_the_scale(made):
    hole = Intervals.from_arrays("1", [500_000], [900_000])
    table = segment_tracks(made.query, made.genome, exclude=hole, scale="200kb").table
    assert table["bases"].sum() == 2_600_000
    assert table["bases"].min() >= 200_000
    assert (table["start"][1:] >= table["end"][:-1]).all()


def test_with_deserts_the_segments_are_those_of_the_test(made):
    tracks = [made.query, made.reference]
    table = segment_tracks(tracks, made.genome, deserts=True).table
    used = overlap_test(*tracks, made.genome, n_resamples=10).segments
    assert table["end"].equals(used["end"])
    assert table["query"].to_list() == pytest.approx(used["query_coverage"].to_list())


def test_a_signal_is_cut_at_its_step_and_not_where_it_is_missing():
    start = np.delete(np.arange(0, 10_000, 10), slice(100, 300))
    value = 50 + 2.0 * (start >= 7_000) + np.random.default_rng(0).normal(size=len(start))
    signal = Signal.from_arrays("1", start, start + 10, value, name="depth")
    table = segment_tracks(signal, {"1": 10_000}, scale=3_000).table
    assert table["end"][-2] == pytest.approx(7_000, abs=50)
    assert table["depth"][-1] == pytest.approx(52, abs=0.2)


def test_a_scale_that_gives_too_many_segments_is_refused():
    track = pl.DataFrame({"chrom": ["1"], "start": [5], "end": [9]})
    with pytest.raises(InputError, match="choose a longer scale"):
        segment_tracks(track, "hg38", scale=100)
