import math
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from genoseg import io
from genoseg.core.chromosomes import canonical
from genoseg.core.cohort import Cohort, CohortSource, in_reading_order
from genoseg.core.errors import InputError
from genoseg.core.tasks import on_own_threads
from genoseg.io.cohorts import ahead
from genoseg.io.cohorts.stored import StoredValues, row_range
from tests.io.cohorts.samples import (
    CNVKIT,
    COHORTS,
    HEADING,
    MAP,
    MAPS,
    MARKERS,
    MATRIX,
    SAMPLES,
    UNPLACED,
    written,
)  # fmt: skip
from tests.io.guises import WITH_HEADER, save
from tests.io.reading import cells, check_damage, hearing, tabs

NAN = math.nan


@pytest.fixture
def read(tmp_path):
    def read(*texts, files=None, marker_map=None, **options):
        files = files or {f"file{number}": text for number, text in enumerate(texts, 1)}
        paths = [save(tmp_path / name, tabs(text)) for name, text in files.items()]
        marker_map = marker_map and save(tmp_path / "map", tabs(marker_map))
        return io.read_cohort(paths, marker_map=marker_map, **options)

    return read


def contents(cohort):
    """The markers' places, and their values with a row per marker."""
    fetched = [(canonical(chrom), cohort.fetch(chrom)) for chrom in cohort.marker_counts]
    assert [len(markers) for _, markers in fetched] == list(cohort.marker_counts.values())
    places = [(c, s, e) for c, at in fetched for s, e in zip(at.start, at.end, strict=True)]
    return places, np.concatenate([markers.values.T for _, markers in fetched])


def assert_markers(cohort):
    places, values = contents(cohort)
    assert (cohort.samples, cohort.kind) == (SAMPLES, "log-ratio")
    assert places == [(chrom, position - 1, position) for _, chrom, position, *_ in MARKERS]
    assert_array_equal(values, [marker[3:] for marker in MARKERS])


def assert_same(first, second):
    assert (first.samples, first.kind) == (second.samples, second.kind)
    assert contents(first)[0] == contents(second)[0]
    assert_array_equal(contents(first)[1], contents(second)[1])


@pytest.mark.parametrize("name", COHORTS)
def test_every_format_gives_the_same_cohort(read, name):
    with hearing() as heard:
        assert_markers(read(files=COHORTS[name]))
    assert "2 samples with log ratios at 5 markers" in heard.text()
    assert not heard.text("warning")


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_cohort(tmp_path, guise):
    assert_markers(io.read_cohort(save(tmp_path / "t", WITH_HEADER[guise](cells(MATRIX)))))


@pytest.mark.parametrize("name", MAPS)
def test_every_map_places_a_final_report(read, name):
    assert_markers(read(UNPLACED, marker_map=MAPS[name]))


def test_a_map_overrides_positions_and_what_it_lacks_is_counted(read):
    with hearing() as heard:
        cohort = read(MATRIX, marker_map="Name|Chr|Pos\nrs1|5|10\nrs2|5|4\nrs3|1|1\nrs3|2|2\n")
    assert contents(cohort)[0] == [("5", 3, 4), ("5", 9, 10)]
    assert cohort.fetch("chr5").names.to_list() == ["rs2", "rs1"]
    assert "left out 3 markers" in heard.text()
    assert "more than one place left out: rs3" in heard.text("warning")


def test_unplaced_markers_are_counted(read):
    with hearing() as heard:
        cohort = read("chr|pos|a\n0|5|1\n1|0|2\nNA|5|3\n1|NA|4\nXY|5|-5\nMT|9|6\n")
    assert contents(cohort)[0] == [("XY", 4, 5), ("MT", 8, 9)]
    assert "left out 4 markers" in heard.text()


def test_bins_that_differ_are_joined(read):
    first = f"{CNVKIT}\nchr1|0|10|A|1|9|1\nchr1|10|20|A|2|9|1\n"
    second = f"{CNVKIT}\n1|10|20|A|-3|9|1\n1|20|30|B|4|9|1\n2|0|5|C|5|9|1\n"
    with hearing() as heard:
        places, values = contents(read(first, second))
    assert places == [("1", 0, 10), ("1", 10, 20), ("1", 20, 30), ("2", 0, 5)]
    assert_array_equal(values, [[1, NAN], [2, -3], [NAN, 4], [NAN, 5]])
    assert "markers differ" in heard.text("warning")


