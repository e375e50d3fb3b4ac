"""The commands overlap, segment and estimate."""

import json

import polars as pl
import pytest

from genoseg.demo.overlap import prepare

COLUMNS = (
    "query reference statistic observed expected fold fold_low fold_high null_sd z pvalue "
    "neg_log10_pvalue qvalue"
)
GENOME = ("--genome", "genome.sizes")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overlap")
    return folder, prepare(folder, 0)


@pytest.fixture(autouse=True)
def _in_folder(case, monkeypatch):
    monkeypatch.chdir(case[0])


def test_the_demo_finds_the_truth(cli, case):
    table = cli(*case[1].arguments).table
    assert table.columns[:13] == COLUMNS.split()
    assert case[1].judge(table).agrees


def test_the_published_test_on_enm001(cli, data):
    files = ("conserved_sequences.bed", "ENCODE_annotations.bed", "region_lengths.txt")
    query, reference, genome = (data / "overlap" / f"ENm001.{name}.gz" for name in files)
    table = cli("overlap", query, reference, "--genome", genome, "--published").table
    assert table["observed"][0] == 58_536
    assert table["z"][0] > 9


def test_the_output_folder_holds_the_profiles(cli, tmp_path):
    done = cli("overlap", "peaks.bed", "promoters.bed", *GENOME, "-o", tmp_path, "--no-report")
    assert done.code == 0
    record = json.loads((tmp_path / "run.json").read_text())
    assert {"segments.tsv", "scale_profile.tsv", "shift_profile.tsv"} <= set(record["outputs"])
    assert record["parameters"]["scale"] == 1_000_000


def test_further_queries_and_exclusions(cli, tmp_path):
    for chrom in ("chr2", "chr3"):
        (tmp_path / chrom).write_text(f"{chrom}\t0\t99000000\n")
    tracks = ("peaks.bed", "promoters.bed", "--query", "repeats.bed", "--versus", "enhancers.bed")
    holes = ("--exclude", tmp_path / "chr2", "--exclude", tmp_path / "chr3")
    table = cli("overlap", *tracks, *GENOME, *holes, "--statistic", "regions").table
    assert table["query"].to_list() == ["peaks", "repeats"]
    peaks = pl.read_csv("peaks.bed", separator="\t", has_header=False)
    assert table["query_total"][0] == (peaks[:, 0] == "chr1").sum()
    assert table["ratio_pvalue"][0] < 0.01


def test_segments_can_be_given_back(cli, tmp_path):
    tracks = ("peaks.bed", "promoters.bed", *GENOME)
    (tmp_path / "cuts.bed").write_text(cli("segment", *tracks, "--deserts").stdout)
    given = cli("overlap", *tracks, "--segments", tmp_path / "cuts.bed").table
    assert given.drop("scale").equals(cli("overlap", *tracks).table.drop("scale"))
    plain = cli("overlap", *tracks, "--no-deserts").table
    assert plain["segments"][0] == cli("segment", *tracks).table.height


@pytest.mark.parametrize(
    ("tracks", "statistic"),
    [
        (["peaks.bed"], "coverage"),
        (["peaks.bed", "promoters.bed"], "share"),
        (["accessibility.bedGraph", "peaks.bed"], "mean"),
        (["accessibility.bedGraph", "conservation.bedGraph"], "correlation"),
    ],
)
def test_estimate_chooses_the_statistic_by_the_files(cli, tracks, statistic):
    table = cli("estimate", *tracks, *GENOME, "--resamples", 500).table
    assert table["statistic"].to_list() == [statistic] * 4
    assert table.select(pl.col("estimate").is_between("low", "high").all()).item()


def test_a_bed_file_with_numbers_for_names_is_no_signal(cli, tmp_path):
    (tmp_path / "numbered.bed").write_text("chr1\t0\t1000\t1\nchr1\t5000\t5440\t2\n")
    table = cli("estimate", tmp_path / "numbered.bed", *GENOME, "--resamples", 100).table
    assert table.row(0)[:2] == ("coverage", pytest.approx(1e-5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("overlap peaks.bed absent.bed --genome genome.sizes", "absent.bed"),
        ("overlap peaks.bed promoters.bed --genome ce11", "chrI"),
        ("overlap peaks.bed promoters.bed --genome hg99", "hg38"),
        ("overlap peaks.bed promoters.bed --genome hg38 --max-shift 5kb", "-o"),
        ("estimate peaks.bed --genome hg38 --statistic jaccard", "two tracks"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    done = cli(*arguments.split())
    assert (done.code, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]
