"""The page's tables, text and buttons, on results made by hand."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
import pytest

from genoseg import InputError, Result
from genoseg.core.pvalues import LOG_10, pvalue_columns
from genoseg.report import references, write_report
from genoseg.report.record import command_line
from tests.report.results import NAMES
from verification.harness import ROOT


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plain(Result):
    parameters: dict = field(default_factory=dict)
    diagnostics: dict = field(default_factory=dict)
    text: str = "Something was found."

    def summary(self):
        return self.text

    def methods(self):
        return f"Methods: {self.text}"


@pytest.fixture
def genes(visit, tmp_path):
    sizes = np.array([2, 1000.3, 0, 400, np.nan, 399.5, 1])
    table = pl.DataFrame(
        {
            "name": list("abcdefg"),
            "chrom": ["chr10", "chr2", "chr1", "chrX", "chr2", "chr1", "chr21"],
            "start": [9, 1_000_000, 200, -5, None, 30_000, 1],
            **pvalue_columns(-LOG_10 * sizes),
        }
    )
    return visit(write_report(Plain(table=table), tmp_path))


def test_pvalues_too_small_for_a_double_are_shown_and_sorted(genes):
    assert genes.column("pvalue") == ["5e-1001", "1e-400", "3.2e-400", "0.01", "0.1", "1", "NA"]
    assert genes.column("qvalue")[:4] == ["<1e-307"] * 3 + ["0.015"]
    for name in ("pvalue", "qvalue"):
        genes.sort(name)
        assert genes.column("name") == list("bdfagce")
        genes.sort(name)
        assert genes.column("name") == list("cgafdbe")


def test_numbers_and_chromosomes_sort_by_value_with_missing_ones_last(genes):
    genes.sort("start")
    assert genes.column("start") == ["-5", "1", "9", "200", "30,000", "1,000,000", "NA"]
    genes.sort("chrom")
    assert genes.column("chrom") == ["chr1", "chr1", "chr2", "chr2", "chr10", "chr21", "chrX"]


def test_filters(genes):
    expected = {
        "pvalue<2e-400": "bd",
        "pvalue <= 0.01": "abdf",
        "pvalue>0": "abcdfg",
        "qvalue<0.05 start>=30,000": "bf",
        "CHR2": "beg",
        "chrom=chr2": "be",
        "chrom!=chr2 chr1": "acf",
        "1000000": "b",
        "start=NA": "e",
        "start<nonsense": "",
        "start!=nonsense": "",
        ".*": "",
        "": "abcdefg",
    }
    for text, names in expected.items():
        genes.filter(text)
        assert "".join(sorted(genes.column("name"))) == names, text


def test_paging_reaches_every_row(visit, tmp_path):
    seen = visit(write_report(Plain(table=pl.DataFrame({"row": range(40)})), tmp_path))
    rows = seen.column("row")
    while seen.sheet.locator(".next").is_enabled():
        seen.sheet.locator(".next").click()
        rows += seen.column("row")
    assert rows == [str(row) for row in range(40)]
    assert seen.sheet.locator(".count").text_content() == "Rows 31–40 of 40"


def test_the_copy_button_copies_the_methods_and_the_citation(genes):
    genes.page.click("#copy")
    genes.page.locator("#copy", has_text="Copied").wait_for()
    genes.sheet.locator("input").press("ControlOrMeta+v")
    pasted = genes.sheet.locator("input").input_value()
    assert pasted.startswith("Methods: Something was found.")
    assert pasted.endswith(references.SOFTWARE)


def test_names_from_files_stay_text(visit, tmp_path):
    text = " ".join(NAMES)
    run = {
        "command": ["genoseg", *NAMES],
        "inputs": [{"path": name, "bytes": 1, "sha256": "0"} for name in [*NAMES, "bad\udcff"]],
        "warnings": NAMES,
        "notes": NAMES,
    }
    table = pl.DataFrame({NAMES[0]: NAMES, "^.*$": range(len(NAMES))})
    result = Plain(table=table, text=text, parameters={name: name for name in NAMES})
    seen = visit(write_report(result, tmp_path, run=run))
    assert seen.page.text_content("#finding") == text
    assert seen.page.locator("#warnings li").all_text_contents() == NAMES
    assert seen.headers() == table.columns
    assert seen.column(NAMES[0])[:-1] == NAMES[:-1]
    assert seen.column(NAMES[0])[-1].endswith("_end")
    assert seen.page.locator("img, b").count() == 0
    seen.filter("<b>")
    assert seen.column(NAMES[0]) == [NAMES[1]]
    seen.page.set_viewport_size({"width": 360, "height": 700})
    assert seen.overflow() <= 0


def test_a_wide_table_fits_the_paper(visit, tmp_path):
    table = pl.DataFrame({f"column{index}": [123_456_789] for index in range(18)})
    seen = visit(write_report(Plain(table=table), tmp_path))
    seen.page.emulate_media(media="print")
    seen.page.set_viewport_size({"width": 680, "height": 900})  # A4 within its margins.
    assert seen.overflow() <= 0
    assert not seen.sheet.locator("input").is_visible()


def test_long_and_wide_tables_are_cut_and_say_so(tmp_path):
    table = pl.DataFrame({f"sample{index}": ["<𝔤>" * 100] * 300 for index in range(200)})
    path = write_report(Plain(table=table), tmp_path)
    assert path.stat().st_size < 3e6
    assert "The last 160 columns are left out" in path.read_text()
    assert "of 300 rows" in path.read_text()


def test_any_kind_of_column_is_shown(tmp_path):
    table = pl.DataFrame(
        {"list": [[1, 2], None], "flag": [True, None], "odd": [np.inf, np.nan], "none": [None] * 2}
    )
    text = write_report(Plain(table=table), tmp_path).read_text()
    for cell in ("[1, 2]", "true", "inf", "NA"):
        assert f">{cell}</td>" in text
    assert "Not shown, as empty: none." in text


def test_only_a_result_has_a_report(tmp_path):
    with pytest.raises(InputError, match="got DataFrame"):
        write_report(pl.DataFrame(), tmp_path)


def test_the_command_leaves_out_what_changes_no_result():
    words = [
        "genoseg",
        "cnv",
        "-o",
        "out",
        "a.tsv",
        "--threads=2",
        "-q",
        "--seed",
        "3",
        "--force",
        "-oout",
    ]
    assert command_line([*words, "my map.tsv"]) == "genoseg cnv a.tsv --seed 3 'my map.tsv'"


def test_the_references_are_those_of_the_citation_file():
    papers = pytest.importorskip("yaml").safe_load((ROOT / "CITATION.cff").read_text())
    texts = [
        references.BICKEL,
        references.BRAULT,
        references.SONG,
        references.CHAN,
        references.ZUOKAS,
    ]
    for paper, text in zip(papers["references"], texts, strict=True):
        facts = [paper[key] for key in ("title", "journal", "year", "doi") if key in paper]
        for fact in (*facts, *(author["family-names"] for author in paper["authors"])):
            assert str(fact) in text
