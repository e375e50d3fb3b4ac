import json
import shutil
import subprocess

import polars as pl
import pytest

from genoseg.demo.cnv import prepare


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cnv")
    return folder, prepare(folder, 1)


def test_the_demo_case_finds_its_truth_and_parquet_gives_the_same_bytes(demo, cli):
    folder, case = demo
    done = cli(*case.arguments)
    assert done.table.columns[:7] == ["sample", "chrom", "start", "end", "markers", "mean", "type"]
    assert case.judge(done.table).agrees
    assert not case.judge(done.table.head(20)).agrees
    pl.read_csv(case.arguments[1], separator="\t", null_values="NA").write_parquet(
        folder / "cohort.parquet"
    )
    assert cli("cnv", folder / "cohort.parquet", "--threads", 1).stdout == done.stdout


def test_the_output_folder(demo, cli, tmp_path):
    out = tmp_path / "out"
    assert (
        cli("cnv", demo[0] / "cohort_counts.tsv", "--sex", "male", "-o", out, "--no-report").code
        == 0
    )
    tables = {
        f"{name}.tsv" for name in ("calls", "change_points", "regions", "copy_numbers", "samples")
    }
    exports = {"calls.bed", "calls.vcf", "calls.rawcnv", "calls.cnv", "segments.seg"}
    assert {path.name for path in out.iterdir()} == {*tables, *exports, "run.json"}
    assert json.loads((out / "run.json").read_text())["parameters"]["kind"] == "counts"
    assert len((out / "calls.rawcnv").read_text().splitlines()) == 7
    if shutil.which("bcftools"):
        assert (
            subprocess.run(["bcftools", "view", out / "calls.vcf"], capture_output=True).stderr
            == b""
        )


def test_nothing_found_is_a_header_and_a_line(demo, cli, tmp_path):
    arguments = "cnv", demo[0] / "cohort_counts.tsv", "--min-shift", 5
    done = cli(*arguments)
    assert done.table.is_empty()
    assert "No copy-number variant was found" in done.stderr
    assert cli(*arguments, "-o", tmp_path / "out", "--no-report").code == 0


def test_sex_from_a_file(demo, cli, tmp_path):
    (tmp_path / "sex.tsv").write_text("sample\tsex\nS01\tF\nS02\tM\n")
    cli(
        "cnv",
        demo[0] / "cohort_counts.tsv",
        "--sex",
        tmp_path / "sex.tsv",
        "-o",
        tmp_path / "out",
        "--no-report",
    )
    samples = pl.read_csv(tmp_path / "out" / "samples.tsv", separator="\t", null_values="NA")
    assert samples["sex"].to_list()[:3] == ["female", "male", None]


def test_an_option_that_would_be_ignored_is_an_error(demo, cli):
    done = cli("cnv", demo[0] / "cohort_counts.tsv", "--published", "--min-z", 5)
    assert (done.code, done.stdout) == (2, "")
    assert "no use for min_z" in done.stderr


def test_final_reports_need_a_map_and_distinct_samples(data, cli):
    reports = [data / "cnv" / f"finalreport_GENEVA_1M_HapMap_{number}.csv.gz" for number in (5, 37)]
    marker_map = data / "cnv" / "hapmap_illumina1m_lrr_77x3300.tsv.gz"
    assert "--map" in cli("cnv", *reports).stderr
    calls = cli("cnv", *reports, "--map", marker_map, "--min-z", 4.5).table
    assert (
        calls.filter(pl.col("start").is_between(23_900_000, 24_200_000))["type"].to_list()
        == ["gain"] * 2
    )
