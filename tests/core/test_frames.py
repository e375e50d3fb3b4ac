import numpy as np
import pandas as pd
import polars as pl
import pytest

from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame


def test_pandas_frames_of_every_column_kind():
    frame = pd.DataFrame(
        {
            "chrom": pd.Categorical(["chr1", "chr2"]),
            "start": pd.array([1, None], dtype="Int64"),
            "name": ["a", None],
            "score": np.array([0.5, 1.5], dtype=np.float32),
        },
        index=pd.Index(["rs1", "rs2"], name="id"),
    )
    before = frame.copy()
    found = as_frame(frame)
    assert found.rows() == [("rs1", "chr1", 1, "a", 0.5), ("rs2", "chr2", None, None, 1.5)]
    assert found.schema["chrom"] == pl.String
    pd.testing.assert_frame_equal(frame, before)


def test_structured_arrays():
    rows = np.array([(b"chr1", 5)], dtype=[("chrom", "S4"), ("start", "i4")])
    assert as_frame(rows).rows() == [("chr1", 5)]


@pytest.mark.parametrize("data", [{"a": [1, 2], "b": [1, 2, 3]}, 7, "peaks.bed"])
def test_what_is_no_table(data):
    with pytest.raises(InputError, match="the query"):
        as_frame(data, "the query")
