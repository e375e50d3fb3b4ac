"""Base counts, pileups and the VCF of mutations."""

import re
import shutil
import subprocess

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg import io
from genoseg.core.errors import InputError
from tests.io.guises import WITH_HEADER, save
from tests.io.reading import cells, check_damage, hearing, tabs

ROWS = [("chr1", 99, "A", 3, 0, 0, 0, 2, 0, 1, 1), ("chr2", 4, "C", 0, 0, 0, 0, 0, 1, 0, 0)]
HEADER = "chrom|pos|ref|" + "|".join(f"{s}_{b}" for s in ("normal", "tumour") for b in "ACGT")
TABLE = tabs(f"{HEADER}\nchr1|100|a|3|0|0|0|2|0|1|1\nchr2|5|C|0|0|0|0|0|1|0|0\n")
PILEUP = tabs('chr1|100|a|4|^+.,+2AC.$*|"#,I|5|.,-1gGt>|IIII5\nchr2|5|C|0|*|*|1|^$,|I\n')


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: io.read_base_counts(save(tmp_path / "t", tabs(text)), **options)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("normal_", "n_").replace("tumour_", "t_"),
        TABLE.replace("normal_", "Control.").replace("tumour_", "Tumor "),
        re.sub(r"(normal|tumour)_(.)", r"\2_\1", TABLE),
        PILEUP,
        "# made today\n" + PILEUP.replace("\n", " \r\n \r\n"),
        PILEUP.replace("\t", " "),
        PILEUP.replace("0\t*\t*", "0\t\t"),
        "chr1|100|a|3|...|III|]]]|4|.[+m12],Gt|IIII|]]]]\nchr2|5|C|0|*|*|*|1|,|I|]\n",
    ],
)
def test_every_format_gives_the_same_counts(read, text):
    assert read(text).rows() == ROWS
    assert read(text).schema == read(TABLE).schema


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_counts(tmp_path, guise):
    assert (
        io.read_base_counts(save(tmp_path / "t", WITH_HEADER[guise](cells(TABLE)))).rows() == ROWS
    )


def test_options(read):
    assert read(PILEUP, tumour_first=True).row(0)[3:] == (2, 0, 1, 1, 3, 0, 0, 0)
    assert read(PILEUP, min_base_quality=11)["normal_A"][0] == 1
    assert read(TABLE.replace("normal_A", "x"), columns={
        f"normal_{base}": 4 + at for at, base in enumerate("acgt")
    }).rows() == ROWS  # fmt: skip


def test_a_pileup_without_a_reference(read):
    assert read("c|1|N|2|Aa|II|1|T|I\n").rows() == [("c", 0, 2, 0, 0, 0, 0, 0, 0, 1)]


