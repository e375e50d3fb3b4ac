"""Damaged files, files meant for another command, and names that try to act."""

import csv
import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.commands.samples import COMMANDS, Naming, blocks, domains, genesets, islands, overlap
from tests.io.damage import damaged

MARK = "zq9"
HOSTILE = Naming(
    chrom=lambda number: f"=1+{number}/../{MARK}<script>;$\\x$",
    label=lambda name: f'=cmd|"{MARK}"\t</script><img/src=x>/../$\\x$;{name}',
)


def check_ending(done):
    assert done.code in (0, 2), done.stderr
    if done.code == 2:
        assert not done.stdout
        assert done.stderr.splitlines()[-1].startswith("genoseg: error: ")


@pytest.mark.parametrize("make", COMMANDS)
def test_damage_gives_a_result_or_one_message(run, make):
    sample = make(Naming())
    names, codes = ["input", "input", *sample.others], set()
    for seed in range(9):
        name = names[seed % len(names)]
        files = sample.files | {name: damaged(sample.files[name].encode(), seed)}
        check_ending(done := run(sample.arguments, files))
        codes.add(done.code)
    assert 2 in codes


@pytest.mark.parametrize("make", COMMANDS)
def test_the_input_of_another_command_gives_a_result_or_one_message(run, make):
    sample = make(Naming())
    for other in (overlap, domains, blocks, genesets, islands):
        check_ending(
            run(sample.arguments, sample.files | {"input": other(Naming()).files["input"]})
        )


class Page(HTMLParser):
    """The elements of a page, and the text of its scripts that run."""

    def __init__(self, text):
        super().__init__()
        self.elements, self.code = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        tag, attributes = self.elements[-1] if self.elements else ("", {})
        if tag == "script" and "json" not in attributes.get("type", ""):
            self.code += data


def check_inert(path):
    if path.suffix in (".json", ".geojson"):
        json.loads(path.read_text())
    elif path.suffix == ".svg":
        tags = {element.tag.rpartition("}")[2] for element in ElementTree.parse(path).iter()}
        assert not tags & {"script", "img"}
    elif path.suffix == ".html":
        page = Page(path.read_text())
        assert MARK not in page.code
        assert not any(attributes.get("src") == "x" for _, attributes in page.elements)
        assert "<script>;" not in path.read_text()
    elif path.suffix not in (".png", ".bw"):
        lines = [line for line in path.read_text().splitlines() if not re.match("##|track ", line)]
        rows = [line.split("\t") if "\t" in lines[0] else line.split() for line in lines]
        assert len(set(map(len, rows))) <= 1
        assert not [cell for row in rows for cell in row if cell.startswith(("=", '"'))]


def quoted(rows):
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("make", COMMANDS)
def test_hostile_names_stay_text_in_every_output(run, make, tmp_path):
    sample = make(HOSTILE)
    name = f'={MARK}"<script>;$\\x$'
    files = {key: quoted(rows) for key, rows in {name: sample.rows, **sample.others}.items()}
    if make is islands:
        files[name] = sample.files["input"]
    done = run(sample.arguments.replace("input", name), files, "-o", "out")
    assert done.code == 0, done.stderr
    assert "could not be drawn" not in done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {*files, "out"}
    assert MARK in Path("out/report.html").read_text()
    for path in Path("out").iterdir():
        assert re.fullmatch(r"\w[\w.-]*", path.name)
        check_inert(path)
