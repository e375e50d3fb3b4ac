"""The kernel that reads the samples of a large VCF, against the careful parser."""

from functools import partial

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg.io.table import open_table
from genoseg.io.vcf import samples
from tests.io.damage import damaged
from tests.io.guises import save
from tests.io.plain.both import either_way, kernels, only_kernels
from tests.io.reading import tabs

HEADER = tabs("##fileformat=VCFv4.2\n#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO|FORMAT|a|b\n")
WANTED = [(9, "LRR"), (10, "LRR"), (10, "LONG_NAMED_KEY")]
PLAIN = st.one_of(
    st.sampled_from(
        [".", "", "nan", "-nan", "NaN", "inf", "-Infinity", "+1.", "-.5", "1E+05", "-0"]
    ),
    st.builds("{:.{}g}".format, st.floats(-1e6, -1e-6) | st.floats(1e-6, 1e20), st.integers(1, 15)),
)
KEYS = st.lists(st.sampled_from(["GT", "LRR", "LR", "LONG_NAMED_KEY"]), min_size=1, unique=True)
CELL = st.lists(PLAIN, min_size=1, max_size=4).map(":".join)


def row(position, keys="GT:LRR", first="0/1:0.25", second="./.:-1e-3"):
    return tabs(f"chr1|{position}|rs{position}|A|C|.|PASS|AF=0.1|{keys}|{first}|{second}\n")


def read(path):
    sites, numbers = zip(*samples.sample_numbers(open_table(path), WANTED), strict=True)
    return np.concatenate(numbers, axis=1).tolist(), pl.concat(sites).rows()


@given(st.lists(st.tuples(KEYS.map(":".join), CELL, CELL), min_size=1, max_size=4))
def test_the_kernel_takes_plain_rows_and_agrees(tmp_path, rows):
    text = HEADER + "".join(row(number, *cells) for number, cells in enumerate(rows, 1))
    path = save(tmp_path / "plain.vcf", text + row(9) * 5)
    with kernels(True), only_kernels("genoseg.io.vcf.samples._careful"):
        read(path)
    either_way(partial(read, path))


@pytest.mark.parametrize(
    "odd",
    [
        "# a comment\n",
        "\n",
        row(7, second="0/0:0.12345678901234567"),
        row(7, second="0/0:1e-40"),
        row(7, second="0/0:NA"),
        row(7, second="0/0:1,2"),
        row(7, second="0/0:-"),
        row(7, second="0/0: 1"),
        row(7, second="0" * 70 + ":1"),
        row(7, second="0/0:1\textra"),
        row(7).replace("rs7", "NA"),
        row("1e3"),
    ],
)
def test_odd_rows_have_the_same_outcome_either_way(tmp_path, odd):
    filler = row(5).replace("AF=0.1", "X" * 3000) * 100
    found = either_way(partial(read, save(tmp_path / "odd.vcf", HEADER + filler + odd + row(8))))
    assert "line 103" in found or found.endswith("8, 'rs8', 104)])")


def test_damage_has_the_same_outcome_either_way(tmp_path):
    rows = "".join(map(row, range(1, 6))).encode()
    for seed in range(60):
        data = HEADER.encode() + damaged(rows, seed) + b"\n" + rows * 2
        either_way(partial(read, save(tmp_path / "damaged", data)))
