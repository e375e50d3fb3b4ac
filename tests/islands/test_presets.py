import numpy as np
import pytest

from genoseg.islands import find_islands
from tests.islands.test_find import assert_near, dna


def mammal(segments):
    return dna(300_000, segments, cpg_ratio=0.2)


def test_cpg_needs_the_composition_of_an_island_not_only_a_high_share_of_gc():
    text = mammal([(50_000, 51_000, 0.65, 0.9), (100_000, 130_000, 0.6, 0.3)])
    table = find_islands(text, preset="cpg").table
    assert_near(table, [(50_000, 51_000, "enriched", 0)], 80)
    island = text[table["start"][0] : table["end"][0]]
    assert island.startswith(b"CG") and island.endswith(b"CG")
    assert table["hits"][0] == island.count(b"CG")


def test_a_cpg_island_ends_at_a_long_gap_but_not_at_a_stray_n():
    text = mammal([(50_000, 53_000, 0.65, 0.9)])
    text = text[:50_500] + b"N" + text[50_501:51_500] + b"N" * 5_000 + text[51_500:]
    expected = [(50_000, 51_500, "enriched", 0), (56_500, 58_000, "enriched", 0)]
    assert_near(find_islands(text, preset="cpg").table, expected, 80)


@pytest.mark.parametrize("gc", [0.3, 0.5, 0.7])
def test_a_genome_that_does_not_lose_cpg_has_no_islands(gc):
    assert find_islands(dna(500_000, gc=gc), preset="cpg").table.is_empty()


@pytest.mark.parametrize("turn", [50_500, 60_000, 200_500])
@pytest.mark.parametrize(
    ("preset", "segment"),
    [("cpg", (50_000, 51_000, 0.65, 0.9)), ("foreign", (45_000, 65_000, 0.3, 0.2))],
)
def test_presets_cross_the_origin(preset, segment, turn):
    text = mammal([segment])
    table = find_islands(text[turn:] + text[:turn], preset=preset, circular=True).table
    start = (segment[0] - turn) % len(text)
    direction = "enriched" if preset == "cpg" else "depleted"
    assert_near(table, [(start, start + segment[1] - segment[0], direction, 0)], 200)


@pytest.mark.parametrize("gc", [0.28, 0.5, 0.7])
def test_foreign_finds_a_donor_with_the_hosts_share_of_gc(gc):
    host, donor = dna(500_000, gc=gc, memory=0.15), dna(20_000, gc=gc, rng=1)
    table = find_islands(host[:200_000] + donor + host[200_000:], preset="foreign").table
    assert np.abs(table.select("start", "end").to_numpy() - [[200_000, 220_000]]).max() < 1000
    assert table["evidence"].to_list() == ["words"]


def test_isochores_tile_the_record_with_their_families():
    planted = [(300_000, 700_000, 0.49), (730_000, 1_100_000, 0.56), (1_500_000, 2_000_000, 0.35)]
    pieces = find_islands(dna(2_000_000, planted, gc=0.39), preset="isochores").isochores
    assert pieces["family"].to_list() == ["L2", "H2", "H3", "L2", "L1"]
    assert [0, *pieces["end"]] == [*pieces["start"], 2_000_000]
    assert (pieces["end"] - pieces["start"]).min() >= 100_000
