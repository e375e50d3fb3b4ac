import pytest

from genoseg import io
from genoseg.core.errors import InputError
from tests.io.guises import save
from tests.io.reading import check_damage, tabs

SHEETS = [
    "sample|sex\n007|male\nb|Female\nc|NA\n",
    "Gender,Plate,Sample ID\nM,1,007\nF,1,b\nUnknown,2,c\n",
    "007|XY\nb|XX\n",
    "fam1 007 0 0 1 -9\nfam1 b 0 0 2 -9\nfam1 c 007 b 0 2\n",
    "#FID|IID|SEX\nf|007|1\nf|b|2\nf|c|NA\n",
]


@pytest.mark.parametrize("text", SHEETS)
def test_every_sheet_gives_the_same_sexes(tmp_path, text):
    assert io.read_sample_sexes(save(tmp_path / "t", tabs(text))) == {"007": "male", "b": "female"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sample|sex\na|0\nb|1\n", "either way round"),
        ("sample|sex\na|M\nb|boy\n", "line 3: 'boy'"),
        ("sample|sex\na|M\na|F\n", "line 3.*another sex"),
        ("a|b|c\nd|e|f\n", "sample and sex"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        io.read_sample_sexes(save(tmp_path / "t", tabs(text)))


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    check_damage(io.read_sample_sexes, map(tabs, SHEETS), tmp_path)
