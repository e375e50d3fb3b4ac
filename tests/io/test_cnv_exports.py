import re
import shutil
import subprocess

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg import io
from genoseg.core.errors import InputError

CALLS = pl.DataFrame(
    [
        ("b", "chr10", 99, 2000, 9, 0.9, "gain", 5, 2, 0.5, "R2", "rs5", "rs6"),
        ("b", "chr2", 999, 5000, 12, -0.55, "loss", 1, 2, 0.999, "R1", "rs1", "rs2"),
        ("a", "chr2", 999, 5000, 11, -4.0, "loss", 0, 2, 1.0, "R1", "rs1", "rs2"),
        ("c", "chr2", 4999, 7000, 5, 0.4, "gain", 3, 2, 0.9, "R1", "rs2", "rs3"),
        ("a", "chrX", 0, 50, 4, 0.8, "gain", 2, 1, 0.95, "R3", None, None),
    ],
    schema=[
        "sample",
        "chrom",
        "start",
        "end",
        "markers",
        "mean",
        "type",
        "copy_number",
        "normal_copies",
        "confidence",
        "region",
        "first_marker",
        "last_marker",
    ],
    orient="row",
)
WRITERS = [io.write_seg, io.write_cnv_bed, io.write_rawcnv, io.write_plink_cnv, io.write_cnv_vcf]
HOSTILE = ["a\tb", "a b", "a\nb", "a_b", '"q', "=1+1", "#c", "<script>", "x;y,z", " ", "é/..", "@d"]
needs_bcftools = pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is missing")


@pytest.fixture
def lines(tmp_path):
    def lines(write, calls=CALLS, **options):
        write(calls, tmp_path / "out", **options)
        text = (tmp_path / "out").read_text(encoding="utf-8")
        return [line for line in text.splitlines() if not line.startswith("##")]

    return lines


def spaced(lines):
    return [" ".join(line.split()) for line in lines]


def test_seg(lines):
    assert spaced(lines(io.write_seg))[:3] == [
        "ID chrom loc.start loc.end num.mark seg.mean",
        "a chr2 1000 5000 11 -4",
        "a chrX 1 50 4 0.8",
    ]


def test_bed(lines):
    assert spaced(lines(io.write_cnv_bed))[1:3] == [
        "chr2 999 5000 b:loss 999 . 999 5000 33,102,172",
        "chr2 4999 7000 c:gain 900 . 4999 7000 178,24,43",
    ]


def test_rawcnv(lines):
    assert spaced(lines(io.write_rawcnv))[:4] == [
        "chr2:1000-5000 numsnp=11 length=4,001 state1,cn=0 a startsnp=rs1 endsnp=rs2 conf=1.000",
        "chrX:1-50 numsnp=4 length=50 state3,cn=2 a startsnp=chrX_1 endsnp=chrX_50 conf=0.950",
        "chr2:1000-5000 numsnp=12 length=4,001 state2,cn=1 b startsnp=rs1 endsnp=rs2 conf=0.999",
        "chr10:100-2000 numsnp=9 length=1,901 state6,cn=4 b startsnp=rs5 endsnp=rs6 conf=0.500",
    ]


def test_the_confidence_in_rawcnv_is_a_log_likelihood_ratio(lines):
    assert lines(io.write_rawcnv, CALLS.with_columns(z=-6.0))[0].endswith(" conf=18.000")


def test_rawcnv_is_what_penncnv_writes(lines, data):
    real = (data / "cnv/penncnv_trio.rawcnv").read_text().splitlines()
    pattern = (
        r"(\w+):(\d+)-(\d+) +numsnp=(\d+).*cn=(\d) (\S+) startsnp=(\S+) endsnp=(\S+) conf=(\S+)"
    )
    names = [
        "chrom",
        "start",
        "end",
        "markers",
        "copy_number",
        "sample",
        "first_marker",
        "last_marker",
        "confidence",
    ]
    calls = pl.DataFrame([re.match(pattern, line).groups() for line in real], names, orient="row")
    calls = calls.with_columns(start=pl.col("start").cast(int) - 1, mean=0.0)
    assert sorted(lines(io.write_rawcnv, calls)) == sorted(real)


def test_plink(lines):
    assert spaced(lines(io.write_plink_cnv))[:5] == [
        "FID IID CHR BP1 BP2 TYPE SCORE SITES",
        "a a 2 1000 5000 0 1 11",
        "a a X 1 50 3 0.95 4",
        "b b 2 1000 5000 1 0.999 12",
        "b b 10 100 2000 4 0.5 9",
    ]


