import pickle

import cooler
import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg import InputError, io
from genoseg.domains import find_domains, simulate_contacts
from genoseg.io.contacts import cool, cool_pixels
from genoseg.io.contacts.chunks import Columns
from tests.io.damage import damaged

SIZES = {"chr2": 40, "chr1": 30}
GENOME = np.random.default_rng(0).poisson(1.5, (70, 70))
GENOME = np.triu(GENOME) + np.triu(GENOME, 1).T
WEIGHTS = np.where(np.arange(70) == 45, np.nan, np.linspace(0.5, 2, 70))
CHR1 = np.s_[40:, 40:]


def pixels_of(matrix):
    rows, columns = np.nonzero(matrix)
    return pd.DataFrame({"bin1_id": rows, "bin2_id": columns, "count": matrix[rows, columns]})


def create(path, matrix=None, columns=(), resolution=100, **options):
    bins = cooler.binnify(pd.Series(SIZES) * resolution - 7, resolution).assign(**dict(columns))
    pixels = pixels_of(np.triu(GENOME) if matrix is None else matrix)
    cooler.create_cooler(str(path), bins, pixels, **options)
    return path


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"matrix": GENOME, "symmetric_upper": False, "triucheck": False},
        {"h5opts": {"compression": "lzf"}},
        {"h5opts": {"compression": "gzip", "shuffle": True, "chunks": (2,)}},
    ],
)
def test_coolers_however_stored(tmp_path, monkeypatch, options):
    monkeypatch.setattr(cool_pixels, "_PIXELS_AT_ONCE", 100)
    path = create(tmp_path / "a.cool", **options)
    with h5py.File(path, "r+") as file:
        del file.attrs["format"]
    contacts = pickle.loads(pickle.dumps(io.read_contacts(path)))
    assert list(contacts.bin_counts.items()) == [("chr1", 30), ("chr2", 40)]
    np.testing.assert_array_equal(contacts.fetch("1").to_dense(), GENOME[CHR1])
    near = np.triu(np.tril(GENOME[:40, :40], 3), -3)
    np.testing.assert_array_equal(contacts.fetch("chr2", 3).to_dense(), near)
    assert contacts.fetch("1").edges[-1] == 2993


@pytest.mark.parametrize(
    ("factor", "dtype"), [(70_000, "i4"), (2**24, "i8"), (-1, "i4"), (0.3, "f8")]
)
def test_counts_of_any_size_and_type(tmp_path, factor, dtype):
    path = create(tmp_path / "a.cool", np.triu(GENOME) * factor, dtypes={"count": dtype})
    np.testing.assert_array_equal(
        io.read_contacts(path).fetch("1").to_dense(), GENOME[CHR1] * factor
    )


def test_an_asymmetric_square_cooler(tmp_path):
    path = create(
        tmp_path / "a.cool",
        GENOME + np.eye(70, k=1, dtype=int),
        symmetric_upper=False,
        triucheck=False,
    )
    with pytest.raises(InputError, match=r"a\.cool: the matrix is not symmetric"):
        io.read_contacts(path).fetch("1")


def test_weights_multiply_and_juicers_divide(tmp_path):
    path = create(tmp_path / "a.cool", columns={"weight": WEIGHTS, "KR": WEIGHTS, "VC": np.nan})
    for name, expected in ((None, WEIGHTS[40:]), ("kr", 1 / WEIGHTS[40:])):
        np.testing.assert_allclose(
            io.read_contacts(path, weights=name).fetch("1").weights, expected
        )
    for name in ("none", "VC"):
        assert io.read_contacts(path, weights=name).fetch("1").weights is None
    with pytest.raises(InputError, match="one of KR, VC, weight, none"):
        io.read_contacts(path, weights="ICE")


@pytest.mark.parametrize("layout", ["resolutions/{size}", "{level}"])
def test_several_resolutions(tmp_path, layout):
    path = tmp_path / "misnamed.cool"
    for level, size in enumerate((200, 100)):
        create(f"{path}::{layout.format(size=size, level=level)}", resolution=size, mode="a")
    assert io.read_contacts(path, resolution=200).resolution == 200
    assert io.read_contacts(f"{path}::{layout.format(size=100, level=1)}").resolution == 100
    for resolution in (None, 50):
        with pytest.raises(InputError, match="--resolution one of 100, 200"):
            io.read_contacts(path, resolution=resolution)
    with pytest.raises(InputError, match="no part ::nothing"):
        io.read_contacts(f"{path}::nothing")


