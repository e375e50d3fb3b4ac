"""The same data in each supported format gives the same result."""

import io
import math
import struct

import numpy as np
import polars as pl
import pybigtools
import pytest
from polars.testing import assert_frame_equal

from tests.commands import samples
from tests.commands.samples import SIZES, Naming
from tests.io.contacts.hic_files import write_hic
from tests.io.guises import joined

LENGTHS = {f"chr{number}": size for number, size in SIZES.items()}
VCF = "##fileformat=VCFv4.2\n#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO"


def text(header, lines):
    """Lines under a header, with a tab for each bar."""
    return "".join(f"{line}\n" for line in [header, *lines] if line).replace("|", "\t")


def check(run, sample, formats):
    """Each format is the content of ``input``, or several files and the arguments for them."""
    expected = run(sample.arguments, sample.files).table
    assert expected.height
    for name, given in formats.items():
        files, arguments = given if isinstance(given, tuple) else ({"input": given}, "input")
        done = run(sample.arguments.replace("input", arguments), sample.files | files)
        assert done.code == 0, (name, done.stderr)
        try:
            assert_frame_equal(done.table, expected, rel_tol=1e-6, abs_tol=0)
        except AssertionError as error:
            raise AssertionError(name) from error


def bbi(path, records):
    pybigtools.open(str(path), "w").write(LENGTHS, records)
    return path.read_bytes()


@pytest.mark.parametrize("make", [samples.overlap, samples.segment, samples.compare])
def test_intervals(run, tmp_path, make):
    sample = make(Naming())
    spans = [(chrom, int(start), int(end)) for chrom, start, end in sample.rows[1:]]

    def each(template, header=""):
        return text(header, (template.format(c=c, s=s, o=s + 1, e=e) for c, s, e in spans))

    formats = {
        "BED12": each("{c}|{s}|{e}|a b|0|+|{s}|{e}|0|1|400|0", "track name=x"),
        "narrowPeak": each("{c}|{s}|{e}|.|0|.|2.5|-1|3|20"),
        "broadPeak": each("{c}|{s}|{e}|.|0|.|2.5|-1|3"),
        "GFF3": each("{c}|x|gene|{o}|{e}|.|+|.|ID=a", "##gff-version 3"),
        "GTF": each('{c}|x|exon|{o}|{e}|.|-|.|gene_id "a";'),
        "VCF": each("{c}|{s}|.|N|<DEL>|.|.|END={e}", VCF),
        "regions": each("{c}:{o}-{e}"),
        "bigBed": bbi(tmp_path / "a.bb", [(*span, "a") for span in spans]),
    }
    if make is not samples.segment:  # That command takes these two as signals.
        formats["bedGraph"] = each("{c}|{s}|{e}|1", "track type=bedGraph")
        formats["bigWig"] = bbi(tmp_path / "a.bw", [(*span, 1.0) for span in spans])
    check(run, sample, formats)


def test_genomes(run):
    sample = samples.overlap(Naming())
    templates = ["{}|{}|6|60|61", "@SQ|SN:{}|LN:{}", "{}|0|{}"]
    genomes = {form: text("", (form.format(*row) for row in LENGTHS.items())) for form in templates}
    check(run, sample, {form: ({"genome": content}, "input") for form, content in genomes.items()})


def test_signals(run, tmp_path):
    sample = samples.estimate(Naming())
    steps = [(c, int(s), int(e), float(value)) for c, s, e, value in sample.rows[1:]]
    wiggle = (f"fixedStep chrom={c} start={s + 1} span={e - s}\n{v}" for c, s, e, v in steps)
    formats = {
        "bedGraph": joined(sample.rows[1:]),
        "wiggle": text("", wiggle),
        "bigWig": bbi(tmp_path / "a.bw", steps),
    }
    check(run, sample, formats)


