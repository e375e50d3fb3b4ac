import gzip
import io
import json

import pytest

from genoseg.demo.islands import prepare
from genoseg.islands import simulate_sequence
from tests.io.test_sequences import as_fasta, as_genbank, as_twobit

COLUMNS = ["chrom", "start", "end", "statistic", "pvalue", "neg_log10_pvalue", "inside", "outside"]


@pytest.fixture(scope="module")
def letters():
    planted = [(0, 1_000, 0.7), (9_000, 11_000, 0.2), (29_000, 30_000, 0.7)]
    return simulate_sequence(30_000, segments=planted, rng=0).sequences.records[0].text.decode()


def test_every_format_gives_the_same_table(cli, tmp_path, letters, monkeypatch):
    records = {"sequence": letters}
    forms = [
        as_fasta(records).encode(),
        gzip.compress(as_fasta(records).lower().encode()),
        as_genbank(records).encode(),
        as_twobit(records),
        letters.encode(),
        "".join(f"{int(letter in 'GC')}\n" for letter in letters).encode(),
    ]
    outputs = set()
    for form in forms:
        (tmp_path / "input").write_bytes(form)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(form)))
        runs = [cli("islands", source) for source in (tmp_path / "input", "-")]
        assert runs[0].table.columns[:8] == COLUMNS and runs[0].table.height == 3
        outputs |= {run.stdout for run in runs}
    assert len(outputs) == 1


def test_tracks_follow_their_formats_across_an_origin(cli, tmp_path, letters):
    (tmp_path / "ring.gb").write_text(as_genbank({"ring": letters}, "circular"))
    table, out = cli("islands", tmp_path / "ring.gb").table, tmp_path / "out"
    assert cli("islands", tmp_path / "ring.gb", "-o", out, "--no-report").code == 0
    (a, b), (c, d) = table.select("start", "end").rows()
    bed, gff = (
        [line.split("\t") for line in (out / name).read_text().splitlines() if line[0] != "#"]
        for name in ("islands.bed", "islands.gff3")
    )
    assert [(int(row[1]), int(row[2])) for row in bed] == [(0, d - 30_000), (a, b), (c, 30_000)]
    assert [(int(row[3]), int(row[4])) for row in gff] == [(1, 30_000), (a + 1, b), (c + 1, d)]
    assert "Is_circular=true" in gff[0][8]
    assert json.loads((out / "run.json").read_text())["parameters"]["target"] == "G+C"


def test_nothing_found_is_a_header_and_a_sentence(cli, tmp_path):
    (tmp_path / "flat.fa").write_text(">a\n" + "ACGT" * 500 + "\n>b\nNNNN\n")
    run = cli("islands", tmp_path / "flat.fa")
    assert (run.code, run.stdout.count("\n")) == (0, 1)
    assert "No changed segment" in run.stderr and "1 record skipped" in run.stderr
    assert cli("islands", tmp_path / "flat.fa", "-o", tmp_path / "out", "--no-report").code == 0
    assert (tmp_path / "out" / "islands.bed").read_text() == ""


def test_chrom_finds_either_spelling(cli, tmp_path, letters):
    (tmp_path / "two.fa").write_text(as_fasta({"1": letters, "2": letters}))
    assert set(cli("islands", tmp_path / "two.fa", "--chrom", "chr2").table["chrom"]) == {2}


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (">a\nACGT\n", ["--motif", "CpG"], "allowed letters are A C G T"),
        (">p\nMKVLAAGIVGLLLAQPSEFEQ\n", [], "protein"),
        (">p\nMKVLAAGIVGLLLAQPSEFEQ\n", ["--preset", "cpg"], "protein"),
        (">a\nACGT\nAC$T\n", [], "input, line 3"),
    ],
)
def test_bad_input_exits_2_with_one_error(cli, tmp_path, content, arguments, message):
    (tmp_path / "input").write_text(content)
    run = cli("islands", tmp_path / "input", *arguments, "-q")
    assert (run.code, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert message in run.stderr


@pytest.mark.parametrize("seed", range(3))
def test_the_demo_finds_its_truth(cli, tmp_path, seed):
    case = prepare(tmp_path, seed)
    table = cli(*case.arguments).table
    assert case.judge(table).agrees
    assert not case.judge(table.head(10)).agrees
