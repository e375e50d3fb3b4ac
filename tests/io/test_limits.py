"""Input past each stated limit is refused by the command, in a process with 2 GB of memory."""

import gzip
import json
import os
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from genoseg import InputError
from genoseg.io import limits
from genoseg.io.source import resolve

# The cap on CPU time stands in for a clock, which a busy machine would make unreliable.
CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from genoseg.cli.main import invoke

for arguments in json.loads(sys.argv[1]):
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 15, resource.RLIM_INFINITY))
    print("code", invoke(arguments), file=sys.stderr, flush=True)
"""
ROW = b"chr1\t100\t200\n"


def repeated(path, piece, size, top=b""):
    """Write gzip that unpacks to more than `size` bytes, without compressing as many."""
    member = piece * (2**22 // len(piece))
    path.write_bytes(gzip.compress(top) + gzip.compress(member) * (size // len(member) + 2))


def far_cell(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["chr1", 100, 200])
        sheet.write(1_000_000, 16_000, 1)


def many_rows(path):
    rows = limits.UNPACKED_BYTES // 8 + 1
    pl.DataFrame({"start": pl.repeat(None, rows, dtype=pl.Boolean, eager=True)}).write_parquet(path)


def dense_array(path):
    side = limits.DENSE_BINS + 1
    with path.open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (side, side)}
        np.lib.format.write_array_header_1_0(stream, header)
        stream.truncate(stream.tell() + 8 * side * side)


def dense_text(path):
    row = b"1\t" * limits.DENSE_BINS + b"1\n"
    repeated(path, row, 2**23)


OVERLAP = ["overlap", "{}", "{}", "--genome", "hg19"]
CASES = {
    "line": (lambda path: repeated(path, b"a", limits.LINE_BYTES, ROW), OVERLAP, "64 MiB"),
    "columns": (lambda path: path.write_bytes(b"1\t" * 10**7 + b"\n"), ["cnv", "{}"], "200,000"),
    "comments": (
        lambda path: repeated(path, b"#" * 99 + b"\n", limits.PREAMBLE_BYTES),
        ["blocks", "{}"],
        "64 MiB",
    ),
    "unpacked table": (lambda path: repeated(path, ROW, limits.UNPACKED_BYTES), OVERLAP, "1 GiB"),
    "unpacked sequence": (
        lambda path: repeated(path, b"ACGT", limits.UNPACKED_BYTES, b">a\n"),
        ["islands", "{}"],
        "1 GiB",
    ),
    "Parquet rows": (many_rows, OVERLAP, "1 GiB"),
    "workbook": (far_cell, OVERLAP, "20,000,000 cells"),
    "dense array": (dense_array, ["domains", "{}"], "30,000"),
    "dense text": (dense_text, ["domains", "{}"], "30,000"),
    "resamples": (
        lambda path: path.write_bytes(ROW),
        [*OVERLAP, "--resamples", "10000001"],
        "10,000,000",
    ),
}


@pytest.fixture(scope="module")
def endings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    commands = []
    for name, (write, arguments, _) in CASES.items():
        write(folder / name)
        commands.append([word.format(folder / name) for word in arguments])
    # Each thread reserves address space, so their number must not depend on the machine.
    threads = {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps(commands)],
        capture_output=True,
        text=True,
        env=os.environ | threads,
    )
    for path in folder.iterdir():
        path.unlink()
    return dict(zip(CASES, done.stderr.split("code 2\n"), strict=False)), done


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused(endings, name):
    messages, done = endings
    assert done.stderr.count("code 2\n") == len(CASES), done.stderr
    assert CASES[name][2] in messages[name].splitlines()[-1]


def test_an_endless_pipe_is_refused(monkeypatch):
    class Endless:
        def isatty(self):
            return False

        def read(self, size):
            return ROW * 100

    stream = Endless()
    stream.buffer = stream
    monkeypatch.setattr(sys, "stdin", stream)
    monkeypatch.setattr(limits, "PIPE_BYTES", 2**20)
    with pytest.raises(InputError, match="over the limit of 1 MiB"):
        resolve("-")
