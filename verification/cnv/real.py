"""The default on real cohorts, against repeated scans, HapMap 3 genotypes and other callers."""

import re
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from genoseg.cnv import call_cnvs
from genoseg.core.cohort import Cohort
from genoseg.io import read_cohort
from verification.cnv import dnacopy
from verification.cnv.scoring import found_and_false, within
from verification.harness import Check, Unavailable, data_folder

TRIO = ("father", "mother", "offspring")


def run(quick: bool) -> list[Check]:
    folder = data_folder() / "cnv"
    return [
        *_hapmap(folder, quick),
        *_trio(folder),
        *_exomes(folder),
        *_tumours(folder),
        *_depths(folder),
    ]


def _table(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, separator="\t", infer_schema_length=None)


def _genotypes(folder: Path, name: str) -> dict[str, str]:
    table = pl.read_csv(folder / "hapmap3_cnp_genotypes.tsv.gz", separator="\t", infer_schema=False)
    return table.row(by_predicate=pl.col("cnp_id") == name, named=True)


def _confirmed(
    label: str, calls: pl.DataFrame, samples: tuple[str, ...], judged: bool
) -> list[Check]:
    """Calls on 21 and 22 in people scanned twice, and those that the other scan has too."""
    other = {
        one: two
        for one in samples
        for two in samples
        if one != two and one.split("_")[0] == two.split("_")[0]
    }
    calls = calls.filter(pl.col("chrom").is_in(["21", "22"]), pl.col("sample").is_in(list(other)))
    confirmed = found_and_false(calls.with_columns(pl.col("sample").replace_strict(other)), calls)[
        0
    ]
    return [
        Check(f"HapMap, {label}: calls in people scanned twice", calls.height),
        Check(f"HapMap, {label}: confirmed", confirmed, 22 if judged else None),
        Check(
            f"HapMap, {label}: share confirmed",
            round(confirmed / calls.height, 3),
            0.75 if judged else None,
        ),
    ]


def _hapmap(folder: Path, quick: bool) -> list[Check]:
    cohort = read_cohort(folder / "hapmap_illumina1m_lrr_77x3300.tsv.gz")
    result, published = call_cnvs(cohort, rng=0), call_cnvs(cohort, published=True, rng=0)
    checks = _confirmed("default", result.table, cohort.samples, True)
    checks += _confirmed("published", published.table, cohort.samples, False)
    typed = _genotypes(folder, "HM3_CNP_850")
    copies = {scan: typed.get(scan.split("_")[0]) for scan in cohort.samples}

    def at_variant(calls: pl.DataFrame, kind: str, number: str) -> int:
        own = within(calls, "22", 23_993_984, 24_248_709).filter(pl.col("type") == kind)
        return sum(copies[scan] == number for scan in set(own["sample"]))

    wrong = at_variant(result.table, "loss", "2") + at_variant(result.table, "gain", "2")
    sexes = _table(folder / "hapmap_illumina1m.samples.tsv.gz")["sex"]
    checks += [
        Check("HapMap, 22:23,993,985: losses found of 5", at_variant(result.table, "loss", "1"), 5),
        Check("HapMap, 22:23,993,985: gains found of 6", at_variant(result.table, "gain", "3"), 5),
        Check("HapMap, 22:23,993,985: calls in 58 scans with two copies", wrong, most=0),
        Check(
            "HapMap, 22:23,993,985: losses found by the published",
            at_variant(published.table, "loss", "1"),
            5,
        ),
        Check(
            "HapMap: right sexes of 77",
            (result.samples["sex"].str.head(1).str.to_uppercase() == sexes).sum(),
            77,
        ),
    ]
    if quick:
        return checks
    autosomes = Cohort(cohort.samples, cohort.kind, {at: cohort.fetch(at) for at in ("21", "22")})
    try:
        with tempfile.TemporaryDirectory() as scratch:
            segments = dnacopy.segment(autosomes, Path(scratch))[0]
    except Unavailable as reason:
        print(f"skip  {reason}")
        return checks
    for shift in (0.15, 0.25):
        calls = segments.filter(pl.col("mean").abs() > shift)
        checks += _confirmed(f"DNAcopy beyond ±{shift}", calls, cohort.samples, False)
    return checks


