"""Two samples on five markers, as each program would write them."""

import math

from tests.io.reading import tabs

SAMPLES = ("NA1.a", "NA2")
#: Name, chromosome, 1-based position and the two log ratios.
MARKERS = [
    ("rs1", "2", 1000, 0.25, -0.5),
    ("rs2", "2", 2500, math.nan, 0.125),
    ("rs3", "2", 4000, -math.inf, 0.75),
    ("rs4", "10", 300, 1.5, -0.375),
    ("rs5", "X", 70, -0.25, 0.0),
]


def written(header, *templates, markers=MARKERS):
    """Fields: n(ame), c(hrom), p(osition), s(tart), and the values a and b. Templates in turn."""
    lines = [header] if header else []
    for template in templates:
        for name, chrom, position, *values in markers:
            a, b = (str(value).replace("nan", "NaN").replace("inf", "Infinity") for value in values)
            lines.append(template.format(n=name, c=chrom, p=position, s=position - 1, a=a, b=b))
    return tabs("\n".join(lines) + "\n")


MATRIX = written("Name|Chr|Position|NA1.a|NA2", "{n}|{c}|{p}|{a}|{b}")
MAP = written("Name|Chr|Position", "{n}|{c}|{p}")
HEADING = "[Header]\nGSGT Version|2.0.4\nContent||chip.bpm\nNum SNPs|5\n[Data]\n"
PENNCNV = "Name|Chr|Position|{0}.GType|{0}.Log R Ratio|{0}.B Allele Freq"
CNVKIT = "chromosome|start|end|gene|log2|depth|weight"
GATK = "@HD|VN:1.6\n@SQ|SN:2|LN:9000\n@RG|ID:GATKCopyNumber|SM:{}\nCONTIG|START|END|LOG2_COPY_RATIO"
UNPLACED = written(
    HEADING + "SNP Name|Sample ID|Allele1 - Top|B Allele Freq|Log R Ratio",
    "{n}|NA1.a|A|0.5|{a}",
    "{n}|NA2|-|1|{b}",
)

#: Each cohort's files, by name.
COHORTS = {
    "matrix": {"m": MATRIX},
    "matrix, rows reversed": {
        "m": written("Name|Chr|Position|NA1.a|NA2", "{n}|{c}|{p}|{a}|{b}", markers=MARKERS[::-1])},
    "matrix of intervals": {"m": written("chrom|start|end|NA1.a|NA2", "{c}|{s}|{p}|{a}|{b}")},
    "matrix, closed intervals": {"m": written("chrom|start|end|NA1.a|NA2", "{c}|{p}|{p}|{a}|{b}")},
    "matrix with notes": {"m": written(
        "Index|Name|Chr|Position|band|NA1.a|NA2", "{p}|{n}|{c}|{p}|q21|{a}|{b}")},
    "matrix by chromosome": {
        "first": written("chr|pos|NA1.a|NA2", "{c}|{p}|{a}|{b}", markers=MARKERS[:3]),
        "second": written("chr|pos|NA2|NA1.a", "{c}|{p}|{b}|{a}", markers=MARKERS[3:])},
    "penncnv": {
        "first": written(PENNCNV.format("NA1.a"), "{n}|{c}|{p}|AB|{a}|0.5"),
        "second": written(PENNCNV.format("NA2"), "{n}|chr{c}|{p}|NC|{b}|1", markers=MARKERS[::-1])},
    "penncnv through R": {"m": written(
        "Name|Chr|Position|NA1.a.Log.R.Ratio|NA1.a.B.Allele.Freq|NA2.Log.R.Ratio|NA2.X",
        "{n}|{c}|{p}|{a}|0.5|{b}|1.2")},
    "final report": {"r": written(
        HEADING + "SNP Name|Sample ID|Chr|Position|GC Score|X|Y|Log R Ratio",
        "{n}|NA1.a|{c}|{p}|0.9|1|2|{a}", "{n}|NA2|{c}|{p}|0.8|1|2|{b}").replace("\t", ",")},
    "final reports without samples": {
        "NA1.a.txt.gz": written(HEADING + "SNP Name|Chr|Position|Log R Ratio", "{n}|{c}|{p}|{a}"),
        "NA2.csv": written("SNP.Name|Chr|Position|Log.R.Ratio", "{n}|{c}|{p}|{b}")},
    "long, marker by marker": {"t": written(
        "sample|chrom|pos|value", "NA1.a|{c}|{p}|{a}\nNA2|{c}|{p}|{b}")},
    "cnvkit": {
        "NA1.a.cnr": written(CNVKIT, "{c}|{s}|{p}|-|{a}|30|0.9").replace("NaN", "-19.2"),
        "NA2.cnr": written(CNVKIT, "{c}|{s}|{p}|-|{b}|30|0.9")},
    "gatk": {
        "first": written(GATK.format("NA1.a"), "{c}|{p}|{p}|{a}"),
        "second": written(GATK.format("NA2"), "{c}|{p}|{p}|{b}")},
    "bedgraph": {
        "NA1.a.bedGraph": written("", "chr{c}|{s}|{p}|{a}"),
        "NA2.bed": written("", "{n}|{c}|{p}|{b}")},
    "vcf": {"v": written(
        "##fileformat=VCFv4.2\n#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO|FORMAT|NA1.a|NA2",
        "{c}|{p}|{n}|A|G|.|.|.|GT:BAF:LRR|0/1:0.5:{a}|1/1:1:{b}",
    ).replace(":0.5:NaN", "").replace(tabs("GT:BAF:LRR|0/1:0.5:1.5|1/1:1:"), tabs("LRR|1.5|"))},
}  # fmt: skip

MAPS = {
    "table": MAP,
    "no header": written("", "{n}|{c}|{p}"),
    "pfb": written("Name|Chr|Position|PFB", "{n}|{c}|{p}|0.3", markers=MARKERS[::-1]),
    "snp map": written("Index|Name|Chromosome|Position|GenTrain|SNP", "1|{n}|{c}|{p}|1|[A/G]"),
    "bim": written("", "{c}|{n}|0|{p}|A|G").replace("X", "23"),
    "plink map": written("", "{c} {n} 0.5 {p}"),
    "manifest": written(
        "Illumina, Inc.\n[Heading]\nLoci ,5\n[Assay]\nIlmnID,Name,SNP,GenomeBuild,Chr,MapInfo",
        "{n}-0_T_F,{n},[A/G],37,{c},{p}") + "[Controls]\n0027630314,Staining,Red,DNP (High)\n",
}  # fmt: skip
