"""Chromosome names: which spellings are the same, and their order.

Inputs are matched, ordered and seeded by `canonical` name. Output keeps the user's spelling.
"""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

from genoseg.core.errors import InputError

#: Numeric codes, for the formats that define them. Elsewhere 23 is just 23: a dog has one.
PLINK_CODES = {"23": "X", "24": "Y", "25": "XY", "26": "MT"}
GWAS_SSF_CODES = {"23": "X", "24": "Y", "25": "MT"}

_NAMES_KEPT = 4096
_LETTERED = ("X", "Y", "XY", "Z", "W", "MT")
_PREFIX = re.compile(r"chr(?:omosome|om)?[_ ]?(?=.)", re.IGNORECASE)
_DIGITS = re.compile(r"([0-9]{1,18})")


@functools.lru_cache(maxsize=_NAMES_KEPT)
def canonical(name: str) -> str:
    """The spelling under which names are compared: ``chr1`` is ``1``, ``chrM`` is ``MT``.

    A ``chr`` prefix, leading zeros and the case of X, Y, Z, W and MT do not matter. All else
    does, since draft assemblies hold contigs whose names differ by very little.
    """
    name = unicodedata.normalize("NFKC", name).strip()  # East Asian keyboards give wide digits.
    if prefix := _PREFIX.match(name):
        name = name[prefix.end() :]
    if name.isascii() and name.isdigit():
        return name.lstrip("0") or "0"
    upper = name.upper()
    if upper == "M":
        return "MT"
    return upper if upper in _LETTERED else name


@functools.lru_cache(maxsize=_NAMES_KEPT)
def sort_key(name: str) -> tuple[int, tuple[str | int, ...]]:
    """Natural order: 1, 2, …, 10, then X, Y and MT, then other contigs."""
    name = canonical(name)
    if name in _LETTERED:
        return 1, (_LETTERED.index(name),)
    parts = _DIGITS.split(name)
    parts[1::2] = map(int, parts[1::2])
    return (0 if name[:1].isdigit() and "_" not in name else 2), (*parts, -1, name)


def in_order(names: Iterable[str]) -> list[str]:
    """The distinct names, in natural order."""
    return sorted(set(names), key=lambda name: (sort_key(name), name))


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Map each canonical name to one spelling from `names`, in natural order."""
    chosen: dict[str, str] = {}
    for name in in_order(names):
        chosen.setdefault(canonical(name), name)
    return chosen


def decode(name: str, codes: Mapping[str, str]) -> str:
    """Replace a format's numeric code by its chromosome; leave other names as they are."""
    return codes.get(canonical(name), name)


def find(name: str, names: Collection[str], where: str) -> str:
    """The spelling of `name` among `names`, or an error that lists what `where` holds."""
    found = name if name in names else spellings(names).get(canonical(name))
    if found is None:
        raise InputError(f"{where} has no chromosome {name}; it has {preview(in_order(names))}")
    return found


def require_shared(
    first: Collection[str], second: Collection[str], first_label: str, second_label: str
) -> list[str]:
    """The canonical names that two inputs share, in order. Sharing none is an error."""
    check_shared(first, second, first_label, second_label)
    others = {canonical(name) for name in second}
    return [name for name in spellings(first) if name in others]


def check_shared(
    first: Collection[str], second: Collection[str], first_label: str, second_label: str
) -> None:
    """Only that error. It sorts no names, which is slow for the contigs of a draft assembly."""
    if set(first).isdisjoint(second) and set(map(canonical, first)).isdisjoint(
        map(canonical, second)
    ):
        raise InputError(
            f"{first_label} and {second_label} share no chromosome: {first_label} has "
            f"{preview(in_order(first))}; {second_label} has {preview(in_order(second))}"
        )


def preview(names: Sequence[str], most: int = 6) -> str:
    """The first few names, for a message."""
    shown = ", ".join(names[:most]) or "none"
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