def _trio(folder: Path) -> list[Check]:
    cohort = read_cohort([folder / f"penncnv_{who}.txt.gz" for who in TRIO])
    calls = call_cnvs(cohort, rng=0).table.filter(pl.col("chrom") != "X")
    lines = re.findall(
        r"chr(\w+):(\d+)-(\d+) +numsnp=(\d+).*cn=(\d) (\w+)\.txt",
        (folder / "penncnv_trio.rawcnv").read_text(),
    )
    theirs = pl.DataFrame(
        [
            (
                cohort.samples[TRIO.index(who)],
                chrom,
                int(start) - 1,
                int(end),
                "loss" if int(copies) < 2 else "gain",
            )
            for chrom, start, end, markers, copies, who in lines
            if int(markers) >= 8
        ],
        schema=["sample", "chrom", "start", "end", "type"],
        orient="row",
    )
    return [
        Check(
            "trio: found of PennCNV's 7 calls of 8 markers or more",
            found_and_false(calls, theirs)[0],
            7,
        ),
        Check("trio: autosomal calls", calls.height, most=30),
    ]


def _exomes(folder: Path) -> list[Check]:
    cohort = read_cohort(folder / "kg_exome_chr22_counts_22x3785.tsv.gz")
    calls = within(call_cnvs(cohort, rng=0).table, "22", 24_370_000, 24_390_000)
    called, typed = (
        dict(calls.select("sample", "copy_number").iter_rows()),
        _genotypes(folder, "HM3_CNP_849"),
    )
    right = [sample for sample in cohort.samples if called.get(sample, 2) == int(typed[sample])]
    return [
        Check("exomes, GSTT1: losses found of 8", sum(sample in called for sample in right), 8),
        Check("exomes, GSTT1: right copy numbers of 22", len(right), 22),
    ]


def _tumours(folder: Path) -> list[Check]:
    """Against CNVkit's own segments of 100 bins or more."""
    cohort = read_cohort(folder / "cnvkit_p2-9_2.cnr.gz")
    calls = call_cnvs(cohort, rng=0).table
    theirs = _table(folder / "cnvkit_p2-9_2.cns.gz").filter(
        pl.col("probes") >= 100, pl.col("chromosome") != "chrX"
    )
    ours = []
    for chrom, start, end in theirs.select("chromosome", "start", "end").iter_rows():
        middle = within(calls, chrom, (start + end) // 2, (start + end) // 2 + 1)
        ours.append(np.sign(middle["mean"].sum()))
    level, bins = theirs["log2"].to_numpy(), theirs["probes"].to_numpy()

    def share(rows: np.ndarray, state: np.ndarray) -> float:
        return round(float(np.average((np.array(ours) == state)[rows], weights=bins[rows])), 3)

    return [
        Check(
            "one tumour: called, of CNVkit's bins beyond ±0.2",
            share(np.abs(level) > 0.2, np.sign(level)),
            0.7,
        ),
        Check(
            "one tumour: not called, of CNVkit's bins within ±0.1",
            share(np.abs(level) < 0.1, 0 * level),
            0.9,
        ),
    ]


def _depths(folder: Path) -> list[Check]:
    """Standardised read depth at FCGR3B, against CNVrd2's clusters of the same data."""
    calls = call_cnvs(read_cohort(folder / "kg_mxl_fcgr3b_58x1000.tsv.gz"), rng=0).table
    called = dict(within(calls, "1", 161_592_985, 161_601_753).select("sample", "mean").iter_rows())
    groups = _table(folder / "kg_mxl_fcgr3b.groups.tsv.gz").select("sample", "cnvrd2_group")
    same = sum(
        np.sign(called.get(sample, 0)) == np.sign(group - 2) for sample, group in groups.iter_rows()
    )
    return [Check("read depth, FCGR3B: samples of 58 in CNVrd2's state", same, 52)]
