"""Check the options of a search, and turn lengths into bins."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from genoseg.core import chromosomes
from genoseg.core.checks import check_integer, check_length, check_probability
from genoseg.core.contacts import UNNAMED, Contacts, ContactSource, as_contacts
from genoseg.core.errors import InputError
from genoseg.core.messages import note
from genoseg.domains.exact import ExactSearch
from genoseg.domains.local import LocalSearch

Length: TypeAlias = int | str
METHODS = ("local", "exact")
DEFAULT_FDR = 0.05
DEFAULT_CONFIDENCE = 0.95
DEFAULT_MEMORY = 4.0
LONGEST_WINDOW = 400


def open_map(
    contacts: Contacts, chrom: str | Sequence[str] | None, resolution: Length | None
) -> tuple[ContactSource, list[str]]:
    """The source and the chosen chromosomes. A single name also names a bare matrix."""
    wanted = [chrom] if isinstance(chrom, str) else list(chrom or ())
    name = wanted[0] if len(wanted) == 1 else None
    source = as_contacts(contacts, chrom=name, resolution=resolution)
    names = list(source.bin_counts)
    if names == [UNNAMED] and wanted and wanted != names:
        raise InputError("this matrix has no name to choose by; give one name when you read it")
    chosen = {chromosomes.find(name, names, "the map") for name in wanted}
    return source, [name for name in names if name in chosen or not chosen]


def refuse_options(reason: str, **options: object) -> None:
    """Raise for the first of `options` that was given, as it would have no effect."""
    for name, value in options.items():
        if value is not None:
            flag = "--" + name.removeprefix("n_").removesuffix("_level").replace("_", "-")
            raise InputError(f"{flag} has no effect {reason}")


def local_search(
    resolution: int,
    *,
    n_boundaries: int | None = None,
    fdr: float | None = None,
    windows: Length | Iterable[Length] | None = None,
    confidence_level: float | None = None,
    balance: bool = True,
) -> LocalSearch:
    """The checked settings of the local method."""
    if n_boundaries is None:
        fdr = check_probability("--fdr", DEFAULT_FDR if fdr is None else fdr)
    else:
        refuse_options("with --boundaries, which sets their number", fdr=fdr)
        n_boundaries = check_integer("--boundaries", n_boundaries, least=1)
    sizes = None
    if windows is not None:
        sizes = tuple(sorted({_bins("--windows", at, resolution, 3) for at in _listed(windows)}))
        if not sizes or sizes[-1] > LONGEST_WINDOW:
            raise InputError(
                f"--windows needs lengths of at most {LONGEST_WINDOW} bins; for longer ones, "
                "use a coarser resolution"
            )
    level = DEFAULT_CONFIDENCE if confidence_level is None else confidence_level
    return LocalSearch(
        fdr=fdr,
        n_boundaries=n_boundaries,
        windows=sizes,
        confidence_level=check_probability("--confidence", level),
        balance=balance,
    )


def exact_search(
    resolution: int,
    *,
    published: bool,
    balance: bool,
    n_boundaries: int | None,
    max_boundaries: int | None,
    min_block: Length | None,
    max_block: Length | None,
    test: Length | Iterable[Length] | None,
) -> ExactSearch:
    """The checked settings of the exact method."""
    positions = None
    if test is not None:
        refuse_options(
            "with --test, which gives the boundaries",
            n_boundaries=n_boundaries,
            max_boundaries=max_boundaries,
            min_block=min_block,
            max_block=max_block,
        )
        positions = tuple(sorted({check_length("--test", at) for at in _listed(test)}))
        if not positions:
            raise InputError("--test needs at least one position")
    if n_boundaries is not None:
        n_boundaries = check_integer("--boundaries", n_boundaries, least=1)
    if max_boundaries is not None:
        max_boundaries = check_integer("--max-boundaries", max_boundaries, least=n_boundaries or 1)
    shortest = 2 if min_block is None else _bins("--min-block", min_block, resolution, 1)
    least = max(shortest, 2)
    return ExactSearch(
        published=published,
        balance=balance,
        n_boundaries=n_boundaries,
        max_boundaries=max_boundaries,
        shortest=shortest,
        longest=None if max_block is None else _bins("--max-block", max_block, resolution, least),
        test=positions,
    )


def _listed(lengths: Length | Iterable[Length]) -> list[Length]:
    return (
        list(lengths)
        if isinstance(lengths, Iterable) and not isinstance(lengths, str)
        else [lengths]
    )


def _bins(flag: str, length: Length, resolution: int, least: int) -> int:
    bases = check_length(flag, length)
    bins = (bases + resolution // 2) // resolution
    if bins < least:
        raise InputError(
            f"{flag} is a length in bases, and must be at least {least * resolution:,} with bins "
            f"of {resolution:,} bp; got {length}"
        )
    if bins * resolution != bases:
        note(f"{flag} {length} is rounded to {bins:,} bins of {resolution:,} bp")
    return bins
