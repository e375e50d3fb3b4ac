import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

from genoseg import GenosegWarning, InputError
from genoseg.core import messages
from genoseg.islands import find, find_islands, simulate_sequence


def dna(length, segments=(), rng=0, **options):
    simulated = simulate_sequence(length, segments=segments, rng=rng, **options)
    return simulated.sequences.records[0].text


def assert_near(table, expected, within=200):
    """Rows of (start, end, direction, depth)."""
    assert table.select("direction", "depth").rows() == [row[2:] for row in expected]
    assert (
        np.abs(table.select("start", "end").to_numpy() - [row[:2] for row in expected]).max()
        <= within
    )


@pytest.mark.parametrize(
    ("segments", "expected"),
    [
        (
            [(20_000, 22_000, 0.6), (60_000, 63_000, 0.25)],
            [(20_000, 22_000, "enriched", 0), (60_000, 63_000, "depleted", 0)],
        ),
        (
            [(30_000, 50_000, 0.55), (38_000, 40_000, 0.8)],
            [(30_000, 50_000, "enriched", 0), (38_000, 40_000, "enriched", 1)],
        ),
        (
            [(30_000, 50_000, 0.6), (38_000, 40_000, 0.2)],
            [(30_000, 50_000, "enriched", 0), (38_000, 40_000, "depleted", 1)],
        ),
        (  # Close neighbours are two segments, not one with a hole.
            [(30_000, 34_000, 0.6), (36_000, 40_000, 0.6)],
            [(30_000, 34_000, "enriched", 0), (36_000, 40_000, "enriched", 0)],
        ),
        (  # The middle between two unusual ends is not the segment.
            [(0, 4_000, 0.6), (95_000, 100_000, 0.6)],
            [(0, 4_000, "enriched", 0), (95_000, 100_000, "enriched", 0)],
        ),
        ([(70_000, 100_000, 0.6)], [(70_000, 100_000, "enriched", 0)]),
        ([(20_000, 80_000, 0.6)], [(20_000, 80_000, "enriched", 0)]),
    ],
)
def test_planted_segments_come_back_as_planted(segments, expected):
    assert_near(find_islands(dna(100_000, segments, memory=0.1)).table, expected)


def test_a_nested_segment_names_its_parent_and_frequencies_are_true():
    text = dna(100_000, [(30_000, 50_000, 0.55), (38_000, 40_000, 0.8)])
    outer, inner = find_islands(text).table.rows(named=True)
    assert (outer["parent"], inner["parent"]) == (None, outer["name"])
    marks = np.isin(np.frombuffer(text, np.uint8), list(b"GC"))
    within = marks[inner["start"] : inner["end"]]
    around = np.append(marks[outer["start"] : inner["start"]], marks[inner["end"] : outer["end"]])
    assert (inner["hits"], inner["inside"], inner["outside"]) == (
        within.sum(),
        within.mean(),
        around.mean(),
    )


def test_many_segments_do_not_pass_for_noise():
    starts = np.arange(2_000, 1_000_000, 10_000)
    table = find_islands(dna(1_000_000, [(at, at + 1_000, 0.56) for at in starts])).table
    middles = (table["start"] + table["end"]).to_numpy() // 2
    assert 95 <= len(middles) <= 100 and (np.abs(middles % 10_000 - 2_500) < 500).all()


def test_segments_so_dense_that_they_do_pass_for_noise_get_a_warning():
    starts = np.cumsum(np.random.default_rng(0).integers(700, 2_500, 600))
    text = dna(1_000_000, [(at, at + 400, 0.75) for at in starts])
    with pytest.warns(GenosegWarning, match="--scale"):
        assert find_islands(text).table.is_empty()
    assert find_islands(text, scale=30).table.height > 500


def test_sides_and_lengths_can_be_limited():
    text = dna(100_000, [(20_000, 22_000, 0.6), (60_000, 66_000, 0.25)])
    assert_near(find_islands(text, alternative="greater").table, [(20_000, 22_000, "enriched", 0)])
    assert_near(find_islands(text, alternative="less").table, [(60_000, 66_000, "depleted", 0)])
    for published in (False, True):
        lengths = find_islands(text, min_length="3kb", max_length=4000, published=published).table[
            "length"
        ]
        assert len(lengths) and lengths.is_between(3000, 4000).all()


