import gzip
import pickle
import random

import numpy as np
import pybigtools
import pytest

from genoseg import GenosegWarning, InputError, io
from genoseg.core.intervals import IntervalSource
from genoseg.core.messages import listen
from genoseg.io import compression
from tests.io.damage import damaged
from tests.io.guises import ANY_TABLE, joined, save

GENES = [("chr1", 0, 200, "a", "+"), ("chr1", 1500, 2500, "b c", "-"), ("chr2", 9, 10, "d", "+")]
SPANS = [gene[:3] for gene in GENES]
STEPS = [("chr1", 10, 15, 1.5), ("chr1", 20, 25, -2.0), ("chr2", 4, 9, 0.25)]
SIZES = {"chr1": 5000, "chr2": 300}


def lines(template, top="", rows=GENES):
    """Fields: c(hrom), s(tart), o(ne-based start), e(nd), w(idth), n(ame), t (strand)."""
    for c, s, e, n, *t in rows:
        top += template.format(c=c, s=s, o=s + 1, e=e, w=e - s, n=n, t="".join(t)) + "\n"
    return top.replace("|", "\t")


NAMED = {
    "BED6": lines("{c}|{s}|{e}|{n}|0|{t}", 'browser position chr1:1-9\ntrack name="a b"\n'),
    "BED12": lines("{c}|{s}|{e}|{n}|0|{t}|{s}|{e}|0,0,0|1|{w},|0,"),
    "BED6 with numbers for strands": lines("{c}|{s}|{e}|{n}|0|{t}1").replace("+1", "1"),
    "narrowPeak": lines("{c}|{s}|{e}|{n}|0|{t}|5.5|-1|3e2|0"),
    "GFF3": lines("{c}|x|gene|{o}|{e}|.|{t}|.|ID=1;Name={n}", "##gff-version 3\n")
    + "##FASTA\n>a\n",
    "GTF": lines('{c}|x|gene|{o}|{e}|.|{t}|.|gene_id "1"; gene_name "{n}";', "#!genome-build x\n"),
    "interval list": lines("{c}|{o}|{e}|{t}|{n}", "@HD|VN:1.6\n@SQ|SN:chr1|LN:5000\n"),
    "table": lines("{t},{e},{n},{c},{s}", "Strand,STOP,Gene,Chromosome,Start\n"),
    "UCSC": lines("585|{n}|{c}|{t}|{s}|{e}", "#bin|name|chrom|strand|txStart|txEnd\n"),
    "GRanges": lines("{c}|{o}|{e}|{w}|{t}|{n}", "seqnames|start|end|width|strand|name\n"),
    "SAF": lines("{n}|{c}|{o}|{e}|{t}", "GeneID|Chr|Start|End|Strand\n"),
    "HOMER": lines("{n}|{c}|{o}|{e}|{t}", "# HOMER Peaks\n#PeakID|chr|start|end|strand\n"),
    "BioMart": lines(
        "{n}|{c}|{o}|{e}|{t}1",
        "Gene name|Chromosome/scaffold name|Gene start (bp)|Gene end (bp)|Strand\n",
    ),
}
PLAIN = {
    "BED3": lines("{c}|{s}|{e}"),
    "bare header": lines("{c}|{s}|{e}", "chr start end\n"),
    "R's default header": lines("{c},{s},{e}", "V1,V2,V3\n"),
    "pandas' default header": lines("{c},{s},{e}", "0,1,2\n"),
    "qualified names": lines("7|{c}|{e}|{s}", "peak|chr|Peak end (hg19)|Peak start (hg19)\n"),
    "title with numbers": lines("{c}|{s}|{e}", "Table 2. The 3 peaks found in 2019\n"),
    "VCF without a header": lines("{c}|{o}|.|A|<*>|.|.|END={e}"),
    "exponents": lines("{c}|{s:.3e}|{e:.3e}"),
    "spaces in a name": lines("{c} {s} {e} {n}"),
    "rows of several widths": "chr1\t0\t200\nchr1\t1500\t2500\tb\t0\t-\nchr2\t9\t10\td\t0\t+\n",
    "bedGraph": lines("{c}|{s}|{e}|0.5", "track type=bedGraph\nchr1|300|400|0\n"),
    "wiggle": lines("variableStep chrom={c} span={w}\n{o} 2"),
    "MACS table": lines("{c}|{o}|{e}|{w}|7", "# by MACS\n\nchr|start|end|length|pileup\n"),
    "seg": lines("s1|{c}|{o}|{e}|3|0.1", "ID|chrom|loc.start|loc.end|num.mark|seg.mean\n"),
    "regions": lines("{c}:{o}-{e}"),
    "regions with commas": lines("{c}:{o:,}-{e:,}"),
    "VCF": lines("{c}|{o}|.|A|<*>|.|.|END={e}", "#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO\n"),
}


@pytest.fixture
def file(tmp_path):
    return lambda content: save(tmp_path / "input", content)