def test_vcf(lines):
    header, *rows = (line.split("\t") for line in lines(io.write_cnv_vcf, samples=list("dabc")))
    assert header[9:] == list("dabc")
    assert rows[0][7] == "IMPRECISE;SVTYPE=DEL;END=5000;SVLEN=-4001;MARKERS=12;CARRIERS=2;REGION=R1"
    assert [" ".join([*row[:2], row[4], *row[9:]]) for row in rows] == [
        "chr2 999 <DEL> 0/0 1/1:0:-4:1 0/1:1:-0.55:0.999 ./.",
        "chr2 4999 <DUP> 0/0 ./. ./. 0/1:3:0.4:0.9",
        "chr10 99 <DUP> 0/0 0/0 ./1:5:0.9:0.5 0/0",
        "chrX 1 <DUP> 0/0 1:2:0.8:0.95 0/0 0/0",
    ]


def test_copies_follow_from_the_mean_where_they_are_absent(lines):
    means = [float("-inf"), -1.0, -0.2, 0.2, 1.0]
    calls = CALLS[:, :5].with_columns(sample=pl.Series(list("abcde")), mean=pl.Series(means))
    assert [line.split()[5] for line in lines(io.write_plink_cnv, calls)[1:]] == list("01134")


@pytest.mark.parametrize("write", WRITERS)
def test_row_order_changes_nothing_and_no_calls_give_no_rows(lines, write):
    assert lines(write, CALLS.reverse()) == lines(write)
    assert lines(write, CALLS.clear()) in (
        [],
        lines(write)[:1],
        [lines(write)[0].split("\tFORMAT")[0]],
    )


@pytest.mark.parametrize("write", WRITERS)
def test_a_frame_of_something_else_is_refused(tmp_path, write):
    with pytest.raises(InputError, match="needs markers"):
        write(CALLS.drop("markers"), tmp_path / "out")
    assert not list(tmp_path.iterdir())


def hostile_calls():
    names = pl.Series(HOSTILE)
    rows = pl.concat([CALLS[:1]] * len(HOSTILE))
    return rows.with_columns(sample=names, chrom="c" + names, region=names, first_marker=names)


@pytest.mark.parametrize(
    ("write", "separator", "width", "sample"),
    [
        (io.write_seg, "\t", 6, 0),
        (io.write_cnv_bed, "\t", 9, 3),
        (io.write_rawcnv, None, 8, 4),
        (io.write_plink_cnv, None, 8, 1),
    ],
)
def test_names_stay_text_and_stay_apart(lines, write, separator, width, sample):
    rows = [line.split(separator) for line in lines(write, hostile_calls())][-len(HOSTILE) :]
    assert {len(row) for row in rows} == {width}
    assert len({row[sample] for row in rows}) == len(HOSTILE)
    assert not [cell for row in rows for cell in row if cell[0] in "=@" or '"' in cell]
    assert not [row for row in rows if row[0].startswith("#")]


@needs_bcftools
@pytest.mark.parametrize("calls", [CALLS, CALLS.clear(), hostile_calls()])
def test_bcftools_accepts_and_indexes_the_vcf(tmp_path, calls):
    samples = sorted({"other", *calls["sample"]})
    io.write_cnv_vcf(calls, tmp_path / "a.vcf", samples=samples)
    for command in ("view -Ob -o a.bcf a.vcf", "index a.bcf", "query -f [%CN\\n] a.bcf"):
        done = subprocess.run(["bcftools", *command.split()], cwd=tmp_path, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
    assert sorted(map(int, done.stdout.replace(b".", b"").split())) == sorted(calls["copy_number"])


SPANS = st.tuples(st.sampled_from(["1", "X"]), st.integers(1, 10**9), st.integers(1, 10**6))


@settings(max_examples=10)
@given(st.lists(SPANS, min_size=1, max_size=5, unique=True))
def test_intervals_are_read_back(tmp_path, spans):
    rows = [("s", chrom, start, start + length, 3, -0.5) for chrom, start, length in spans]
    calls = pl.DataFrame(rows, CALLS.columns[:6], orient="row")
    for write in (io.write_cnv_bed, io.write_cnv_vcf, io.write_seg, io.write_plink_cnv):
        write(calls, tmp_path / "out")
        one_based = True if write in (io.write_seg, io.write_plink_cnv) else None
        found = io.read_intervals(tmp_path / "out", one_based=one_based).to_frame()
        assert sorted(found["chrom", "start", "end"].rows()) == sorted(row[1:4] for row in rows)
