"""``blocks``, and the commands that share its statistic."""

import gzip
import json

import polars as pl
import pytest

from genoseg.demo.blocks import prepare

CONTRACT = ["name", "chrom", "start", "end", "count", "pvalue", "neg_log10_pvalue", "qvalue"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    return folder, prepare(folder, 0)


@pytest.fixture
def inputs(demo, monkeypatch):
    monkeypatch.chdir(demo[0])


def write(path, *lines):
    path.write_text("".join(line.replace(" ", "\t") + "\n" for line in lines))
    return path


def test_the_demo_finds_its_truth(cli, demo):
    table = cli(*demo[1].arguments).table
    assert table.columns[:8] == CONTRACT and demo[1].judge(table).agrees
    assert not demo[1].judge(table.with_columns(qvalue=1.0)).agrees


def test_windows_count_from_zero_and_files_from_one(cli, tmp_path):
    path = write(tmp_path / "gwas.tsv", "CHR BP P", "1 1 0.5", "1 100 1e-434", "1 101 1", "1 7 NA")
    done = cli("blocks", path, "--window", "100")
    assert done.table.select("start", "end", "count").rows() == [(0, 100, 2), (100, 200, 1)]
    assert done.table["neg_log10_pvalue"].to_list() == pytest.approx([433.7, 0], abs=0.01)
    assert done.table.select("lead_name", "lead_position").row(0) == ("1:100", 99)
    assert "skipped 1" in done.stderr


def test_groups_and_weights_come_from_columns(cli, tmp_path):
    path = write(tmp_path / "tests.tsv", "family p w", "b 0.01 1", "b 0.5 3", "a 0.2 1")
    table = cli("blocks", path, "--by", "family", "--weights", "w", "--method", "bonferroni").table
    assert table.select("name", "chrom", "pvalue").rows() == [("a", None, 0.2), ("b", None, 0.04)]


def test_shuffling_prefix_and_gzip_change_no_byte(cli, inputs, tmp_path):
    table = pl.read_csv("gwas.tsv.gz", separator="\t", infer_schema=False)[::5]
    table.write_csv(tmp_path / "plain.tsv", separator="\t")
    other = table.sample(fraction=1, shuffle=True, seed=0).with_columns(pl.col("CHR").str.slice(3))
    (tmp_path / "other.gz").write_bytes(gzip.compress(other.write_csv().encode(), 1))
    first, second = (
        cli("blocks", tmp_path / name, "--regions", "genes.bed", "--flank", "35kb,10kb").stdout
        for name in ("plain.tsv", "other.gz")
    )
    assert first == second and first.count("\n") > 900


def test_a_filtered_file_draws_a_warning(cli, inputs, tmp_path):
    table = pl.read_csv("gwas.tsv.gz", separator="\t").filter(pl.col("P") < 0.05)
    table.write_csv(tmp_path / "top.csv")
    assert "filtered on p" in cli("blocks", tmp_path / "top.csv", "--window", "1Mb", "-q").stderr


def test_the_output_folder_has_browser_tracks(cli, inputs, tmp_path):
    assert (
        cli("blocks", "gwas.tsv.gz", "--window", "100kb", "-o", tmp_path, "--no-report").code == 0
    )
    hits = pl.read_csv(tmp_path / "significant.tsv", separator="\t")
    assert len((tmp_path / "significant.bed").read_text().splitlines()) == hits.height >= 5
    assert (tmp_path / "blocks.bedGraph").stat().st_size > 0


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["CHR BP P", "1 5 0.5", "1 6 1.2"], ["--window", "1kb"], "line 3"),
        (["P", "0.5"], ["--window", "1kb", "--by", "P"], "only one"),
        (["P", "0.5"], ["--flank", "1kb"], "need --regions"),
        (["P", "0.5"], ["--column", "pvalue"], "ROLE=NAME"),
        (["CHR BP P", "7 5 0.5"], ["--regions", "genes.bed"], "share no chromosome"),
    ],
)
def test_bad_input_exits_with_one_message(cli, inputs, tmp_path, lines, options, message):
    done = cli("blocks", write(tmp_path / "gwas.tsv", *lines), *options, "-q")
    assert (done.code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_genesets_takes_each_kind_of_input(cli, inputs, tmp_path):
    options = ["--labels", "labels.cls", "--sets", "pathways.gmt", "--resamples", "999"]
    table = cli("genesets", "expression.gct", *options).table
    changed = ["PATHWAY1", "PATHWAY2", "PATHWAY3"]
    assert sorted(table.filter("selected")["name"]) == changed
    table.select("name", "z").write_csv(tmp_path / "scores.csv")
    assert cli("genesets", tmp_path / "scores.csv").table["selected"].sum() == 3
    matrix = pl.read_csv("expression.gct", separator="\t", skip_rows=2)
    score = pl.mean_horizontal(pl.nth(range(2, 22))) - pl.mean_horizontal(pl.nth(range(22, 42)))
    matrix.select("NAME", score).write_csv(tmp_path / "a.rnk", separator="\t", include_header=False)
    ranked = cli("genesets", tmp_path / "a.rnk", "--sets", "pathways.gmt").table
    assert sorted(ranked.filter("selected")["name"]) == changed
    assert "does not apply" in cli("genesets", tmp_path / "scores.csv", "--correlation", "0").stderr


def test_mutations_writes_a_table_and_a_vcf(cli, inputs, tmp_path):
    assert cli("mutations", "base_counts.tsv", "-o", tmp_path, "--no-report").code == 0
    table = pl.read_csv(tmp_path / "mutations.tsv", separator="\t")
    vcf = pl.read_csv(tmp_path / "mutations.vcf", separator="\t", comment_prefix="##")
    assert table.height == 20
    assert vcf.select(pl.col("POS") - 1, "ALT").rows() == table.select("position", "alt").rows()


def test_mutations_reads_a_pileup_in_either_order(cli, tmp_path):
    normal, tumour = f"30 {'.' * 30} {'I' * 30}", f"30 {'.,' * 8}{'Tt' * 7} {'I' * 30}"
    path = write(tmp_path / "pair.mpileup", f"chr1 10 C {normal} {tumour}")
    assert cli("mutations", path).table.select("position", "alt", "tumour_alt").rows() == [
        (9, "T", 14)
    ]
    nothing = cli("mutations", path, "--tumour-first")
    assert nothing.table.is_empty() and "none of 1 position" in nothing.stderr


def test_clusters_writes_a_table_and_geojson(cli, inputs, tmp_path):
    assert (
        cli("clusters", "homes.tsv", "--covariates", "age", "-o", tmp_path, "--no-report").code == 0
    )
    row = pl.read_csv(tmp_path / "clusters.tsv", separator="\t").row(0, named=True)
    (feature,) = json.loads((tmp_path / "clusters.geojson").read_text())["features"]
    assert row["pvalue"] < 1e-4 and feature["properties"]["observed"] == row["observed"]


def test_chorley_has_its_excess_near_the_incinerator(cli, data):
    path = data / "blocks" / "chorley.tsv.gz"
    row = cli("clusters", path, "--case", "larynx").table.row(0, named=True)
    assert (row["subjects"], row["cases"], row["x"], row["y"]) == (1036, 58, 355.6, 414.1)
    assert (
        cli("clusters", path, "--case", "larynx", "--focus", "354.5,413.6").table["pvalue"][0]
        < 0.01
    )