@pytest.mark.parametrize("published", [False, True])
def test_gaps_move_coordinates_and_nothing_else(published):
    text = dna(50_000, [(20_000, 23_000, 0.6)])
    gapped = b"N" * 777 + text[:21_000] + b"nRY-" * 500 + text[21_000:].lower().replace(b"t", b"u")
    whole, other = (find_islands(it, published=published).table for it in (text, gapped))
    assert other.drop("start", "end", "length").equals(whole.drop("start", "end", "length"))
    assert (other["start"][0], other["end"][0]) == (whole["start"][0] + 777, whole["end"][0] + 2777)


def test_mask_leaves_out_lower_case():
    text = dna(50_000, [(20_000, 23_000, 0.6)])
    text = text[:19_900] + text[19_900:23_100].lower() + text[23_100:]
    assert find_islands(text).table.height == 1
    assert find_islands(text, mask=True).table.is_empty()


@pytest.mark.parametrize("options", [{}, {"published": True}, {"motif": "GC"}])
def test_a_circle_gives_the_same_segments_wherever_it_is_cut(options):
    text = dna(60_000, [(20_000, 24_000, 0.62), (21_000, 21_600, 0.95), (50_000, 52_000, 0.2)])
    first = find_islands(text, circular=True, **options)
    turned = find_islands(text[20_500:] + text[:20_500], circular=True, **options)
    back = turned.table.with_columns(start=(pl.col("start") + 20_500) % 60_000).sort("start")
    assert back.select("start", "length", "depth").equals(
        first.table.select("start", "length", "depth")
    )
    assert turned.table["end"].max() > 60_000
    assert turned.spans()["end"].max() == 60_000
    assert (turned.spans()["end"] - turned.spans()["start"]).sum() == turned.table["length"].sum()


def test_codons_residues_and_series():
    rng = np.random.default_rng(0)
    text = dna(30_000)
    text = text[:9_001] + b"GAAGCT" * 100 + text[9_601:]
    assert_near(
        find_islands(text, amino_acid="E", frame=2).table, [(9_001, 9_601, "enriched", 0)], 30
    )
    assert find_islands(text, amino_acid="E", frame=1).table.is_empty()
    protein = "".join(rng.choice(list("ACDEFGHIKLMNPQRSTVWY"), 900))
    found = find_islands(protein[:300] + "QQPQ" * 10 + protein[300:], residues="Gln")
    assert_near(found.table, [(300, 340, "enriched", 0)], 8)
    marks = (rng.random(4000) < np.repeat([0.1, 0.5, 0.1, 0.1], 1000)).astype(float)
    marks[::50] = np.nan
    for given in (marks, pl.Series(marks), marks.tolist()):
        assert_near(find_islands(given, alpha=0.001).table, [(1000, 2000, "enriched", 0)], 30)


def test_the_level_is_shared_between_records_unless_asked():
    text = dna(100_000, [(5_000, 6_000, 0.55)])
    records = {"a": text, **{f"b{seed}": dna(100_000, rng=seed) for seed in range(1, 10)}}
    alone = find_islands(text).table["pvalue"][0]
    assert find_islands(records).table["pvalue"][0] == pytest.approx(10 * alone)
    assert find_islands(records, per_record=True).table["pvalue"][0] == pytest.approx(alone)


@pytest.mark.parametrize(
    "options", [{}, {"published": True}, {"preset": "cpg"}, {"preset": "foreign"}]
)
def test_order_batches_and_threads_change_nothing(options, monkeypatch):
    planted = [(5_000, 6_000, 0.7, 1.0), (20_000, 28_000, 0.25)]
    records = {f"chr{n}": dna(50_000 + 37 * n, planted, n, cpg_ratio=0.2) for n in (10, 2, 1, 3)}
    records |= {"empty": "", "gap": "N" * 30_000}
    expected = find_islands(records, **options)
    assert expected.table["chrom"].unique(maintain_order=True).to_list() == [
        "chr1",
        "chr2",
        "chr3",
        "chr10",
    ]
    monkeypatch.setattr(find, "BATCH_RECORDS", 1)
    with ThreadPoolExecutor(1) as one:
        found = find_islands(dict(reversed(records.items())), executor=one, **options)
    assert found.table.equals(expected.table)
    for name, table in pickle.loads(pickle.dumps(found)).tables().items():
        assert table.equals(expected.tables()[name])


