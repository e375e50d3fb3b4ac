import importlib

import pytest

from verification.harness import Check, Unavailable, find_runs


@pytest.mark.parametrize("study", find_runs("verification"))
def test_small_version_of_study_passes(study):
    try:
        checks = importlib.import_module(study).run(True)
    except Unavailable as reason:
        pytest.skip(str(reason))
    assert any(check.judged for check in checks)
    assert [str(check) for check in checks if check.failed] == []


@pytest.mark.parametrize("value", [0.9, 2.1, float("nan")])
def test_a_figure_out_of_range_fails(value):
    assert Check("figure", value, least=1, most=2).failed
