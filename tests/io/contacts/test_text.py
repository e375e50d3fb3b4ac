import random

import numpy as np
import pytest

from genoseg import InputError, io
from genoseg.domains import find_domains
from tests.io.damage import damaged
from tests.io.guises import ANY_TABLE, joined, save

N = 14
MATRIX = np.random.default_rng(0).poisson(2, (N, N)) * 1.5 + np.eye(N)
MATRIX = np.triu(MATRIX) + np.triu(MATRIX, 1).T
CELLS = [[f"{value:g}" for value in row] for row in MATRIX]
UPPER = [(i, j) for i in range(N) for j in range(i, N) if MATRIX[i, j]]
STARTS = [str(100 * i) for i in range(N)]


def dense(lead, header=None):
    rows = [[*map(str, lead(i, 100 * i, 100 * i + 100)), *row] for i, row in enumerate(CELLS)]
    return [header, *rows] if header else rows


def listed(place, header=None):
    rows = [[*map(str, place(i, j)), CELLS[i][j]] for i, j in UPPER]
    return [header, *rows] if header else rows


def shuffled(rows):
    return random.Random(0).sample(rows, len(rows))


PLACED = {
    "three columns": dense(lambda i, start, end: ["chr1", start, end]),
    "numbered chromosome": dense(lambda i, start, end: [1, start, end]),
    "from 1": dense(lambda i, start, end: ["chr1", start + 1, end]),
    "id first": dense(lambda i, start, end: [i + 1, "chr1", start, end]),
    "name last": dense(lambda i, start, end: ["chr1", start, end, f"bin{i}"]),
    "number last": dense(lambda i, start, end: ["chr1", start, end, i + 1]),
    "shuffled rows": shuffled(dense(lambda i, start, end: ["chr1", start, end])),
    "header": dense(lambda i, start, end: ["chr1", start, end], ["chrom", "start", "end", *STARTS]),
    "regions": dense(
        lambda i, start, end: [f"b{i}|hg19|chr1:{start + 1}-{end + 1}"],
        ["14x14", *(f"b{i}|hg19|chr1:{100 * i + 1}-{100 * i + 101}" for i in range(N))],
    ),
    "starts as labels": dense(lambda i, start, end: [start], ["", *STARTS]),
    "positions": listed(lambda i, j: [100 * i, 100 * j]),
    "middles, lower triangle": shuffled(listed(lambda i, j: [100 * j + 50, 100 * i + 50])),
    "both triangles": [[STARTS[i], STARTS[j], CELLS[i][j]] for i in range(N) for j in range(N)],
    "named": listed(lambda i, j: [100 * j, 1, 100 * i], ["Start2", "CHR", "Start1", "Count"]),
    "pairs": listed(lambda i, j: [1, 100 * i, 100 * i + 100, 1, 100 * j, 100 * j + 100]),
}
BARE = {
    "plain": CELLS,
    "from R": dense(lambda i, start, end: [i + 1], [f"V{i + 1}" for i in range(N)]),
    "from pandas": dense(lambda i, start, end: [i], ["", *map(str, range(N))]),
    "numbered header": [list(map(str, range(N))), *CELLS],
    "upper": [["NA"] * i + row[i:] for i, row in enumerate(CELLS)],
    "bin numbers": listed(lambda i, j: [i, j]),
}


def read(tmp_path, content, **options):
    return io.read_contacts(save(tmp_path / "map.txt", content), chrom="1", **options)


@pytest.mark.parametrize("form", [*PLACED, *BARE])
def test_every_layout_gives_the_same_map(tmp_path, form):
    options = {"resolution": 100} if form in BARE else {}
    matrix = read(tmp_path, joined((PLACED | BARE)[form]), **options).fetch("chr1")
    np.testing.assert_array_equal(matrix.to_dense(), MATRIX)
    np.testing.assert_array_equal(matrix.edges, 100 * np.arange(N + 1))


@pytest.mark.parametrize("rows", [CELLS, PLACED["three columns"], PLACED["positions"]])
def test_every_way_of_saving(tmp_path, rows):
    for name, guise in ANY_TABLE.items():
        found = read(tmp_path, guise(rows)).fetch("1").to_dense()
        np.testing.assert_array_equal(found, MATRIX, err_msg=name)


@pytest.mark.parametrize("mark", ["", "nan", "NA"])
@pytest.mark.parametrize(("size", "gone"), [(N, [0, 5, 12, 13]), (150, list(range(130)))])
def test_missing_bins_keep_their_places(tmp_path, mark, size, gone):
    expected = np.add.outer(np.arange(size), np.arange(size)) % 7 + 0.5
    expected[gone] = expected[:, gone] = np.nan
    rows = [[mark if np.isnan(value) else str(value) for value in row] for row in expected]
    np.testing.assert_array_equal(read(tmp_path, joined(rows, ",")).fetch("1").to_dense(), expected)


