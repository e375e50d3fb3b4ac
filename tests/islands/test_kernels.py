import itertools
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from genoseg.islands import bits as bits_module
from genoseg.islands import runs
from genoseg.islands.bits import Bits
from genoseg.islands.dispersion import estimate_dispersion, measure
from genoseg.islands.kernels import deviances
from genoseg.islands.search import Limits, search, stretches
from genoseg.islands.weights import Weight, choose_weight
from tests.islands import plain


@st.composite
def series(draw, longest=700):
    """Random, periodic and stepped series, which are rich in ties."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.one_of(st.integers(2, 40), st.integers(2, longest), st.sampled_from([256, 512])))
    kind = draw(st.sampled_from(["random", "periodic", "runs", "mirrored"]))
    marks = rng.random(n) < rng.choice([0.03, 0.3, 0.5, 0.9])
    if kind == "periodic":
        marks = np.resize(rng.random(rng.integers(2, 12)) < 0.5, n)
    elif kind == "runs":
        marks = np.cumsum(rng.random(n) < 3 / n) % 2 == 1
    elif kind == "mirrored":
        marks = np.append(marks[: n // 2], marks[: n - n // 2][::-1])
    assume(0 < marks.sum() < n)
    return marks


def best(marks, weight, shortest, longest, offset=0, **options):
    bits = Bits.pack(np.concatenate([np.ones(offset), marks, marks, np.ones(70)]))
    first = np.array([offset])
    rows = stretches(first * 0, first, first + len(marks), np.nan)
    row = search(bits, rows, Limits(np.array([shortest]), np.array([longest])), weight, **options)[
        0
    ]
    return row, row["start"] - offset, row["end"] - offset


WEIGHTS = [(0, 0), (0.1, 0), (0.25, 0), (0.45, 0), (0.5, 0.75), (0.25, 1), (0.3, -1)]


@settings(max_examples=200)
@given(series(), st.sampled_from(WEIGHTS), st.integers(0, 130), st.booleans(), st.data())
def test_the_fast_search_equals_the_plain_one_ties_included(marks, shape, offset, limited, data):
    weight = choose_weight(*shape, None, published=True)
    shortest = data.draw(st.integers(1, len(marks) - 1)) if limited else 1
    longest = data.draw(st.integers(shortest, len(marks) - 1)) if limited else len(marks) - 1
    row, start, end = best(marks, weight, shortest, longest, offset)
    expected = plain.paper_segment(marks, *shape, weight.log_scale, shortest, longest)
    assert (start, end) == expected[1:]
    assert row["statistic"] == pytest.approx(expected[0], rel=1e-12)


@settings(max_examples=50)
@given(series(300), st.sampled_from([1.0, 1.3, 6.0]), st.integers(1, 20), st.integers(20, 400))
def test_the_default_search_finds_the_highest_plain_score(marks, dispersion, shortest, longest):
    longest = min(longest, len(marks) - shortest)
    assume(shortest <= longest)
    row, start, end = best(marks, Weight(), shortest, longest, dispersion=dispersion, floor=-99.0)
    scores = {
        length: plain.default_scores(marks, dispersion, length, length in (shortest, longest))
        for length in range(shortest, longest + 1)
    }
    highest = max(map(np.max, scores.values()))
    assert row["score"] == pytest.approx(max(highest, -99), abs=1e-7)
    if end:
        own = scores[end - start][start]
        assert own == pytest.approx(highest, abs=1e-7)


@given(series(5000), st.integers(1, 3), st.sampled_from([0.0, 1.3]), st.data())
def test_long_stretches_walked_in_legs_give_the_same_segments(marks, leaves, dispersion, data):
    bits = Bits.pack(np.tile(marks, 3))
    first = np.array(data.draw(st.lists(st.integers(0, len(marks)), min_size=1, max_size=4)))
    size = np.array([data.draw(st.sampled_from([1, 2])) * len(marks) for _ in first])
    rows, limits = stretches(0 * first, first, first + size, np.nan), Limits(size**0, size - 1)
    whole = search(bits, rows, limits, Weight(0.25), dispersion=dispersion)
    with patch("genoseg.islands.search._LEAVES_AT_ONCE", leaves):
        in_legs = search(bits, rows, limits, Weight(0.25), dispersion=dispersion)
    assert in_legs.tobytes() == whole.tobytes()


@given(series(120), st.integers(1, 60))
def test_a_circle_has_the_best_arc_of_any_turn(marks, longest):
    longest = min(longest, len(marks) // 2)
    row, start, end = best(marks, Weight(0.25), 1, longest, circular=True)
    turns = (np.roll(marks, -turn) for turn in (0, len(marks) // 2, len(marks) // 2 + 1))
    highest = max(plain.paper_segment(turned, 0.25, longest=longest)[0] for turned in turns)
    assert row["statistic"] == pytest.approx(highest)
    alone = plain.paper_segment(np.roll(marks, -start), 0.25, 0, 1, end - start, end - start)
    assert alone == (pytest.approx(highest), 0, end - start)


@pytest.mark.parametrize("dispersion", [1.0, 1.5, 9.0])
@pytest.mark.parametrize("hits", [15, 40, 60])
def test_the_deviance_is_the_chains_rate(hits, dispersion):
    out = np.empty(1)
    deviances(np.array([[hits, 100, 120, 1000]]), np.array([dispersion]), out)
    inside = 100 * plain.legendre_rate(hits / 100, 0.12, dispersion)
    outside = 900 * plain.legendre_rate((120 - hits) / 900, 0.12, dispersion)
    assert out[0] == pytest.approx(inside + outside, rel=1e-6)


@given(
    series(300),
    st.sampled_from([0.05, 0.3, 0.7]),
    st.integers(1, 9),
    st.integers(0, 70),
    st.sampled_from([1, 7, 64, 1000]),
)
def test_maximal_runs_equal_the_recursive_ones(marks, density, shortest, offset, leg):
    density += np.pi / 1000  # No two runs tie.
    walk = [run for run in plain.maximal_runs(marks, density) if run[1] - run[0] >= shortest]
    bits = Bits.pack(np.concatenate([np.ones(offset), marks, marks, [1]]))
    first = offset + np.array([0, len(marks)])
    with patch.object(runs, "_LEG", leg):
        found = runs.maximal_runs(bits, first, first + len(marks), np.full(2, density), shortest)
    expected = [[n, at + start, at + end] for n, at in enumerate(first) for start, end in walk]
    assert np.column_stack(found).tolist() == expected


@pytest.mark.parametrize("seed", range(20))
def test_bits_in_many_pieces(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(bits_module, "_WORDS_AT_ONCE", int(rng.integers(1, 6)))
    known = np.repeat(rng.random(1280) < 0.6, rng.choice([1, 3, 200], 1280))[:1280]
    hits, bits = rng.random(1280) < 0.5, Bits.pack(known)
    assert bits.rank(np.arange(1281)).tolist() == [0, *np.cumsum(known)]
    assert bits.changes().tolist() == (np.flatnonzero(np.diff(known, append=False)) + 1).tolist()
    bounds, twice = np.array([0, 3, 4, 20]), rng.random(3) < 0.5
    parts = [slice(64 * low, 64 * high) for low, high in itertools.pairwise(bounds)]
    picked = [np.tile(hits[at][known[at]], 1 + n) for at, n in zip(parts, twice, strict=True)]
    expected = Bits.pack(np.concatenate(picked)).words
    # Fresh memory is often zero, which would hide a word that nothing writes.
    monkeypatch.setattr(np, "empty", lambda size, dtype: np.full(size, 2**62 - 1, dtype))
    found = bits.pick(Bits.pack(hits).words, bounds, twice).words
    assert np.array_equal(np.trim_zeros(found, "b"), np.trim_zeros(expected, "b"))


@given(series())
def test_rank_and_select(marks):
    bits = Bits.pack(marks)
    assert bits.rank(np.arange(len(marks) + 1)).tolist() == [0, *np.cumsum(marks)]
    assert bits.select(np.arange(marks.sum())).tolist() == np.flatnonzero(marks).tolist()


@given(series(), st.integers(1, 30))
def test_dispersion_equals_the_plain_one(marks, scale):
    assume(len(marks) >= 10 * scale and 0 < marks[: 5 * scale].sum() < 5 * scale)
    found = measure(Bits.pack(marks), *(np.array([it]) for it in (0, len(marks), scale)))
    assert found[0] == pytest.approx(plain.dispersion(marks, scale, False), rel=0.03)


@pytest.mark.parametrize("stay", [0.4, 0.5, 0.8, 0.9])
def test_trimmed_dispersion_equals_the_plain_one(stay):
    marks = np.cumsum(np.random.default_rng(0).random(200_000) > stay) % 2 == 1
    found = measure(Bits.pack(marks), *(np.array([it]) for it in (0, len(marks), 60)), trimmed=True)
    assert found[0] == pytest.approx(plain.dispersion(marks, 60, True), rel=0.03)


@pytest.mark.parametrize("stay", [0.5, 0.75, 0.99])
def test_dispersion_is_that_of_a_chain_despite_changed_segments(stay):
    rng = np.random.default_rng(1)
    marks = np.cumsum(rng.random(2_000_000) > stay) % 2 == 1
    marks[300_000:500_000] &= rng.random(200_000) < 0.98
    marks[900_000:905_000] = True
    found = estimate_dispersion(Bits.pack(marks), np.array([0]), np.array([len(marks)]))
    assert found.value[0] == pytest.approx(stay / (1 - stay), rel=0.12)
