import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

from genoseg import GenosegWarning, InputError, io
from genoseg.cnv import Variant, call_cnvs, simulate_cohort
from genoseg.cnv.settings import COMBINERS
from genoseg.core.cohort import Cohort, Markers
from genoseg.io.cohorts.reader import StoredCohort

VARIANTS = [Variant(300, 30, -0.7, 1), Variant(1200, 30, 0.6, 6), Variant(2400, 40, -0.7, 15)]


def calls_of(values, *columns, **options):
    table = call_cnvs(values, rng=0, **options).table
    return table.select(*(columns or ("sample", "start", "end"))).rows()


@pytest.fixture(scope="module")
def simulated():
    return simulate_cohort(20, 3000, variants=VARIANTS, chromosomes=3, missing=0, rng=0)


@pytest.fixture(scope="module")
def result(simulated):
    return call_cnvs(simulated.cohort, rng=0)


def test_rare_and_common_variants_have_their_carriers_signs_and_ends(simulated, result):
    columns = ["sample", "chrom", "start", "end", "markers", "type"]
    assert result.table[columns].equals(simulated.truth[columns])
    assert result.table["mean"].to_numpy() == pytest.approx(
        simulated.truth["mean"].to_numpy(), abs=0.15
    )
    assert result.table["confidence"].min() > 0.99


def test_the_tables_agree(result):
    assert result.regions.select("losses", "gains", "loss_frequency").rows() == [
        (1, 0, 0.05),
        (0, 6, 0),
        (15, 0, 0.75),
    ]
    assert result.change_points["carriers"].to_list()[-4:] == [6, 6, 15, 15]
    assert result.change_points["position"].to_list()[-2] == result.regions["start"][-1]
    copies = result.copy_numbers.unpivot(index="region", variable_name="sample")
    copies = copies.join(result.table, on=["region", "sample"], how="left")
    assert (copies["value"] - copies["copy_number"].fill_null(2)).abs().max() <= 0.5
    assert result.samples["calls"].sum() == result.table.height
    assert result.segments.group_by("sample").agg(pl.col("markers").sum())[
        "markers"
    ].unique().to_list() == [3000]
    assert result.frequencies["loss_frequency"].to_list() == [0.05, 0, 0.75]
    assert result.overview.shape == (20, result.bins.height)
    assert result.signals[0].region == result.regions["region"][-1]
    assert "16 losses and 6 gains" in repr(pickle.loads(pickle.dumps(result)))
    assert "adaptive-fisher" in result.methods()


def test_threads_row_order_and_frames_change_nothing(simulated, result):
    frame = simulated.cohort.to_frame().sample(fraction=1, shuffle=True, seed=1)
    for threads, data in ((1, frame), (3, frame.to_dict())):
        with ThreadPoolExecutor(threads) as executor:
            again = call_cnvs(data, rng=0, executor=executor)
        assert again.table.equals(result.table)
        assert all(table.equals(result.tables()[name]) for name, table in again.tables().items())


@pytest.mark.parametrize("published", [False, True])
def test_the_input_is_left_as_it_is(published, noise):
    values = noise(300, 4).astype(np.float32)
    values[100:120, 0], values[5, 1] = -np.inf, np.nan
    before = values.copy()
    assert ("sample1", 100, 120, 0) in calls_of(
        values, "sample", "start", "end", "copy_number", published=published
    )
    assert np.array_equal(values, before, equal_nan=True)


@pytest.mark.parametrize("combine", COMBINERS)
def test_every_combiner_finds_a_shared_change(combine, noise):
    values = noise(400, 12)
    values[100:130, :5] -= 1
    assert call_cnvs(values, combine=combine, rng=0).change_points.select(
        "marker", "carriers"
    ).rows() == [(100, 5), (130, 5)]


@pytest.mark.parametrize("carriers", [1, 2, 3])
def test_a_trio_keeps_a_variant_that_most_or_all_carry(carriers, noise):
    values = noise(3000, 3) + 0.6 * noise(3000, 1)
    values[500:525, :carriers] -= 0.6
    assert calls_of(values, "sample", "type") == [
        (f"sample{at + 1}", "loss") for at in range(carriers)
    ]


def test_one_sample_with_nested_and_whole_chromosome_changes(noise):
    values = noise(6000)
    values[:1000] += 0.3
    values[2200:2600] -= 0.5
    values[2300:2320] = -4
    cohort = Cohort.from_arrays(values, chrom=np.repeat(["1", "2", "3"], [1000, 2000, 3000]))
    expected = [(0, 1000, 3), (2200, 2300, 1), (2300, 2320, 0), (2320, 2600, 1)]
    assert np.array(calls_of(cohort, "start", "end", "copy_number")) == pytest.approx(
        np.array(expected), abs=0.5
    )


@pytest.mark.parametrize("samples", [1, 30])
def test_a_slow_wave_is_no_variant_but_a_step_as_low_is(samples, noise, draw):
    values = noise(15_000, samples)
    values += 0.2 * np.sin(np.arange(15_000) / 400)[:, None] * draw.uniform(0.5, 1.3, samples)
    assert calls_of(values) == []
    values = noise(15_000, samples)
    values[3000:4200, 0] += 0.2
    assert calls_of(values, "sample", "type") == [("sample1", "gain")]


