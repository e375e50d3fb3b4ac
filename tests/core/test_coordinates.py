import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg import InputError
from genoseg.core.chromosomes import canonical, sort_key
from genoseg.core.intervals import Intervals
from genoseg.core.signal import Signal

SCHEMA = {"chrom": pl.String, "start": pl.Int64, "end": pl.Int64, "name": pl.String}
rows = st.lists(
    st.tuples(
        st.sampled_from(["chr1", "1", "chr2", "chr10", "X"]),
        st.integers(0, 6),
        st.integers(0, 3),
        st.sampled_from("ab"),
    ).map(lambda row: (row[0], row[1], row[1] + row[2], row[3]))
)


@pytest.mark.parametrize("sorted_cells", [0, 1, 2, 4])
@settings(max_examples=25)
@given(rows, st.sampled_from([pl.String, pl.Categorical]))
def test_rows_come_out_as_python_sorts_them(sorted_cells, rows, dtype):
    rows = sorted(rows, key=lambda row: row[:sorted_cells])
    frame = pl.DataFrame(rows, SCHEMA, orient="row").cast({"chrom": dtype})
    before = frame.rows(), frame.columns
    found = Intervals.from_frame(frame).to_frame().rows()
    expected = [(canonical(c), s, max(e, s + 1), name) for c, s, e, name in rows]
    expected.sort(key=lambda row: (sort_key(row[0]), row))
    assert [(canonical(row[0]), *row[1:]) for row in found] == expected
    assert (frame.rows(), frame.columns) == before


def test_later_changes_to_the_inputs_do_not_reach_the_result():
    start, end, value = np.array([0, 5]), np.array([5, 9]), np.array([1.0, 2.0])
    signal = Signal.from_arrays("chr1", start, end, value)
    start[:], end[:], value[:] = 0, 0, 0
    assert signal.to_frame().rows() == [("chr1", 0, 5, 1), ("chr1", 5, 9, 2)]


def test_a_pandas_frame_with_categories_and_floats():
    columns = {"chrom": pd.Categorical([2, 1]), "start": [1e3, 5], "end": [2000, 6]}
    found = Intervals.from_frame(pd.DataFrame(columns).assign(strand=["-", None]))
    assert found.to_frame().rows() == [("1", 5, 6, "."), ("2", 1000, 2000, "-")]


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0, -1], "-1 in row 1 is not a position"),
        ([0, 1.5], "1.5 in row 1 is not a position"),
        ([0, np.nan], "nan in row 1 is not a position"),
        (["0", "x"], "'x' in row 1 is not a position"),
        ([0, 2**63], "in row 1 is not a position"),
        ([0, None], "missing in row 1"),
        ([9, 10], "start 10 is after end 9 in row 1"),
    ],
)
def test_what_is_no_position_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        Intervals.from_arrays("chr1", start, [9, 9])