def test_markers_at_one_position_are_matched_by_name(read):
    cohort = read(
        "name|chr|pos|a\nx|1|5|-1\ny|1|5|-2\nz|1|5|-3\n", "name|chr|pos|b\nz|1|5|3\nx|1|5|1\n"
    )
    markers = cohort.fetch("1")
    values = dict(zip(markers.names, markers.values.T, strict=True))
    assert_array_equal([values[name] for name in "xyz"], [[-1, 1], [-2, NAN], [-3, 3]])


def test_read_counts(read):
    cohort = read("chrom|start|end|gene|GC|1001|sample\n1|10|20|A|0.4|250|0\n1|30|50|A|0.5|90|7\n")
    markers = cohort.fetch("1")
    assert (cohort.kind, cohort.samples) == ("counts", ("1001", "sample"))
    assert (markers.gc.tolist(), markers.values.tolist()) == ([0.4, 0.5], [[250, 90], [0, 7]])


@pytest.mark.parametrize(
    "text",
    [
        "Geneid|Chr|Start|End|Strand|Length|a.bam|b.bam\ne1|1|11|20|+|10|50|60\ne2|1|41|60|-|20|7|8\n",
        "chr1|10|20|e1|0|+|50|60\nchr1|40|60|e2|0|-|7|8\n",
        "chr1|10|20|50|60\nchr1|40|60|7|8\n",
    ],
)
def test_counts_of_featurecounts_and_bedtools(read, text):
    places, values = contents(read(text))
    assert (places, values.tolist()) == ([("1", 10, 20), ("1", 40, 60)], [[50, 60], [7, 8]])


def test_a_proband_is_no_pvalue(read):
    assert read("chr|pos|F|M|P\n1|5|0.1|0.2|-0.3\n1|6|0.1|0|0.2\n").samples == ("F", "M", "P")


def test_a_failed_library_does_not_change_the_kind(read):
    assert read("chr|pos|count\n1|5|0\n1|9|2\n", "chr|pos|count\n1|5|90\n1|9|70\n").kind == "counts"


@pytest.mark.parametrize(("one_based", "start"), [(None, 0), (True, 0), (False, 1)])
def test_windows_that_count_from_one(read, one_based, start):
    text = "chrom|start|end|a\n1|1|100|-1\n1|101|200|1\n1|201|300|1\n"
    assert contents(read(text, one_based=one_based))[0][0] == ("1", start, 100)


@pytest.mark.parametrize(
    ("value", "other"), [("-0.{}5", "{}"), ("-0.{}5", "5{}00"), ("{}00", "0.{}1")]
)
def test_a_column_on_another_scale_is_no_sample(read, value, other):
    rows = "".join(f"1|{at * 7}|{other.format(at)}|{value.format(at)}\n" for at in range(1, 13))
    with hearing() as heard:
        assert read("chr|pos|odd|a\n" + rows).samples == ("a",)
    assert "not taken as samples: 'odd'" in heard.text()


def test_wide_digits_are_numbers(read):
    rows = "".join(f"1|{at * 7}|0.{at}|-0.{at}5\n" for at in range(2, 13))
    assert read("chr|pos|a|b\n1|1|０．５|0.1\n" + rows).fetch("1").values[0, 0] == 0.5


def test_codes_for_missing_and_values_that_are_no_logs_draw_warnings(read):
    with hearing() as heard:
        assert_array_equal(contents(read("chr|pos|a\n1|5|-999\n1|6|-1\n"))[1], [[NAN], [-1]])
        read("chr|pos|a\n" + "".join(f"1|{at}|1.{at}\n" for at in range(1, 200)))
    assert "-999" in heard.text("warning")
    assert "no value is negative" in heard.text("warning")


def test_a_bare_matrix_is_one_chromosome(read):
    places, values = contents(read("0.5|-0.25\n-1.5|2\n"))
    assert (places, values.tolist()) == ([("1", 0, 1), ("1", 1, 2)], [[0.5, -0.25], [-1.5, 2]])


def test_chosen_columns_win(read):
    text = written("k|at|who|LRR|better", "{c}|{p}|NA1.a|9|{a}", "{c}|{p}|NA2|9|{b}")
    assert_markers(read(text, columns={"chrom": 1, "position": "at", "sample": "who", "value": 5}))
    assert read("chr|pos|depth|b\n1|5|30|40\n", format="matrix").samples == ("depth", "b")