def rows_of(path, **options):
    return io.read_intervals(path, **options).to_frame().rows()


def spans_of(path, **options):
    return [row[:3] for row in rows_of(path, **options)]


@pytest.mark.parametrize("format", NAMED)
def test_formats_with_names_and_strands(file, format):
    assert rows_of(file(NAMED[format])) == GENES


@pytest.mark.parametrize("format", PLAIN)
def test_other_formats(file, format):
    assert spans_of(file(PLAIN[format])) == SPANS


@pytest.mark.parametrize("guise", ANY_TABLE)
def test_every_guise_of_bed(file, guise):
    assert spans_of(file(ANY_TABLE[guise]([list(map(str, span)) for span in SPANS]))) == SPANS


def test_bigbed_is_known_by_content_and_keeps_spaces_in_names(tmp_path):
    records = [(c, s, e, f"{n}\t0\t{t}") for c, s, e, n, t in GENES]
    pybigtools.open(str(tmp_path / "genes.bb"), "w").write(SIZES, records)
    assert rows_of((tmp_path / "genes.bb").rename(tmp_path / "genes.txt")) == GENES


def test_vcf_sites(file):
    text = (
        "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO\n"
        "1 10 snp A C . . .\n1 20 deletion ACG A . . DP=3\n"
        "1 100 loss N <DEL> . . CIEND=5;END=200\n1 300 gain N <DUP> . . SVLEN=50\n"
        "1 400 join N <TRA> . . SVTYPE=TRA;END=7\n"
    )
    found = [row[1:3] for row in rows_of(file(text.replace(" ", "\t")))]
    assert found == [(9, 10), (19, 22), (100, 200), (300, 350), (399, 400)]


def test_feature_types(file):
    kinds = [("region", 1, 900), ("gene", 11, 90), ("CDS", 21, 30)]
    path = file("".join(f"1\tx\t{kind}\t{a}\t{b}\t.\t+\t.\tID=x\n" for kind, a, b in kinds))
    assert spans_of(path, feature="cds") == [("1", 20, 30)]
    with pytest.warns(GenosegWarning, match="all types"):
        assert (
            spans_of(path) == spans_of(path, feature="gene,CDS") == [("1", 10, 90), ("1", 20, 30)]
        )
    with pytest.raises(InputError, match="--feature can be CDS, gene, region"):
        spans_of(path, feature="exon")


def test_options_override_what_is_recognised(file):
    path = file("id\twhere\ta\tb\nx\tchr1\t5\t9\n")
    assert rows_of(path, columns="where,a,b,1") == [("chr1", 5, 9, "x")]
    assert rows_of(path, columns=[2, 3, 4], one_based=True) == [("chr1", 4, 9)]
    assert rows_of(path, columns="2,3") == [("chr1", 4, 5)]
    assert rows_of(path, columns="2,3", one_based=False) == [("chr1", 5, 6)]
    assert spans_of(file("1\t0\t5\t0\n1\t5\t9\t2\n"), format="bedGraph") == [("1", 5, 9)]


def test_what_was_recognised_and_changed_is_said(file):
    said = []
    with listen(said.append):
        assert spans_of(file("chr1\t5\t5\nchr1\t7\t9\n")) == [("chr1", 5, 6), ("chr1", 7, 9)]
    assert "BED3, 0-based" in said[0].text
    assert "1 record of length 0" in said[1].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr1 1 5\nchr1 9 7\n", "line 2: start 9 is after end 7"),
        ("chr1 -1 5\n", "line 1: '-1' in column 2 is negative"),
        ("chr1 1 5\nchr1 9 15\nchr1 9\n", "line 3: the row has 2 of 3"),
        ("chr1 1 5 a 0 +\nchr1 1 5 a 0 up\n", "line 2: 'up' in column 6 is no strand"),
        ("chr1 x gene 0 5 . + . ID=a\n", "--zero-based"),
        ("chr1 100\nchr2 200\n", "--columns"),
        ("1 1 10 20\n2 1 30 40\n3 2 50 60\n", "column 2 looks like the chromosome"),
        ("585 1 10 20\n585 2 30 40\n", "--columns 2,3,4"),
        ("id chr left right\n1 1 10 20\n", "no start column"),
        ("@HD VN:1.6\nr1 0 1 5 60 4M * 0 0 ACGT IIII\n", "SAM file"),
        ("chrom start score\nchr1 5 9\n", "no end column"),
        (">chr1\nACGT\n", "FASTA"),
    ],
)
def test_refusals_name_the_cause(file, text, message):
    with pytest.raises(InputError, match=message):
        io.read_intervals(file(text.replace(" ", "\t")))


