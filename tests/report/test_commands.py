"""Each command's report, in a browser."""

import json
import shlex
from pathlib import Path

import pytest

# For each case: the demo whose files it reads, its command (None for the demo's), and its figures.
CASES = {
    "overlap": (
        "overlap", None,
        "folds null segment_overlaps scale_profile shift_profile segmentation",
    ),
    "segment": ("overlap", "segment peaks.bed promoters.bed --genome genome.sizes", "segments"),
    "estimate": (
        "overlap",
        "estimate peaks.bed promoters.bed --genome genome.sizes --statistic jaccard --scale 5Mb",
        "replicates intervals segments",
    ),
    "domains": ("domains", None, "contact_map domain_sizes score_distribution"),
    "exact domains": (
        "domains", "domains hic.cool --chrom chr2 --published --boundaries 8",
        "contact_map block_means boundary_count",
    ),
    "compare maps": (
        "domains", "compare hic.cool hic-treated.cool", "boundary_changes score_changes",
    ),
    "compare sets": (
        "domains", "compare hic-true-boundaries.bed hic-peaks.bed --tolerance 25kb",
        "boundary_sets boundary_agreement",
    ),
    "cnv": ("cnv", None, "cohort frequencies region_signals sample_quality sample_calls"),
    "blocks": ("blocks", None, "manhattan qq block_gain"),
    "genesets": (
        "blocks", "genesets expression.gct --labels labels.cls --sets pathways.gmt --resamples 499",
        "gene_sets",
    ),
    "mutations": ("blocks", "mutations base_counts.tsv", "allele_fractions qq"),
    "clusters": ("blocks", "clusters homes.tsv", "cluster_map cluster_closeup"),
    "islands": ("islands", None, "composition island_sizes dispersion"),
}  # fmt: skip


@pytest.fixture(params=CASES)
def report(request, cli, demo_arguments, tmp_path, monkeypatch):
    demo, line, figures = CASES[request.param]
    arguments = demo_arguments(demo)
    monkeypatch.chdir(Path(arguments[1]).parent)
    done = cli(*(shlex.split(line) if line else arguments), "-o", tmp_path / "out")
    assert done.code == 0, done.stderr
    assert "could not be drawn" not in done.stderr
    return tmp_path / "out", figures.split()


def numbers(texts):
    return [float(text.replace(",", "")) for text in texts if text != "NA"]


def test_the_report_works_in_a_browser(visit, report):
    folder, figures = report
    run = json.loads((folder / "run.json").read_text())
    seen = visit(folder / "report.html")
    page = seen.page

    assert page.text_content("#finding") == run["summary"]
    assert "genoseg" in page.text_content("#methods-text p")
    assert page.locator(".reference").count() == 2
    assert page.locator("#warnings li").all_text_contents() == run["warnings"]
    drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
    assert drawn == [True] * len(figures)
    assert {f"{name}.{kind}" for name in figures for kind in ("png", "svg")} <= set(run["outputs"])
    links = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    files = {link for link in links if not link.startswith("#")}
    assert files == {path.name for path in folder.iterdir()} - {"report.html"}

    seen.sheet.locator("select").select_option("1000", force=True)
    name = max(
        seen.sheet.locator("th.number").all_text_contents(),
        key=lambda name: len(set(seen.column(name))),
    )
    values = numbers(seen.column(name))
    assert len(values) == (folder / run["main_table"]).read_text().count("\n") - 1
    seen.sort(name)
    assert numbers(seen.column(name)) == sorted(values)
    seen.sort(name)
    assert numbers(seen.column(name)) == sorted(values, reverse=True)
    middle = (min(values) + max(values)) / 2 - 1e-9
    seen.filter(f"{name}>{middle}")
    assert numbers(seen.column(name)) == sorted((v for v in values if v > middle), reverse=True)
    seen.filter("no-such-text")
    assert seen.column(name) == []

    page.set_viewport_size({"width": 360, "height": 700})
    assert seen.overflow() <= 0
