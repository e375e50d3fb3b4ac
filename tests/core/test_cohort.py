import numpy as np
import polars as pl
import pytest

from genoseg import InputError
from genoseg.core.cohort import Cohort, as_cohort, narrowed

FRAME = pl.DataFrame(
    {
        "Chr": ["chr2", "10", "2", "2"],
        "Position": [30, 5, 10, 10],
        "a": [0.3, 0.5, 0.2, -0.1],
        "b": [1.0, None, 3.0, 4.0],
    }
)


def test_markers_are_sorted_and_spellings_merged_whatever_the_row_order():
    cohort = as_cohort(FRAME)
    assert cohort.marker_counts == {"2": 3, "10": 1}
    assert cohort.fetch("chr2").start.tolist() == [9, 9, 29]
    assert cohort.to_frame().equals(as_cohort(FRAME.reverse()).to_frame())
    assert narrowed(cohort, "10").marker_counts == {"10": 1}


def test_counts_are_told_from_log_ratios():
    assert as_cohort(np.array([0, 3, 250])).kind == "counts"
    assert as_cohort(np.array([-0.1, 3, 250])).kind == "log-ratio"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": ["a", "a"]}, "repeated: a"),
        ({"samples": ["a"]}, "a row per marker"),
        ({"start": [0, 1, -2]}, "not a coordinate"),
        ({"start": [5, 6, 7], "end": [6, 2, 8]}, "marker 2 ends before"),
    ],
)
def test_bad_arrays(options, message):
    with pytest.raises(InputError, match=message):
        Cohort.from_arrays(np.zeros((3, 2)), **options)