def test_row_order_compression_and_prefix_change_nothing(file):
    rng = np.random.default_rng(0)
    rows = [[str(c), str(s), str(s + w), f"n{n}"] for c, s, w, n in rng.integers(1, 12, (500, 4))]
    expected = rows_of(file(joined(rows)))
    random.Random(0).shuffle(rows)
    other = gzip.compress(joined([f"chr{row[0]}", *row[1:]] for row in rows).encode())
    assert rows_of(file(other)) == [(f"chr{row[0]}", *row[1:]) for row in expected]


def test_a_lazy_file_pickles_and_survives_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "genes.v2.gtf.gz", gzip.compress(NAMED["GTF"].encode()))
    lazy = pickle.loads(pickle.dumps(io.IntervalFile("genes.v2.gtf.gz", feature="gene")))
    monkeypatch.chdir("/")
    assert isinstance(lazy, IntervalSource)
    assert lazy.name == lazy.load().name == "genes.v2"
    assert lazy.load().to_frame().rows() == GENES


def test_real_intervals_equal_those_of_bioframe(data):
    import bioframe

    paths = [*data.glob("[odi]*/*.bed*"), *data.glob("*/*Peak.gz")]
    assert len(paths) > 20
    for path in paths:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as stream:
            skip = int(not stream.readline().split("\t")[1:2] or "header" in path.name)
        theirs = bioframe.read_table(path, "bed3", usecols=[0, 1, 2], comment="#", skiprows=skip)
        assert sorted(spans_of(path)) == sorted(theirs.itertuples(index=False, name=None)), path


GENOMES = {
    "sizes": "chr1\t5000\nchr2\t300\n\n",
    "sizes with a header": "Length,Name\n5000,chr1\n300,chr2\n",
    "chromInfo": "chr1\t5000\t/gbdb/x.2bit\nchr2\t300\t/gbdb/x.2bit\n",
    "FASTA index": "chr1\t5000\t6\t60\t61\nchr2\t300\t5096\t60\t61\n",
    "dictionary": "@HD\tVN:1.0\n@SQ\tSN:chr1\tLN:5000\tM5:0\n@SQ\tSN:chr2\tLN:300\n",
    "BED": "chr1\t0\t5000\t1\t1\nchr2\t0\t300\t2\t1\n",
}


@pytest.mark.parametrize("format", GENOMES)
def test_genomes(file, format):
    genome = io.read_genome(file(GENOMES[format]))
    assert (genome.sizes, genome.bases, genome.has_sizes) == (SIZES, 5300, format != "BED")


def test_genomes_by_name_and_their_refusals(file):
    assert io.read_genome("GRCh37").sizes["chr1"] == 249_250_621
    with pytest.raises(InputError, match="none of the built-in genomes hg18"):
        io.read_genome("hg99")
    with pytest.raises(InputError, match=r"line 2: 'chr1' .* listed before"):
        io.read_genome(file("chr1\t5\nchr1\t9\n"))
    with pytest.raises(InputError, match="faidx"):
        io.read_genome(file(">chr1\nACGT\n"))


SIGNALS = {
    "bedGraph": lines("{c}|{s}|{e}|{n}", "track type=bedGraph\nchr1|0|5|nan\n", STEPS),
    "table": lines("{n};{c};{s};{e};x", "Signal;chr;start;end;note\n", STEPS).replace(".", ","),
    "wiggle": "track type=wiggle_0\nfixedStep chrom=chr1 start=11 step=10 span=5\n1.5\n# note\n"
    "-2\nvariableStep chrom=chr2 span=5\n5\t0.25\n",
}


@pytest.mark.parametrize("format", SIGNALS)
@pytest.mark.parametrize("block", [7, 4096])
def test_signals(file, monkeypatch, format, block):
    monkeypatch.setattr(compression, "_LARGEST_CHUNK", block)
    monkeypatch.setattr(compression, "_FIRST_CHUNK", 8 * block)
    assert io.read_signal(file(SIGNALS[format])).to_frame().rows() == STEPS


def test_signals_are_told_from_intervals(file):
    assert io.is_signal(file(SIGNALS["bedGraph"]))
    assert io.is_signal(file(SIGNALS["table"]))
    assert not io.is_signal(file(NAMED["BED6"]))
    with pytest.raises(InputError, match="--columns chrom,start,end,value"):
        io.read_signal(file(NAMED["narrowPeak"]))
    assert io.read_signal(file(NAMED["narrowPeak"]), columns="1,2,3,7").value.tolist() == [5.5] * 3


@pytest.mark.parametrize(
    ("read", "samples"),
    [
        (io.read_intervals, [*NAMED.values(), *PLAIN.values()]),
        (io.read_genome, GENOMES.values()),
        (io.read_signal, SIGNALS.values()),
    ],
)
def test_damage_gives_a_result_or_an_input_error(file, read, samples):
    refused = 0
    for number, sample in enumerate(samples):
        for seed in range(6):
            try:
                read(file(damaged(sample.encode(), 100 * number + seed)))
            except InputError:
                refused += 1
    assert 0 < refused < 6 * len(samples)
