"""Observed counts, against sets of bases."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg import InputError
from genoseg.overlap import overlap_test
from tests.overlap.slow import SIZES, bases, holes, rows, track


def observed(query, reference, excluded=(), **options):
    exclude = track(excluded) if excluded else None
    found = overlap_test(
        track(query), track(reference), SIZES, exclude=exclude, n_resamples=10, rng=0, **options
    )
    return found.table["observed"][0]


@given(
    rows(), rows(), holes, st.integers(0, 9), st.sampled_from(["rotate", "block-swap", "shuffle"])
)
def test_shared_bases_and_regions_hit(query, reference, excluded, padding, null):
    target = bases(reference) - bases(excluded)
    options = {"padding": padding, "null": null}
    assert observed(query, reference, excluded, **options) == len(bases(query, padding) & target)
    hit = sum(bool(bases([row], padding) & target) for row in query)
    assert observed(query, reference, excluded, statistic="regions", **options) == hit


@given(rows(step=10).map(lambda found: found * 20), rows(step=10), holes, st.sampled_from([0, 3]))
def test_binned_tracks_count_the_same(query, reference, excluded, padding):
    target, both = bases(reference) - bases(excluded), (query, reference * 20, excluded)
    assert observed(*both, padding=padding) == len(bases(query, padding) & target)
    hit = sum(bool(bases([row], padding) & target) for row in query)
    assert observed(*both, padding=padding, statistic="regions") == hit


@given(rows(), rows(), st.sampled_from(["same", "opposite"]))
def test_strands(query, reference, strand):
    def on(found, sign):
        return bases([row for row in found if row[3] == sign])

    partners = zip("+-", "+-" if strand == "same" else "-+", strict=True)
    shared = sum(len(on(query, mine) & on(reference, theirs)) for mine, theirs in partners)
    assert observed(query, reference, strand=strand) == shared


@pytest.mark.parametrize(
    ("options", "hit"),
    [({}, 3), ({"min_overlap": 5}, 2), ({"min_fraction": 0.5}, 1), ({"merge": True}, 2)],
)
def test_what_makes_a_region_hit(options, hit):
    query = [("1", 0, 20, "+"), ("1", 15, 25, "+"), ("1", 100, 140, "+"), ("2", 0, 9, "+")]
    reference = [("1", 14, 30, "+"), ("1", 138, 160, "+")]
    assert observed(query, reference, statistic="regions", **options) == hit


def test_merging_does_not_join_regions_across_a_gap():
    query, gap = [("1", 0, 20, "+"), ("1", 50, 60, "+")], [("1", 20, 50, "+")]
    assert observed(query, [("1", 0, 99, "+")], gap, statistic="regions", merge=True) == 2


def test_no_shared_chromosome_shows_the_names_on_both_sides():
    with pytest.raises(InputError, match="query has 1; reference has 2"):
        overlap_test(
            track([("1", 0, 5, "+")], "query"), track([("2", 0, 5, "+")], "reference"), SIZES
        )
    with pytest.raises(InputError, match=r"scaffold_7.*1, 2"):
        observed([("scaffold_7", 0, 5, "+")], [("1", 0, 5, "+")])


def test_nothing_inside_the_workspace_shows_both_sides():
    with pytest.raises(InputError, match=r"nothing inside the workspace: it lies on 2.*1:0-230"):
        observed([("2", 0, 5, "+")], [("1", 0, 5, "+")], [("2", 0, 120, "+")])
