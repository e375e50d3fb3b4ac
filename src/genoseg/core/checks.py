"""Checks of options, with errors that name the allowed values. This module imports no NumPy."""

import numbers
import re
from collections.abc import Collection
from decimal import Decimal
from typing import TypeVar

from genoseg.core.errors import InputError

Choice = TypeVar("Choice")

MAX_RESAMPLES = 10_000_000
MAX_LENGTH = 2**48  # Far beyond any genome, and sums of such lengths still fit 64 bits.

_LENGTH = re.compile(r"(\d+\.?\d*(?:e\+?\d\d?)?|\.\d+)\s*([kmg]?)(?:bp?)?")
_THOUSANDS = re.compile(r"(?<=\d)[,_](?=\d{3}(?!\d))")
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def check_choice(name: str, value: Choice, allowed: Collection[Choice]) -> Choice:
    """Return `value` if it is one of `allowed`."""
    if value not in list(allowed):
        raise InputError(f"{name} must be one of {', '.join(map(str, allowed))}; got {value!r}")
    return value


def check_integer(name: str, value: object, *, least: int, most: int | None = None) -> int:
    """Return `value` as an int if it is a whole number in the closed range."""
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(number, numbers.Integral) and not isinstance(number, bool):
        whole = int(number)
        if least <= whole and (most is None or whole <= most):
            return whole
    allowed = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"{name} must be a whole number {allowed}; got {value!r}")


def check_probability(name: str, value: object) -> float:
    """Return `value` as a float if it lies strictly between 0 and 1."""
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return float(value)
    raise InputError(f"{name} must lie between 0 and 1, both excluded; got {value!r}")


def check_resamples(value: object, *, least: int = 1) -> int:
    """Return a number of resamples that is within the stated limit."""
    return check_integer("the number of resamples", value, least=least, most=MAX_RESAMPLES)


def check_length(name: str, value: int | float | str, *, least: int = 1) -> int:
    """Return a length in bases, from a number or from text like ``5Mb``, ``100kb``, ``2000``."""
    if isinstance(value, str):
        match = _LENGTH.fullmatch(_THOUSANDS.sub("", value.strip().lower()))
        bases = None if match is None else Decimal(match[1]) * _UNITS[match[2]]
        if bases is None or bases != bases.to_integral_value() or bases > MAX_LENGTH:
            raise InputError(f"{name} must be a length such as 5Mb, 100kb or 2000; got {value!r}")
        value = int(bases)
    return check_integer(name, value, least=least, most=MAX_LENGTH)


def format_length(bases: float) -> str:
    """A length for a sentence, to three digits: ``1.5 Mb``, ``250 kb``, ``800 bp``."""
    rounded = float(f"{bases:.3g}")
    for unit, size in (("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if abs(rounded) >= size:
            return f"{rounded / size:g} {unit}"
    return f"{rounded:g} bp"
