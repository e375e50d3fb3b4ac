import pytest

from genoseg.core import checks
from genoseg.core.errors import InputError
from genoseg.core.streams import root_seed, stream


@pytest.mark.parametrize(
    ("text", "bases"),
    [("5Mb", 5_000_000), ("100kb", 100_000), ("2000", 2000), ("1.1 Kb", 1100), ("1e6", 10**6),
     ("250,000", 250_000), ("40bp", 40)],
)  # fmt: skip
def test_lengths(text, bases):
    assert checks.check_length("length", text) == bases


@pytest.mark.parametrize("text", ["", "kb", "-5", "0", "1.5", "1,5kb", "5 miles", "1e99", 2.5])
def test_what_is_no_length(text):
    with pytest.raises(InputError, match="--window"):
        checks.check_length("--window", text)


@pytest.mark.parametrize("value", [0, 1, float("nan"), "0.5", None])
def test_what_is_no_probability(value):
    with pytest.raises(InputError, match="between 0 and 1"):
        checks.check_probability("alpha", value)


@pytest.mark.parametrize("value", [0, 10_000_001, 10**400, float("inf"), True])
def test_resamples_have_a_stated_limit(value):
    with pytest.raises(InputError, match="10,000,000"):
        checks.check_resamples(value)


def test_streams_depend_on_seed_and_key_alone():
    draws = [stream(*key).random() for key in [(1, "a", 2), (1, "a", 2), (2, "a", 2), (1, "a2")]]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 3
    assert root_seed(2**70 + 1) == 2**70 + 1
