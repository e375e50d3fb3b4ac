"""Runs the `sh` and `python` blocks of the README and the manual beside the demo's folder.

Blocks that need outside data, or that install or start something, are fenced as `console`.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from genoseg.cli.main import invoke
from verification.harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NEEDS_SHELL = re.compile(r"[|<>*$;&]")


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "genoseg-demo"
    with pytest.MonkeyPatch.context() as patch:
        # Nothing here looks at pixels, and the other test processes leave helpers no idle core.
        patch.setattr("genoseg.report.render._PNG_DPI", 50)
        patch.setattr("genoseg.report.render._SVG_DPI", 50)
        patch.setattr("genoseg.cli.precompile._MOST_HELPERS", 0)
        assert invoke(["demo", str(folder)]) == 0
        yield folder


def run_shell(block, cli):
    """Plain genoseg commands run in this process, which spares their start-up."""
    commands = [shlex.split(line, comments=True) for line in block.replace("\\\n", " ").split("\n")]
    commands = [words for words in commands if words]
    if NEEDS_SHELL.search(block) or any(words[0] != "genoseg" for words in commands):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-eu", "-c", block], env={**os.environ, "PATH": path}, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        assert b"genoseg: error" not in done.stderr
        return
    for words in commands:
        done = cli(*words[1:])
        assert done.code == 0, done.stderr


def runnable(page):
    return [block for block in BLOCK.findall(page.read_text()) if block[0] in ("sh", "python")]


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, demo_folder, tmp_path, monkeypatch, cli):
    shutil.copytree(demo_folder, tmp_path / demo_folder.name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, block in runnable(page):
        if language == "sh":
            run_shell(block, cli)
        else:
            exec(compile(block, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_escapes_by_its_fence(page):
    assert {language for language, _ in BLOCK.findall(page.read_text())} <= {
        "sh", "python", "console", "text", "json",
    }  # fmt: skip


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text())):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
