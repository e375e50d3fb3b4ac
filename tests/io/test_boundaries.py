import pytest

from genoseg import InputError, io
from tests.io.guises import save

FORMS = {
    "our table": "chrom\tposition\tbin\nchr1\t700\t7\nchr1\t200\t2\nchr1\t300\t3\n",
    "two columns": "chr1 200\nchr1 300\nchr1 700\n",
    "boundaries": "chr1\t190\t210\nchr1\t290\t310\nchr1\t690\t710\n",
    "domains": "chr1\t200\t300\nchr1\t300\t700\n",
    "pairs": "#chrom1\tstart1\tend1\tchrom2\tstart2\tend2\n"
    "chr1\t200\t300\tchr1\t200\t300\nchr1\t300\t700\tchr1\t300\t700\n",
    "insulation": "chrom\tstart\tend\tis_boundary_500\nchr1\t150\t250\tTrue\nchr1\t250\t350\tTrue\n"
    "chr1\t350\t450\tFalse\nchr1\t650\t750\tTrue\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form(tmp_path, form):
    found = io.read_boundaries(save(tmp_path / "set.txt", FORMS[form]))
    assert found.rows() == [("chr1", 200), ("chr1", 300), ("chr1", 700)]


def test_points_overrule_the_guess(tmp_path):
    path = save(tmp_path / "set.bed", FORMS["domains"])
    assert io.read_boundaries(path, points="midpoints")["position"].to_list() == [250, 500]


def test_bare_positions_and_an_empty_result(tmp_path):
    assert io.read_boundaries(save(tmp_path / "a", "14\n33\n"))["position"].to_list() == [14, 33]
    assert io.read_boundaries(save(tmp_path / "b", "chrom\tposition\tbin\n")).is_empty()


def test_starts_and_ends_are_not_chromosomes(tmp_path):
    with pytest.raises(InputError, match="a chromosome and a position"):
        io.read_boundaries(save(tmp_path / "a", "0 100\n100 300\n300 700\n"))
