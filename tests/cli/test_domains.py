import numpy as np
import polars as pl
import pytest

from genoseg import io
from genoseg.demo.domains import prepare


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, prepare(folder, 5)


def test_the_demo_case_finds_its_truth(cli, demo):
    table = cli(*demo[1].arguments).table
    assert {"chrom", "position", "bin", "strength", "pvalue", "qvalue"} <= set(table.columns)
    assert demo[1].judge(table).agrees
    assert not demo[1].judge(table.with_columns(pl.col("position") + 75_000)).agrees


def test_tracks_agree_with_the_table(cli, demo, tmp_path):
    assert cli("domains", demo[0] / "hic.cool", "-o", tmp_path, "--no-report").code == 0
    boundaries = io.read_boundaries(tmp_path / "boundaries.tsv")
    assert io.read_boundaries(tmp_path / "boundaries.bed").equals(boundaries)
    edges = [io.read_boundaries(tmp_path / f"domains.{kind}") for kind in ("tsv", "bed", "bedpe")]
    assert edges[0].equals(edges[1]) and edges[0].equals(edges[2])
    text, binary = (
        io.read_signal(tmp_path / name).to_frame() for name in ("score.bedGraph", "score.bw")
    )
    np.testing.assert_allclose(text["value"], binary["value"], atol=1e-5)


@pytest.mark.parametrize("mode", [[], ["--published", "--boundaries", 9]])
def test_every_format_gives_the_same_bytes(cli, demo, tmp_path, mode):
    matrix = io.read_contacts(demo[0] / "hic.cool").fetch("chr2").to_dense()
    rows, columns = np.nonzero(np.triu(matrix))
    np.save(tmp_path / "a.npy", matrix)
    np.savetxt(tmp_path / "dense.gz", matrix, "%d")
    np.savetxt(
        tmp_path / "sparse",
        np.c_[25_000 * rows, 25_000 * columns, matrix[rows, columns]][::-1],
        "%d",
    )
    outputs = {
        cli("domains", path, "--chrom", "chr2", "--resolution", "25kb", *mode).stdout
        for path in (demo[0] / "hic.cool", *tmp_path.iterdir())
    }
    assert len(outputs) == 1
    assert outputs.pop().count("\n") > 9


def test_the_exact_method_writes_its_tables(cli, demo, tmp_path):
    options = "--method exact --chrom 2 --max-block 3Mb --boundaries 12 --max-boundaries 15"
    assert (
        cli("domains", demo[0] / "hic.cool", *options.split(), "-o", tmp_path, "--no-report").code
        == 0
    )
    found = pl.read_csv(tmp_path / "segmentations.tsv", separator="\t")
    assert found["boundaries"].to_list() == list(range(4, 16))
    assert found.filter("chosen")["bins"].item().count(",") == 11
    assert pl.read_csv(tmp_path / "block_means.tsv", separator="\t")["start1"].n_unique() == 13


def test_a_test_of_given_boundaries(cli, demo, tmp_path):
    options = "--chrom", "chr1", "--test", "5Mb,1Mb"
    finished = cli("domains", demo[0] / "hic.cool", *options)
    assert finished.table["bin"].to_list() == [40, 200]
    assert "Tested 2 boundaries" in finished.stderr
    assert cli("domains", demo[0] / "hic.cool", *options, "-o", tmp_path, "--no-report").code == 0


def test_nothing_found(cli, demo, tmp_path):
    finished = cli("domains", demo[0] / "hic.cool", "--fdr", "1e-200")
    assert (finished.code, finished.stdout.count("\n")) == (0, 1)
    assert "No boundary" in finished.stderr
    assert (
        cli("domains", demo[0] / "hic.cool", "--fdr", "1e-200", "-o", tmp_path, "--no-report").code
        == 0
    )


def test_a_truncated_map(cli, demo, tmp_path):
    (tmp_path / "cut.cool").write_bytes((demo[0] / "hic.cool").read_bytes()[:20_000])
    finished = cli("domains", tmp_path / "cut.cool", "-o", tmp_path / "out")
    assert (finished.code, finished.stderr.count("\n")) == (2, 1)
    assert "cut.cool" in finished.stderr
    assert not (tmp_path / "out").exists()


def test_compare_sets(cli, demo, tmp_path):
    (tmp_path / "found.tsv").write_text(cli("domains", demo[0] / "hic.cool").stdout)
    truth = demo[0] / "hic-true-boundaries.bed"
    table = cli("compare", tmp_path / "found.tsv", truth).table
    assert table["chrom"].to_list() == ["chr1", "chr2", "all"]
    assert table["jaccard"].min() > 0.8
    same = cli("compare", truth, truth, "--chrom", "2", "--genome", demo[0] / "hic.chrom.sizes")
    assert same.table["distance"].to_list() == [0, 0]


def test_compare_maps(cli, demo, tmp_path):
    maps = demo[0] / "hic.cool", demo[0] / "hic-treated.cool"
    lost = cli("compare", *maps).table.filter(change="lost")["position"]
    gone = io.read_boundaries(demo[0] / "hic-true-boundaries.bed")["position"][::6]
    assert lost.len() >= 0.6 * gone.len()
    assert set(lost) <= set(gone)
    assert cli("compare", *maps, "-o", tmp_path, "--no-report").code == 0
    assert (tmp_path / "changes.bed").read_text().count("lost") == lost.len()


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (("hic.cool", "hic-peaks.bed"), [], "the other input is not"),
        (("hic.cool", "hic.cool"), ["--tolerance", "0"], "--tolerance has no effect"),
        (("hic-peaks.bed", "hic-peaks.bed"), ["--no-balance"], "--no-balance has no effect"),
    ],
)
def test_compare_refuses_a_mix(cli, demo, names, options, message):
    finished = cli("compare", *(demo[0] / name for name in names), *options)
    assert finished.code == 2
    assert message in finished.stderr