def test_rows_with_a_missing_count_are_counted(read):
    with hearing() as heard:
        assert read(TABLE + "chr3|9|A|NA|0|0|0|0|0|0|0\n").rows() == ROWS
    assert "skipped 1 row" in heard.text()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("c|1|A|2|..|II\n", {}, "1 sample, where two are needed"),
        ("c|1|A" + "|2|..|II" * 4 + "\n", {}, "4 samples"),
        (PILEUP + "chr2|6|C|2|..|II|2|..|I", {}, "line 3.*do not add up"),
        (PILEUP + "chr2|6|C|2|..|II|2", {}, "line 3.*truncated"),
        (PILEUP + "chr2|6|C|1|.+9A|I|1|.|I\n", {}, "line 3.*do not add up"),
        (PILEUP + "chr2|x|C|1|.|I|1|.|I\n", {}, "line 3.*whole number"),
        (TABLE.replace("\t3\t", "\t-3\t"), {}, "line 2.*number of reads"),
        (TABLE.replace("\t3\t", "\t0.97\t"), {}, "line 2.*whole number"),
        (TABLE.replace("\t100\t", "\t0\t"), {}, "line 2.*count from 1"),
        (TABLE.replace("tumour", "other"), {}, "no tumour_A column"),
        (TABLE, {"tumour_first": True}, "only to mpileup"),
        (TABLE, {"format": "mpileup"}, "not mpileup"),
    ],
)
def test_what_is_wrong_is_refused(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


PRINTABLE = st.characters(min_codepoint=33, max_codepoint=126)
READS = st.lists(
    st.tuples(
        st.sampled_from(".,ACGTacgtNn*#<>"),
        PRINTABLE,
        st.just("") | PRINTABLE.map("^".__add__),
        st.sampled_from(["", "$", "+1A", "-2cg$", "+12ACGTACGTAC*T", "+1a-1T"]),
    ),
    max_size=6,
)


@given(st.lists(st.tuples(st.sampled_from("ACGT"), READS, READS), min_size=1, max_size=4))
def test_the_kernel_counts_what_was_written(tmp_path, positions):
    lines, expected = [], []
    for number, (reference, *samples) in enumerate(positions):
        line, counts = [f"c{number // 2}", str(number + 1), reference], []
        for reads in samples:
            bases = "".join(before + base + after for base, _, before, after in reads)
            line += [str(len(reads)), bases or "*", "".join(read[1] for read in reads) or "*"]
            good = [base for base, quality, *_ in reads if ord(quality) - 33 >= 20]
            shown = [reference if base in ".," else base.upper() for base in good]
            counts += map(shown.count, "ACGT")
        lines.append("\t".join(line) + "\n")
        expected.append((line[0], number, reference, *counts))
    path = save(tmp_path / "pileup", "".join(lines))
    assert io.read_base_counts(path, min_base_quality=20).rows() == expected


@pytest.mark.parametrize("run", [63, 64, 65, 200])
def test_long_runs_of_the_reference(tmp_path, run):
    bases, qualities = (".," * run)[:run] + "G.", ("I!I" * run)[:run] + "II"
    row = f"c\t1\tC\t{run + 2}\t{bases}\t{qualities}\t{run}\t{bases[:run]}\t{'I' * run}\n"
    counts = io.read_base_counts(save(tmp_path / "pileup", row * 2), min_base_quality=1)
    assert counts.rows() == [("c", 0, "C", 0, qualities.count("I") - 1, 1, 0, 0, run, 0, 0)] * 2


@pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is missing")
def test_what_samtools_writes(tmp_path):
    save(tmp_path / "genome.fa", ">c\nACGTACGTAC\n")
    reads = {
        "normal": [(0, 1, "6M", "ACGTAC"), (16, 2, "2M2I2M", "CGTTTA")],
        "tumour": [(0, 1, "2M2D2M", "ATAC"), (16, 2, "1M2N2M", "TAG")],
    }
    for name, rows in reads.items():
        lines = (
            f"r{at}|{flag}|c|{at}|3|{cigar}|*|0|0|{bases}|*\n" for flag, at, cigar, bases in rows
        )
        save(tmp_path / f"{name}.sam", tabs("@SQ|SN:c|LN:10\n" + "".join(lines)))
    for more in ([], ["-s", "-O"]):
        command = [
            "samtools",
            "mpileup",
            "-B",
            *more,
            "-f",
            "genome.fa",
            "normal.sam",
            "tumour.sam",
        ]
        text = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
        counts = io.read_base_counts(save(tmp_path / "pileup", text))
        assert ["".join(map(str, row[2:])) for row in counts.rows()] == [
            "A10001000", "C02000002", "G00200000", "T00020000", "A20002000", "C01000110",
        ]  # fmt: skip


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    check_damage(io.read_base_counts, [TABLE, PILEUP, PILEUP * 3], tmp_path, 30)


CALLS = pl.DataFrame(
    [
        ("chr10", 4, "A", "C", "T", 50, 0, 50, 80, 20, 60, 0.0, 0.25, 434.0, 0.0),
        ("chr2", 99, "G", "G", "A", 40, 1, 39, 100, 30, 70, 0.025, 0.3, 5.0, 0.01),
        ("chr2", 150, "T", "C", "T", 40, 18, 22, 50, 49, 1, 0.45, 0.98, 7.0, 0.001),
    ],
    schema=[
        "chrom",
        "position",
        "ref",
        "normal",
        "alt",
        "normal_depth",
        "normal_alt",
        "normal_major",
        "tumour_depth",
        "tumour_alt",
        "tumour_major",
        "normal_fraction",
        "tumour_fraction",
        "neg_log10_pvalue",
        "qvalue",
    ],
    orient="row",
)


def test_the_vcf_of_mutations(tmp_path):
    io.write_mutation_vcf(CALLS, tmp_path / "calls.vcf")
    rows = [row for row in cells((tmp_path / "calls.vcf").read_text()) if row[0][0] != "#"]
    assert [(*row[:2], *row[3:6], "SOMATIC" in row[7], *row[9:]) for row in rows] == [
        ("chr2", "100", "G", "A", "50.0", True, "0/0:40:39,1:0.025", "0/1:100:70,30:0.3"),
        ("chr2", "151", "T", "C", "70.0", False, "0/1:40:18,22:0.55", "0/0:50:49,1:0.02"),
        ("chr10", "5", "A", "T,C", "4340.0", True, "2/2:50:.,0,50:0,1", "1/2:80:.,20,60:0.25,0.75"),
    ]
    assert io.read_intervals(tmp_path / "calls.vcf").to_frame()["start"].to_list() == [99, 150, 4]


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is missing")
@pytest.mark.parametrize("rows", [0, 3])
def test_bcftools_accepts_the_vcf(tmp_path, rows):
    io.write_mutation_vcf(CALLS[:rows], tmp_path / "calls.vcf")
    done = subprocess.run(["bcftools", "view", "-H", tmp_path / "calls.vcf"], capture_output=True)
    assert (done.returncode, done.stderr, done.stdout.count(b"\n")) == (0, b"", rows)