def test_a_region_with_bins_left_out(tmp_path):
    rows = dense(
        lambda i, start, end: ["chr1", start + 5000 + 200 * (i > 6), end + 5000 + 200 * (i > 6)]
    )
    matrix = read(tmp_path, joined(rows)).fetch("1")
    assert (matrix.first_bin, matrix.n_bins, matrix.edges[0]) == (50, N + 2, 5000)
    np.testing.assert_array_equal(matrix.to_dense()[9:, :7], MATRIX[7:, :7])


def test_bins_of_differing_lengths(tmp_path):
    rows = dense(lambda i, start, end: ["chr1", start + i * i, end + (i + 1) ** 2])
    assert read(tmp_path, joined(rows)).fetch("1").edges[:3].tolist() == [0, 101, 204]


def test_hicpro(tmp_path):
    bins = [
        ["chr1" if i < 8 else "chrX", STARTS[i % 8], str(100 * (i % 8) + 100), str(i + 1)]
        for i in range(N)
    ]
    path = save(tmp_path / "s_100_iced.matrix", joined(listed(lambda i, j: [i + 1, j + 1])))
    with pytest.raises(InputError, match="--bins"):
        io.read_contacts(path)
    bed = save(tmp_path / "s_100_abs.bed", joined(shuffled(bins)))
    for contacts in (io.read_contacts(path), io.read_contacts(path, bins=bed)):
        np.testing.assert_array_equal(contacts.fetch("1").to_dense(), MATRIX[:8, :8])
        np.testing.assert_array_equal(contacts.fetch("X").to_dense(), MATRIX[8:, 8:])
    save(bed, joined(bins[:-1]))
    with pytest.raises(InputError, match=r"line \d+: '14' in column . is not a bin"):
        io.read_contacts(path)


def test_bin_numbers_from_1_must_be_declared(tmp_path):
    text = joined(listed(lambda i, j: [i + 1, j + 1]))
    with pytest.raises(InputError, match="--one-based"):
        read(tmp_path, text)
    np.testing.assert_array_equal(
        read(tmp_path, text, one_based=True).fetch("1").to_dense(), MATRIX
    )


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (CELLS[:-1], {}, "13 rows of 14 numbers are not square"),
        ([*CELLS[:3], ["x1", *CELLS[3][1:]], *CELLS[4:]], {}, "line 4: 'x1'"),
        ([CELLS[1], *CELLS[1:]], {}, "not symmetric"),
        ([["nan"] * N] * N, {}, "every value of the matrix is missing"),
        ([*PLACED["positions"], PLACED["positions"][2]], {}, "also on line 3"),
        ([*PLACED["positions"], ["100", "0", "99"]], {}, "not symmetric"),
        ([*PLACED["positions"], ["-100", "0", "1"]], {}, "is negative"),
        ([*PLACED["positions"], ["150", "1207", "1"]], {}, "no grid"),
        (PLACED["positions"], {"resolution": 30}, "100 bp apart"),
        (PLACED["three columns"], {"resolution": 50}, "100 bp long"),
        ([["1", start, str(int(start) + 100), "2"] for start in STARTS], {}, "intervals"),
        (listed(lambda i, j: [i, "1", j], ["bin1", "chr2", "bin2", "count"]), {}, "add a chrom1"),
        (CELLS, {"weights": "KR"}, "stores no weights"),
    ],
)
def test_faults_are_named(tmp_path, rows, options, message):
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, joined(rows), **options)
    assert caught.value.path.endswith("map.txt")


@pytest.mark.parametrize("form", ["three columns", "regions", "positions", "pairs"])
def test_damage_gives_a_map_or_our_error(tmp_path, form):
    whole, refused = joined(PLACED[form]).encode(), 0
    for seed in range(20):
        try:
            find_domains(read(tmp_path, damaged(whole, seed)))
        except InputError:
            refused += 1
    assert refused > 10


def test_real_text_equals_its_cooler(data):
    stem = f"{data}/domains/rao2014_GM12878_chr22_50kb_primary"
    text = io.read_contacts(f"{stem}.coo.tsv.gz", chrom="22").fetch("22").to_dense()
    np.testing.assert_array_equal(
        text, io.read_contacts(f"{stem}.cool").fetch("22").to_dense()[:-2, :-2]
    )


def test_real_hicpro(data):
    contacts = io.read_contacts(data / "domains" / "hicpro_hg19_1Mb_iced.matrix")
    assert (sum(contacts.bin_counts.values()), contacts.bin_counts["chrM"]) == (3114, 1)
    assert contacts.fetch("1").to_dense()[0, 0] == 41.345793
