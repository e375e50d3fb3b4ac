import pytest

from genoseg.core import chromosomes
from genoseg.core.errors import InputError


@pytest.mark.parametrize(
    "same",
    [("chr1", "1", "Chr01", "CHR1", "chr１"), ("chrM", "MT", "M", "chrMT", "mt"), ("chrX", "x")],
)
def test_spellings_of_one_chromosome(same):
    assert len({chromosomes.canonical(name) for name in same}) == 1


def test_other_names_stay_apart():
    names = ["23", "X", "A01", "A1", "NC_036870.1", "HG002#1#chr1", "2L", "contig_a", "contig_A"]
    assert len({chromosomes.canonical(name) for name in names}) == len(names)


def test_natural_order_is_the_same_with_and_without_the_prefix():
    names = ["1", "2", "2L", "10", "X", "Y", "M", "1_random", "scaffold2", "scaffold10"]
    assert chromosomes.in_order(reversed(names)) == names
    prefixed = [f"chr{name}" for name in names]
    assert chromosomes.in_order(sorted(prefixed)) == prefixed


def test_sharing_no_chromosome_shows_both_sides():
    assert chromosomes.require_shared(["chr2", "chr1"], ["1", "2", "3"], "a", "b") == ["1", "2"]
    with pytest.raises(InputError, match=r"a has chr1; b has NC_1\.1"):
        chromosomes.require_shared(["chr1"], ["NC_1.1"], "a", "b")
