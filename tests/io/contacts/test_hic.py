import pickle
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from genoseg import InputError, io
from genoseg.io.contacts import hic_pixels
from tests.io.contacts.hic_files import Style, with_hictkpy, write_hic
from tests.io.damage import damaged
from tests.io.reading import hearing

STYLES = [
    Style(6),
    *(
        Style(version, dense, value)
        for version in (7, 8, 9)
        for dense in (False, True)
        for value in "fh"
    ),
    *(Style(9, False, value, x, y) for value in "fh" for x, y in ("hi", "ih", "ii")),
]


def symmetric(bins, seed=0, mean=1.5):
    matrix = np.triu(np.random.default_rng(seed).poisson(mean, (bins, bins)))
    return matrix + np.triu(matrix, 1).T


def band(matrix, reach):
    return np.triu(np.tril(matrix, reach), -reach)


MATRICES = {"chr2": symmetric(40), "chr1": symmetric(30, 1)}
WEIGHTS = {"KR": {"chr2": np.linspace(0.5, 2, 41), "chr1": np.linspace(2, 0.5, 30)}}


def test_every_version_and_layout_is_read_as_hictkpy_reads_it(tmp_path):
    paths = [
        str(write_hic(tmp_path / f"{at}.hic", MATRICES, style, weights=WEIGHTS))
        for at, style in enumerate(STYLES)
    ]
    theirs = with_hictkpy(
        "answer = [hictkpy.File(path, 100).fetch('chr1', normalization='KR').to_numpy()"
        " for path in paths]",
        paths=paths,
    )
    for path, balanced in zip(paths, theirs, strict=True):
        contacts = pickle.loads(pickle.dumps(io.read_contacts(path)))
        assert contacts.bin_counts == {"chr1": 30, "chr2": 40}
        assert_array_equal(contacts.fetch("2").to_dense(), MATRICES["chr2"])
        assert_allclose(contacts.fetch("1").to_dense(balanced=True), balanced, rtol=1e-5)


def test_a_file_of_hictkpy_with_several_layers_of_blocks(tmp_path):
    bins, draw = 40_000, np.random.default_rng(0)
    first = draw.integers(bins, size=20_000)
    second = np.minimum(first + (bins ** draw.random(first.size)).astype(int), bins - 1)
    first, second = np.unique([first, second], axis=1)
    counts = draw.integers(1, 99, first.size)
    with_hictkpy(
        "writer = hictkpy.hic.FileWriter(path, sizes, 100, chunk_size=10**5, tmpdir=tmp)\n"
        "writer.add_pixels_from_dict(pixels)\nwriter.finalize()",
        path=str(tmp_path / "a.hic"),
        tmp=str(tmp_path),
        sizes={"chr1": bins * 100 - 7},
        pixels={"bin1_id": first.tolist(), "bin2_id": second.tolist(), "count": counts.tolist()},
    )
    contacts = io.read_contacts(tmp_path / "a.hic")
    for reach in (1, 300, 1_500, 4_500, 12_000, bins):
        pixels, near = contacts.fetch("1", reach).pixels, second - first <= reach
        assert_array_equal(
            [pixels.rows(), pixels.columns, pixels.values],
            [first[near], second[near], counts[near]],
        )


def test_a_real_file_is_divided_by_kr(data):
    path = str(data / "domains" / "straw_test_hg19_2500kb.hic")
    theirs = with_hictkpy(
        "file = hictkpy.File(path, 2_500_000)\n"
        "answer = {at: file.fetch(at, normalization='KR').to_numpy() for at in ('1', '9', 'X')}",
        path=path,
    )
    for chrom, balanced in theirs.items():
        ours = io.read_contacts(path).fetch(f"chr{chrom}").to_dense(balanced=True)
        assert_allclose(np.nan_to_num(ours), np.nan_to_num(balanced), rtol=1e-5)


@given(
    style=st.sampled_from(STYLES),
    side=st.integers(1, 9),
    linear=st.booleans(),
    reverse=st.booleans(),
    reach=st.integers(0, 35),
    seed=st.integers(0, 99),
    mean=st.sampled_from([0.02, 1, 9000]),
)
def test_the_pixels_near_the_diagonal(tmp_path, style, side, linear, reverse, reach, seed, mean):
    style = Style(**vars(style) | {"side": side, "linear": linear, "reverse": reverse})
    matrix = symmetric(33, seed, mean) * (0.25 if style.value == "f" else -1)
    pixels = (
        io.read_contacts(write_hic(tmp_path / "a", {"1": matrix}, style)).fetch("1", reach).pixels
    )
    near = np.triu(band(matrix, reach))
    assert_array_equal([pixels.rows(), pixels.columns], np.nonzero(near))
    assert_array_equal(pixels.values, near[np.nonzero(near)])


