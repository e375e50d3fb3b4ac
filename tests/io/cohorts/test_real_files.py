import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from genoseg import io
from genoseg.core.errors import InputError

HAPMAP = "hapmap_illumina1m_lrr_77x3300.tsv.gz"


@pytest.mark.parametrize(
    ("pattern", "samples", "markers", "kind", "missing"),
    [
        (HAPMAP, 77, 3300, "log-ratio", 129),
        ("kg_exome*", 22, 3785, "counts", 0),
        ("kg_mxl_fcgr3b_58*", 58, 1000, "log-ratio", 0),
        ("modsara*", 10, 50_000, "log-ratio", 0),
        ("penncnv_*.txt.gz", 3, 93_129, "log-ratio", 9 + 3 + 5),
        ("*.cnr.gz", 3, 19_089, "log-ratio", 11 + 17 + 23 + 19_089 - 18_759),
    ],
)
def test_cohorts(data, pattern, samples, markers, kind, missing):
    cohort = io.read_cohort(sorted((data / "cnv").glob(pattern)))
    assert (len(cohort.samples), sum(cohort.marker_counts.values())) == (samples, markers)
    assert cohort.kind == kind
    assert sum(np.isnan(cohort.fetch(at).values).sum() for at in cohort.marker_counts) == missing


def test_final_reports_equal_their_columns_of_the_matrix(data):
    reports = [data / f"cnv/finalreport_GENEVA_1M_HapMap_{number}.csv.gz" for number in (37, 58, 5)]
    with pytest.raises(InputError, match="--map"):
        io.read_cohort(reports)
    cohort = io.read_cohort(reports, marker_map=data / "cnv" / HAPMAP)
    matrix = pl.read_csv(
        data / "cnv" / HAPMAP, separator="\t", infer_schema=False, null_values="NA"
    )
    markers = cohort.fetch("22")
    expected = markers.names.to_frame("Name").join(matrix, on="Name", maintain_order="left")
    assert markers.end.tolist() == expected["Position"].cast(int).to_list()
    assert_allclose(markers.values.T, expected[:, 3:6].cast(pl.Float64).to_numpy(), atol=1e-6)


@pytest.mark.parametrize("pattern", ["*.cns.gz", "conrad*", "*samples*", "*groups*", "*.rawcnv"])
def test_files_without_signals_are_refused(data, pattern):
    with pytest.raises(InputError, match=r"segments|column"):
        io.read_cohort(next((data / "cnv").glob(pattern)))