@pytest.mark.parametrize(
    "options",
    [{}, {"published": True}, *({"preset": it} for it in ("cpg", "foreign", "isochores"))],
)
def test_records_that_allow_no_test_are_skipped_with_a_note(options):
    records = {"tiny": "ACG", "gap": "N" * 300_000, "poor": "AT" * 150_000}
    said = []
    with messages.listen(said.append):
        result = find_islands(records, **options)
    notes = "\n".join(message.text for message in said)
    assert all(part in notes for part in ("too short", "tiny", "all N", "gap", "without", "poor"))
    assert result.table.is_empty() and result.spans().is_empty()
    assert "No record could be searched" in result.summary() and "Zuokas" in result.methods()


def test_short_records_learn_their_dispersion_from_each_other():
    text = dna(400_000, memory=0.2)
    contigs = {f"contig{at}": text[at : at + 400] for at in range(0, len(text), 400)}
    assert find_islands(contigs).records["dispersion"].min() > 1.45
    assert find_islands(contigs, per_record=True).records["dispersion"].min() < 1.1


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_shortest_record_that_can_be_tested():
    result = find_islands("0001111000", published=True)
    assert result.table.select("start", "end").rows() == [(3, 7)]
    assert result.profile["frequency"].to_list() == [0, 0, 0, 1, 1, 1, 1, 0, 0, 0]


def test_the_published_test_warns_of_dependence_only_where_there_is_some(recwarn):
    find_islands(dna(50_000), published=True)
    assert not recwarn.list
    with pytest.warns(GenosegWarning, match="p-values are too small"):
        find_islands(dna(50_000, memory=0.3), published=True)


def test_a_simulated_law_agrees_with_the_table_and_has_a_tail():
    weak, strong = (dna(5_000, [(1_000, 2_000, gc)]) for gc in (0.46, 0.95))
    options = {"exponent": 0.1001, "n_resamples": 3000, "published": True}
    table, anew = find_islands(weak, exponent=0.1, published=True), find_islands(weak, **options)
    assert anew.table["pvalue"][0] == pytest.approx(table.table["pvalue"][0], abs=0.02)
    assert 100 < find_islands(strong, **options).table["neg_log10_pvalue"][0] < 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exponent": 0.5}, "below 0.5"),
        ({"exponent": -0.1}, "from 0 to 0.5"),
        ({"exponent": float("nan")}, "from 0 to 0.5"),
        ({"exponent": 0, "log_power": 1}, "above 0"),
        ({"log_power": 1, "log_scale": 2}, "at least"),
        ({"log_scale": 20}, "no effect"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"min_length": 500, "max_length": 100}, "leaves no length"),
        ({"min_length": 0}, "from 1 to"),
        ({"codon": "ATG", "max_length": 2}, "leaves no length"),
        ({"preset": "cpg", "bases": "AT"}, "its own target"),
        ({"preset": "genes"}, "cpg, isochores, foreign"),
        ({"preset": "cpg", "published": True}, "no part of the paper"),
        ({"scale": 100, "published": True}, "no part of the paper"),
        ({"n_resamples": 1000}, "only to --published"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        find_islands("ACGT" * 100, **options)


def test_the_simulator_has_the_composition_asked_for():
    simulated = simulate_sequence("400kb", segments=[(0, 100_000, 0.6, 0.8)], cpg_ratio=0.25, rng=1)
    text = simulated.sequences.records[0].text
    assert simulated.truth.rows() == [("simulated", 0, 100_000, 0.6, 0.8)]
    for part, gc, ratio in ((text[:100_000], 0.6, 0.8), (text[100_000:], 0.41, 0.25)):
        assert (part.count(b"G") + part.count(b"C")) / len(part) == pytest.approx(gc, abs=0.006)
        assert part.count(b"CG") / len(part) / (gc / 2) ** 2 == pytest.approx(ratio, rel=0.06)