def test_cooler_reads_what_we_write(tmp_path):
    contacts = simulate_contacts(SIZES, rng=0).contacts
    io.write_cooler(contacts, tmp_path / "a.cool")
    theirs = cooler.Cooler(str(tmp_path / "a.cool")).matrix(balance=False).fetch("chr2")
    np.testing.assert_array_equal(theirs, contacts.fetch("2").to_dense())
    assert find_domains(io.read_contacts(tmp_path / "a.cool")).score.equals(
        find_domains(contacts).score
    )


def test_npy(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, GENOME.astype(">i4"))
    contacts = io.read_contacts(path, chrom="chrX", resolution="1kb")
    np.testing.assert_array_equal(contacts.fetch("X").to_dense(), GENOME)
    for array, message in ((GENOME.astype(object), "not real numbers"), (GENOME[0], "square")):
        np.save(path, array)
        with pytest.raises(InputError, match=message):
            io.read_contacts(path)
    with path.open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
        np.lib.format.write_array_header_1_0(stream, header)
    with pytest.raises(InputError, match="over the limit"):
        io.read_contacts(path)


def test_a_damaged_cooler_gives_a_map_or_our_error(tmp_path):
    whole, refused = create(tmp_path / "a.cool").read_bytes(), 0
    for seed in range(40):
        path = tmp_path / f"{seed}.cool"
        path.write_bytes(damaged(whole, seed))
        try:
            find_domains(io.read_contacts(path))
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize(
    ("name", "weights", "chrom"),
    [
        ("rao2014_GM12878_chr22_50kb_primary.cool", "weight", "chr22"),
        ("rao2014_GM12878_2500kb_KR_no_weight.cool", "KR", "7"),
        ("hicexplorer_fly_legacy_layout.mcool::/4", "weight", "chr3L"),
        ("hicexplorer_fly_sparse.mcool::resolutions/20000", False, "chr2R"),
    ],
)
def test_real_coolers_equal_what_cooler_reads(data, name, weights, chrom):
    path = f"{data}/domains/{name}"
    theirs = cooler.Cooler(path).matrix(balance=weights).fetch(chrom)
    np.testing.assert_allclose(io.read_contacts(path).fetch(chrom).to_dense(balanced=True), theirs)


@given(
    seed=st.integers(0, 2**32),
    first=st.integers(0, 5),
    reach=st.integers(0, 9),
    square=st.booleans(),
)
def test_the_pixels_near_the_diagonal_of_one_chromosome(seed, first, reach, square):
    upper = np.triu(np.random.default_rng(seed).poisson(0.7, (14, 14)))
    stored = upper + np.triu(upper, 1).T if square else upper
    rows, columns = np.nonzero(stored)
    with h5py.File("pixels", "w", driver="core", backing_store=False) as file:
        file["indexes/bin1_offset"] = np.searchsorted(rows, np.arange(15))
        file["pixels/bin2_id"], file["pixels/count"] = columns, stored[rows, columns]
        pixels = cool_pixels.read_pixels(Columns(file), first, 8, reach)
    found = np.zeros((8, 8))
    found[pixels.rows(), pixels.columns] = pixels.values
    assert found.tolist() == np.tril(upper[first:, first:][:8, :8], reach).tolist()


def test_a_scan_opens_the_cooler_once_and_leaves_it_closed(tmp_path, monkeypatch):
    contacts = simulate_contacts({f"s{n}": 70 + n for n in range(6)}, depth=100, rng=0).contacts
    io.write_cooler(contacts, tmp_path / "a.cool")
    stored, opened, open_file = io.read_contacts(tmp_path / "a.cool"), [], cool._open
    monkeypatch.setattr(cool, "_open", lambda at: opened.append(open_file(at)) or opened[-1])
    found = find_domains(stored)
    assert [bool(file) for file in opened] == [False]
    assert found.table.equals(find_domains(contacts).table)
    with stored.opened() as kept:
        for chrom in ("s0", "s5", "s1", "s1", "s2"):
            np.testing.assert_array_equal(
                kept.fetch(chrom).to_dense(), contacts.fetch(chrom).to_dense()
            )
