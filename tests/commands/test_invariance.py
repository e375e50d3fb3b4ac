"""How a file was saved, sorted or spelt changes no result."""

import gzip
import io
import random
import sys

import pytest

from genoseg.cli.main import COMMANDS as ALL_COMMANDS
from tests.commands import samples
from tests.commands.samples import COMMANDS, TABLES, Naming
from tests.io.guises import WITH_HEADER, joined

# The readers' own tests try every guise; these take different roads through the text layer.
GUISES = ["UTF-16", "semicolons", "write.csv", "xlsx", "Parquet"]
WITH_CHROMOSOMES = [make for make in COMMANDS if make not in (samples.genesets, samples.clusters)]


def result(run, sample, **files):
    done = run(sample.arguments, sample.files | files)
    assert done.table.height
    return done.stdout


_plain = {}


def plain_result(run, make):
    if make not in _plain:
        _plain[make] = result(run, make(Naming()))
    return _plain[make]


def test_every_command_has_a_sample():
    assert {make.__name__ for make in COMMANDS} == set(ALL_COMMANDS) - {"demo"}


@pytest.mark.parametrize("make", TABLES)
def test_ways_of_saving(run, make):
    sample = make(Naming())
    expected = plain_result(run, make)
    for guise in GUISES:
        assert result(run, sample, input=WITH_HEADER[guise](sample.rows)) == expected, guise


@pytest.mark.parametrize("make", COMMANDS)
def test_gzip_and_line_ends_in_every_file(run, make):
    sample = make(Naming())
    windows = {name: text.replace("\n", "\r\n") for name, text in sample.files.items()}
    packed = {name: gzip.compress(text.encode("utf-8-sig")) for name, text in windows.items()}
    assert result(run, sample, **packed) == plain_result(run, make)


@pytest.mark.parametrize("make", COMMANDS)
def test_standard_input(run, make, monkeypatch):
    sample = make(Naming())
    expected = plain_result(run, make)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(sample.files["input"].encode())))
    piped = run(sample.arguments.replace("input", "-"), sample.files | {"input": ""})
    assert piped.stdout.replace("stdin", "input") == expected, piped.stderr


@pytest.mark.parametrize("make", [make for make in TABLES if make is not samples.domains])
def test_row_order_in_every_file(run, make):
    """A dense matrix is left out: its columns are in the order of its rows."""
    sample, shuffled = make(Naming()), {}
    for name, rows in {"input": sample.rows, **sample.others}.items():
        top = int(name not in ("other", "genome", "sets"))
        shuffled[name] = joined(rows[:top] + random.Random(1).sample(rows[top:], len(rows) - top))
    assert result(run, sample, **shuffled) == plain_result(run, make)


def test_record_order(run):
    sample = samples.islands(Naming())
    swapped = result(run, sample, input=joined(sample.rows[2:] + sample.rows[:2]))
    assert swapped == result(run, sample)


@pytest.mark.parametrize("make", WITH_CHROMOSOMES)
def test_the_chr_prefix_in_some_files_or_in_all(run, make):
    sample, bare = make(Naming()), make(Naming(chrom=str))
    expected = plain_result(run, make).replace("chr", "")
    assert result(run, bare).replace("chr", "") == expected
    assert result(run, sample, input=bare.files["input"]).replace("chr", "") == expected