@pytest.mark.parametrize(
    ("texts", "options", "words"),
    [
        ([UNPLACED], {}, "--map"),
        ([UNPLACED], {"marker_map": MAP.replace("rs", "cnvi")}, "none of its markers"),
        ([UNPLACED], {"marker_map": "Name|PFB\nrs1|0.5\n"}, "needs the columns"),
        (["chr|pos|a\n1|5|1\n"], {"marker_map": MAP}, "by name"),
        ([MATRIX, MATRIX], {}, "'NA1.a' is repeated.*file1"),
        ([MATRIX.replace("NA2", "NA1.a")], {}, "'NA1.a' is repeated"),
        ([UNPLACED.replace("NA2", "NA1.a")], {"marker_map": MAP}, "sample names must differ"),
        ([UNPLACED.replace("Sample ID", "Well")], {"marker_map": MAP}, "--column sample="),
        ([HEADING + "SNP Name|Sample ID|GC Score\nrs1|a|0.9\n"], {}, "no value column"),
        (["chr|pos|a\n1|5|-1\n", "chr|pos|b\nA01|5|-1\n"], {}, "share no chromosome"),
        (["chr|pos|a\n1|5|-1\n", "chr|pos|b\n1|5|90\n"], {}, "--kind"),
        (["chr|pos|a\n1|5|-1\n1|6|90\n1|7|80\n"], {}, "-1 is no read count"),
        ([MATRIX], {"kind": "counts"}, "no read count"),
        (["chr|pos|a\n1|5|0.1\n1|6|high\n1|7|0.2\n"], {}, "line 3: 'high'"),
        (["chr|start|end|a\n1|50|40|1\n"], {}, "line 2.*before the start"),
        (["chr|pos|a\n1|-50|1\n"], {}, "line 2.*negative"),
        (["chr|pos|a\n0|0|1\n"], {}, "no marker has"),
        (["chr|pos|reads|corrected\n1|5|30|0.9\n"], {}, "--column value=NAME.*--format matrix"),
        (["ID|chrom|loc.start|loc.end|num.mark|seg.mean\na|1|1|9|4|0.5\n"], {}, "segments"),
        ([COHORTS["vcf"]["v"].replace("LRR", "DS")], {}, "no FORMAT key LRR"),
        ([COHORTS["vcf"]["v"].replace("0.75", "x")], {}, "line 5.*LRR"),
        (["CHR|BP|BETA|P\n1|5|-0.1|0.5\n1|6|0.2|0.01\n"], {}, "test results"),
        (["chr1|5|90|peak|0|.|7.5|3.1|-1|40\n"], {}, "peaks or genes"),
        (["".join(f"{at // 3 + 1}|{at + 9}|0.5\n" for at in range(900))], {}, "too many numbers"),
        ([MATRIX], {"format": "penncnv"}, "Log R Ratio"),
        ([MATRIX], {"format": "cel"}, "--format must be one of"),
        ([], {}, "at least one file"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, texts, options, words):
    with pytest.raises(InputError, match=words):
        read(*texts, **options)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(12, 3000)).round(3)
    columns = {"name": [f"rs{at}" for at in range(3000)], "chrom": np.repeat([1, 2, 10], 1000)}
    columns["position"] = np.sort(rng.integers(1, 9000, 3000))
    return pl.DataFrame(columns | {f"s{at:02}": row for at, row in enumerate(values)})


@pytest.mark.parametrize("order", ["sample", "position", "shuffled"])
def test_a_long_report_in_any_order(tmp_path, frame, order):
    rows = frame.unpivot(index=frame.columns[:3], variable_name="sample", value_name="LRR")
    rows = (
        rows.sample(fraction=1, shuffle=True, seed=1) if order == "shuffled" else rows.sort(order)
    )
    rows.write_csv(tmp_path / "long")
    cohort = io.read_cohort(tmp_path / "long")
    assert_same(cohort, Cohort.from_frame(frame.select(*frame.columns[:3], *cohort.samples)))
    assert len(cohort.samples) == 12


@pytest.mark.parametrize("together", [1, 2, 3])
@pytest.mark.parametrize("layout", ["sorted", "shuffled", "by chromosome", "by sample", "uneven"])
def test_parquet_stays_on_disk_and_pickles_small(tmp_path, monkeypatch, frame, layout, together):
    monkeypatch.setattr(ahead, "_CELLS_AHEAD", together * 12 * 1000)
    parts = {
        "sorted": [frame],
        "shuffled": [frame.sample(fraction=1, shuffle=True, seed=1)],
        "by chromosome": frame.partition_by("chrom"),
        "by sample": [frame[:, :7], frame.drop(frame.columns[3:7])],
        "uneven": [frame[:1000, :7], frame.drop(frame.columns[3:7]).reverse(), frame[1000:, :7]],
    }[layout]
    paths = [tmp_path / f"part[{number}]" for number in range(len(parts))]
    for part, path in zip(parts, paths, strict=True):
        part.write_parquet(path, row_group_size=700)
    cohort = io.read_cohort(paths)
    assert isinstance(cohort, CohortSource)
    assert len(pickle.dumps(cohort)) < 2000
    assert_same(cohort, Cohort.from_frame(frame))
    with hearing() as heard:
        assert_same(pickle.loads(pickle.dumps(cohort)), cohort)
    assert not heard


@pytest.mark.parametrize("order", [range(8), range(7, -1, -1), [0, 2, 3, 4, 5, 1, 6, 7]])
def test_small_chromosomes_that_lie_close_are_read_together(tmp_path, monkeypatch, order):
    place = {"chrom": np.repeat(order, 100) + 1, "position": np.arange(800) + 1}
    frame = pl.DataFrame(place | {"a": np.linspace(-1, 1, 800), "b": np.linspace(1, -1, 800)})
    frame.write_parquet(tmp_path / "cohort")
    monkeypatch.setattr(ahead, "_CELLS_AHEAD", 2 * 300)
    cohort, taken, take = io.read_cohort(tmp_path / "cohort"), [], StoredValues.take
    monkeypatch.setattr(
        StoredValues, "take", lambda self, rows: taken.append(row_range(rows)) or take(self, rows)
    )
    fetched = dict.fromkeys(cohort.marker_counts)
    fetched |= {chrom: cohort.fetch(chrom) for chrom in in_reading_order(cohort, fetched)}
    assert taken == [(0, 300), (300, 600), (600, 800)]
    assert_same(Cohort(cohort.samples, cohort.kind, fetched), Cohort.from_frame(frame))


def test_a_sample_stored_as_text(tmp_path, frame):
    frame.with_columns(s03=pl.lit(None, pl.String)).write_parquet(tmp_path / "cohort")
    cohort = io.read_cohort(tmp_path / "cohort")
    assert not isinstance(cohort, Cohort)
    assert np.isnan(cohort.fetch("2").values[3]).all()
    texts = frame["s03"].cast(str).scatter(2999, "high")
    frame.with_columns(texts).write_parquet(tmp_path / "cohort")
    with pytest.raises(InputError, match="'high' in column 's03'"):
        contents(io.read_cohort(tmp_path / "cohort"))


def test_a_cohort_is_read_back_from_its_frame(tmp_path):
    cohort = Cohort.from_arrays(np.linspace(-1, 1, 40).reshape(20, 2), start=np.arange(2, 42, 2))
    cohort.to_frame().write_parquet(tmp_path / "cohort")
    assert_same(io.read_cohort(tmp_path / "cohort"), cohort)


def test_parquet_that_changes_or_goes_is_noticed(tmp_path, frame):
    frame.write_parquet(tmp_path / "cohort")
    cohort = io.read_cohort(tmp_path / "cohort")
    frame[:500].write_parquet(tmp_path / "cohort")
    with pytest.raises(InputError, match="changed"):
        cohort.fetch("1")
    os.remove(tmp_path / "cohort")
    with pytest.raises(InputError, match="cannot be read"):
        cohort.fetch("1")


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    texts = [text for files in COHORTS.values() for text in files.values()]
    check_damage(lambda path: contents(io.read_cohort(path)), texts, tmp_path, 5)
    report = save(tmp_path / "report", UNPLACED)
    check_damage(lambda path: io.read_cohort(report, marker_map=path), MAPS.values(), tmp_path, 3)


def test_many_files_are_read_alike_on_any_number_of_threads(tmp_path, frame):
    paths = [tmp_path / f"{at}.tsv" for at in range(40)]
    wide = frame[:, :3].with_columns((frame["s00"] + at / 64).alias(f"t{at}") for at in range(40))
    for at, path in enumerate(paths):
        own = wide.select(*frame.columns[:3], f"t{at}")
        (own.reverse() if at % 7 == 5 else own).write_csv(path, separator="\t")

    def read(threads):
        with ThreadPoolExecutor(threads) as pool, hearing() as heard:
            return on_own_threads(lambda: io.read_cohort(paths), pool), heard

    (alone, said), (shared, said_again) = read(1), read(3)
    assert_same(alone, Cohort.from_frame(wide))
    assert_same(shared, alone)
    assert said == said_again
    for at in 9, 7:
        paths[at].write_text(paths[at].read_text() + "rs0\t1\t5\thigh\n")
    with pytest.raises(InputError, match=r"7\.tsv.*'high'"):
        read(3)