def test_wild_markers_are_no_variant(noise):
    values = noise(2000, 12)
    values[300, 1], values[400, 2], values[500:502, 3], values[700:900] = (
        -np.inf,
        np.inf,
        50,
        np.nan,
    )
    assert calls_of(values) == []


def test_a_deep_loss_does_not_raise_its_flanks(noise):
    values = noise(600, 12)
    values[100:130, :3] -= 9
    assert calls_of(values, "start", "end") == [(100, 130)] * 3


def test_a_sample_from_a_sparser_array(noise):
    values = noise(2000, 12)
    values[1000:1040, 6] -= 0.8
    values[::2, 6] = np.nan
    assert calls_of(values, "sample", "start", "end", "markers") == [("sample7", 1001, 1040, 20)]


def test_values_without_noise():
    values = np.zeros((300, 2))
    values[100:120, 0], values[200:210, 1] = -1, 0.5
    assert calls_of(values) == [("sample1", 100, 120), ("sample2", 200, 210)]


def test_counts_where_most_samples_lack_a_gene(draw):
    expected = 200 * draw.lognormal(0, 0.8, (2000, 1)) * draw.lognormal(0, 0.3, 20)
    expected[500:508] *= np.repeat([0, 0.5, 1], [11, 7, 2])
    assert calls_of(draw.poisson(expected), "copy_number") == [(0,)] * 11 + [(1,)] * 7


def test_shallow_counts(draw):
    counts = draw.poisson(4, (6000, 12))
    counts[300:400, 0] = draw.poisson(2, 100)
    assert calls_of(Cohort.from_arrays(counts, kind="counts"), "sample", "type") == [
        ("sample1", "loss")
    ]
    with pytest.warns(GenosegWarning, match="wider bins"):
        calls_of(Cohort.from_arrays(counts // 2, kind="counts"))


def test_gc_content_explains_what_would_be_a_call(noise, draw):
    gc = draw.normal(0.42, 0.02, 4000)
    gc[1000:1040] += 0.2
    cohort = Cohort.from_arrays(noise(4000) - 3 * gc, gc=gc)
    assert calls_of(cohort, "type", gc_correction=False) == [("loss",)]
    assert calls_of(cohort) == []


def test_unusable_samples_are_named_and_noisy_ones_flagged(noise):
    values = noise(500, 6) * [1, 1, 1, 3, 0, np.nan]
    with pytest.warns(GenosegWarning) as said:
        result = call_cnvs(values, rng=0)
    assert [str(at.message).rpartition(" ")[2] for at in said] == ["sample6", "sample5", "sample4"]
    assert result.samples["flag"].to_list() == ["ok", "ok", "ok", "noisy", "constant", "missing"]
    assert result.copy_numbers.columns == ["region", *result.analysed]
    assert result.summary().startswith("No copy-number variant was found in 4 samples")


def test_the_marker_counts_are_not_made_again_for_each_contig(monkeypatch, noise):
    cohort = Cohort.from_arrays(noise(4000, 3), chrom=np.arange(4000) // 100 + 1)
    asked = []
    monkeypatch.setattr(Markers, "__len__", lambda self: asked.append(self) or self.start.size)
    assert call_cnvs(cohort, rng=0).chromosomes.height == 40
    assert len(asked) < 5 * 40


def test_small_contigs_and_mitochondria_are_skipped(noise):
    chrom = np.repeat(["A01", "scaffold", "chrM"], [200, 4, 50])
    result = call_cnvs(Cohort.from_arrays(noise(254, 2), chrom=chrom), rng=0)
    assert result.chromosomes["chrom"].to_list() == ["A01"]
    assert result.diagnostics["markers_skipped"] == 54


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidths": [5, 0]}, "a bandwidth must be"),
        ({"bandwidths": []}, "number of bandwidths"),
        ({"combine": "mean"}, "must be one of"),
        ({"alpha": 1}, "alpha must lie"),
        ({"min_z": float("nan")}, "least z-score"),
        ({"carrier_share": 0.2}, "only to the weighted-sum"),
        ({"published": True, "components": 2}, "no use for components"),
        ({"published": True, "sex": "male"}, "no use for sex"),
        ({"sex": {"nobody": "male"}}, "sex is given for nobody"),
        ({"sex": "yes"}, "female or male"),
    ],
)
def test_bad_options(options, message, noise):
    with pytest.raises(InputError, match=message):
        call_cnvs(noise(100, 2), **options)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((100, 3)), "no sample can be analysed"),
        (np.arange(10.0), "at least 20 autosomal markers"),
        (Cohort.from_arrays(np.arange(-5.0, 95), kind="counts"), "cannot be negative"),
    ],
)
def test_bad_cohorts(values, message):
    with pytest.raises(InputError, match=message):
        call_cnvs(values)


def test_parquet_is_visited_in_its_own_order_with_the_same_result(
    simulated, result, tmp_path, monkeypatch
):
    simulated.cohort.to_frame().reverse().write_parquet(tmp_path / "cohort")
    visited, fetch = [], StoredCohort.fetch
    monkeypatch.setattr(StoredCohort, "fetch", lambda it, at: visited.append(at) or fetch(it, at))
    with ThreadPoolExecutor(1) as one:
        stored = call_cnvs(io.read_cohort(tmp_path / "cohort"), rng=0, executor=one)
    assert visited == [*reversed(simulated.cohort.marker_counts)] * 2
    for name in ("table", "segments", "samples", "change_points", "bins"):
        assert getattr(stored, name).equals(getattr(result, name))