def test_contact_maps(run, tmp_path):
    import cooler
    import pandas as pd

    sample, matrix = samples.domains(Naming()), samples.contact_maps()[0]
    sizes = {"chr1": 640_000}
    first, second = np.nonzero(np.triu(matrix))
    pixels = pd.DataFrame({"bin1_id": first, "bin2_id": second, "count": matrix[first, second]})
    bins = cooler.binnify(pd.Series(sizes), 10_000)
    cooler.create_cooler(str(tmp_path / "a.cool"), bins, pixels)
    cooler.create_cooler(f"{tmp_path}/a.mcool::resolutions/10000", bins, pixels)
    write_hic(tmp_path / "a.hic", {"chr1": matrix}, resolution=10_000, short_of=0)
    np.save(array := io.BytesIO(), matrix)

    bare = "input --chrom chr1 --resolution 10kb"
    triplets = pixels.to_numpy().tolist()
    hicpro = {
        "input": text("", (f"{i + 1}|{j + 1}|{count}" for i, j, count in triplets)),
        "bins": text(
            "", ("|".join([*row[:3], str(at)]) for at, row in enumerate(sample.rows) if at)
        ),
    }
    sparse = text("", (f"{i * 10_000}|{j * 10_000}|{count}" for i, j, count in triplets))
    formats = {
        "cool": ({}, "a.cool"),
        "mcool": ({}, "a.mcool --resolution 10kb"),
        "hic": ({}, "a.hic --resolution 10kb"),
        "HiC-Pro": (hicpro, "input --bins bins"),
        "sparse": ({"input": sparse}, bare),
        "dense": ({"input": joined(matrix.astype(str))}, bare),
        "one triangle": ({"input": joined(np.triu(matrix).astype(str))}, bare),
        "three leading columns": joined(sample.rows[1:]),
        "four leading columns": joined([str(at), *row] for at, row in enumerate(sample.rows[1:])),
        "npy": ({"input": array.getvalue()}, bare),
    }
    check(run, sample, formats)


def test_cohorts(run):
    sample = samples.cnv(Naming())
    (_, _, _, *names), *rows = sample.rows

    def per_sample(header, line):
        files = {
            name: text(header.format(name), (line(*row[:3], row[at]) for row in rows))
            for at, name in enumerate(names, 3)
        }
        return files, " ".join(files)

    report = text(
        "[Header]\nNum SNPs|240\n[Data]\nSNP Name|Sample ID|Log R Ratio",
        (f"{row[0]}|{name}|{row[at]}" for at, name in enumerate(names, 3) for row in rows),
    )
    marker_map = joined(row[:3] for row in sample.rows)
    formats = {
        "PennCNV": per_sample("Name|Chr|Position|{}.Log R Ratio", lambda *cells: "|".join(cells)),
        "CNVkit": per_sample(
            "chromosome|start|end|gene|log2",
            lambda name, chrom, at, value: f"{chrom}|{int(at) - 1}|{at}|-|{value}",
        ),
        "final report": ({"input": report, "map": marker_map}, "input --map map"),
        "VCF": text(
            "|".join([VCF, "FORMAT", *names]),
            ("|".join([c, at, name, "A|C|.|.|.|LRR", *values]) for name, c, at, *values in rows),
        ),
    }
    expected = run(sample.arguments, sample.files).table.drop("^.*_marker$")
    assert expected.height
    for name, given in formats.items():
        files, arguments = given if isinstance(given, tuple) else ({"input": given}, "input")
        assert run(f"cnv {arguments}", files).table.drop("^.*_marker$").equals(expected), name