@pytest.mark.parametrize("version", [8, 9])
def test_far_blocks_stay_packed_and_none_needs_sorting(tmp_path, monkeypatch, version):
    contacts = io.read_contacts(write_hic(tmp_path / "a", MATRICES, Style(version)))
    unpacked, decode = [], hic_pixels._decode
    monkeypatch.setattr(hic_pixels, "_decode", lambda *it: unpacked.append(1) or decode(*it))
    monkeypatch.delattr(hic_pixels, "upper_from_triplets")
    contacts.fetch("2", 3)
    near = len(unpacked)
    contacts.fetch("2")
    assert near < (len(unpacked) - near) / 2


def test_chromosomes_without_contacts_or_weights(tmp_path):
    matrices = {**MATRICES, "chrY": np.zeros((5, 5), int)}
    weights = {"VC": {"chr1": np.ones(30)}, "SCALE": {"chr1": np.full(30, 4)}}
    contacts = io.read_contacts(write_hic(tmp_path / "a", matrices, weights=weights))
    assert_array_equal(contacts.fetch("Y").to_dense(), matrices["chrY"])
    assert_array_equal(contacts.fetch("1").weights, np.full(30, 0.25))
    with hearing() as heard:
        assert contacts.fetch("2").weights is None
    assert "raw counts" in str(heard)
    with pytest.raises(InputError, match="one of SCALE, VC, none"):
        io.read_contacts(tmp_path / "a", weights="KR")


def test_the_bin_of_the_last_base_alone_is_left_out(tmp_path):
    contacts = io.read_contacts(write_hic(tmp_path / "a", MATRICES, short_of=100))
    assert_array_equal(contacts.fetch("1").to_dense(), MATRICES["chr1"][:-1, :-1])


@pytest.mark.parametrize("version", [5, 10])
def test_other_versions_are_named(tmp_path, version):
    with pytest.raises(InputError, match=f"a.hic.*version {version} .* only 6 to 9"):
        io.read_contacts(write_hic(tmp_path / "a.hic", MATRICES, Style(version)))


def contents(path):
    contacts = io.read_contacts(path)
    return [contacts.fetch(chrom).pixels for chrom in contacts.bin_counts]


@pytest.mark.parametrize("style", STYLES)
def test_blocks_that_are_cut_short_or_misplaced_are_refused(tmp_path, style):
    for spoil in (
        lambda block: block[:-1],
        lambda block: block[:16],
        lambda block: block[:4] + struct.pack("<i", -99) + block[8:],
    ):
        with pytest.raises(InputError, match="truncated or damaged"):
            contents(write_hic(tmp_path / "a", MATRICES, style, spoil=spoil))


def test_a_file_that_is_cut_anywhere_is_refused(tmp_path):
    whole = write_hic(tmp_path / "a", MATRICES).read_bytes()
    for size in (*range(8, len(whole), 211), *range(len(whole) - 90, len(whole))):
        (tmp_path / "a").write_bytes(whole[:size])
        with pytest.raises(InputError, match="truncated or damaged"):
            contents(tmp_path / "a")


def test_a_block_that_unpacks_without_end_is_refused(monkeypatch):
    monkeypatch.setattr("genoseg.io.limits.UNPACKED_BYTES", 10**5)
    with pytest.raises(ValueError, match="does not end"):
        hic_pixels.read_pixels([zlib.compress(bytes(10**7))], 9, 10, 10)


@pytest.mark.parametrize("version", [6, 8, 9])
def test_damage_gives_a_map_or_our_error(tmp_path, version):
    path, style, refused = tmp_path / "a", Style(version, side=20), 0
    whole = write_hic(path, MATRICES, style, weights=WEIGHTS).read_bytes()
    for seed in range(120):
        if seed % 3:
            path.write_bytes(damaged(whole, seed))
        else:
            write_hic(path, MATRICES, style, spoil=lambda block, seed=seed: damaged(block, seed))
        try:
            for pixels in contents(path):
                assert np.all((pixels.rows() <= pixels.columns) & (pixels.columns < pixels.n_bins))
        except InputError:
            refused += 1
    assert refused > 30