def test_associations(run):
    sample = samples.blocks(Naming())

    def each(header, template):
        lines = (
            template.format(c=c, at=at, n=name, p=p, lp=-math.log10(float(p)))
            for c, at, name, p in sample.rows[1:]
        )
        return text(header, lines)

    formats = {
        "PLINK": each(" CHR  SNP  BP  TEST  P", " {c}  {n} {at} ADD {p}\n {c}  {n} {at} AGE 0.5"),
        "PLINK 2": each("#CHROM|POS|ID|A1|TEST|OBS_CT|LOG10_P", "{c}|{at}|{n}|A|ADD|9|{lp}"),
        "REGENIE": each("CHROM GENPOS ID ALLELE0 ALLELE1 LOG10P", "{c} {at} {n} A C {lp}"),
        "BOLT-LMM": each("SNP|CHR|BP|GENPOS|P_LINREG|P_BOLT_LMM", "{n}|{c}|{at}|0.1|0.5|{p}"),
        "SAIGE": each("CHR|POS|MarkerID|Allele1|p.value|p.value.NA", "{c}|{at}|{n}|A|{p}|0.5"),
        "METAL": each(
            "Chromosome|Position|MarkerName|Allele1|Allele2|Effect|StdErr|log(P)|Direction",
            "{c}|{at}|{n}|a|c|1|1|-{lp}|++",
        ),
        "GWAS-SSF": each("chromosome|base_pair_location|p_value|rsid", "{c}|{at}|{p}|{n}"),
        "GWAS-VCF": each(f"{VCF}|FORMAT|study", "{c}|{at}|{n}|A|C|.|PASS|.|AF:LP|0.5:{lp}"),
    }
    check(run, sample, formats)


def test_expression(run):
    sample = samples.genesets(Naming())
    (_, *names), *rows = sample.rows
    gct = "#1.2\n120\t12\n" + joined(
        [["Name", "Description", *names], *([gene, "na", *values] for gene, *values in rows)]
    )
    cls = "12 2 1\n# case control\n" + " ".join(row[1] for row in sample.others["labels"][1:])
    check(run, sample, {"GCT": gct, "GCT with CLS": ({"input": gct, "labels": cls}, "input")})


def test_pileup(run):
    sample = samples.mutations(Naming())

    def reads(counts):
        bases = "".join(base * int(count) for base, count in zip(".CGT", counts, strict=True))
        return f"{len(bases)}|{bases}|{'I' * len(bases)}"

    lines = ("|".join([*row[:3], reads(row[3:7]), reads(row[7:])]) for row in sample.rows[1:])
    check(run, sample, {"pileup": text("", lines)})


def two_bit(records):
    offset = 16 + sum(len(name) + 5 for name in records)
    index, body = struct.pack("<4I", 0x1A412743, 0, len(records), 0), b""
    for name, letters in records.items():
        index += struct.pack(f"<B{len(name)}sI", len(name), name.encode(), offset + len(body))
        codes = np.array([max(0, "TCAG".find(letter)) for letter in letters]).reshape(-1, 4)
        body += struct.pack("<6I", len(letters), 1, letters.index("N"), letters.count("N"), 0, 0)
        body += (codes @ [64, 16, 4, 1]).astype(np.uint8).tobytes()
    return index + body


def genbank(name, letters):
    lines = (f"{at + 1:9} {letters[at : at + 60].lower()}\n" for at in range(0, len(letters), 60))
    locus = f"LOCUS       {name:16} {len(letters):11} bp    DNA     linear   UNK 01-JAN-2000"
    return f"{locus}\nORIGIN\n{''.join(lines)}//\n"


def test_sequences(run):
    sample, records = samples.islands(Naming()), samples.sequences(Naming())
    wrapped = (
        line
        for name, letters in records.items()
        for line in (f">{name} made up", *(letters[at : at + 70] for at in range(0, 6000, 70)))
    )
    formats = {
        "wrapped": text("", wrapped),
        "lower case": sample.files["input"].lower(),
        "RNA": sample.files["input"].replace("T", "U"),
        "2bit": two_bit(records),
        "GenBank": "".join(genbank(*record) for record in records.items()),
    }
    check(run, sample, formats)

    def alone(content):
        return run("islands input", {"input": content}).table.select(pl.exclude("chrom", "name"))

    assert alone(records["chr1"]).equals(alone(joined(sample.rows[:2])))
