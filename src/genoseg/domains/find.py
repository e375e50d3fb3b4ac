"""Domain boundaries in a whole map."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice
from genoseg.core.contacts import Contacts, ContactSource, kept_open, part_of
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note
from genoseg.core.progress import Progress
from genoseg.core.streams import Seed
from genoseg.core.tasks import is_local, run_tasks, taking_turns
from genoseg.domains import settings
from genoseg.domains.assemble import exact_result, local_result
from genoseg.domains.result import DomainResult
from genoseg.domains.settings import Length, refuse_options

Outcome = TypeVar("Outcome")

_EXCERPTS = 4
_LIGHT_BINS = 300


def find_domains(
    contacts: Contacts,
    *,
    method: str | None = None,
    published: bool = False,
    chrom: str | Sequence[str] | None = None,
    resolution: Length | None = None,
    n_boundaries: int | None = None,
    balance: bool = True,
    fdr: float | None = None,
    windows: Length | Iterable[Length] | None = None,
    confidence_level: float | None = None,
    max_boundaries: int | None = None,
    min_block: Length | None = None,
    max_block: Length | None = None,
    max_memory: float | None = None,
    test: Length | Iterable[Length] | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> DomainResult:
    """Find domain boundaries in a Hi-C map, one chromosome at a time.

    Lengths are in bases, as numbers or as text like ``"250kb"``.

    Parameters
    ----------
    contacts
        What `genoseg.io.read_contacts` returns, a square NumPy array or SciPy sparse matrix, a
        dict of those by chromosome, or a frame of pixels in cooler's columns.
    method
        ``local`` (the default) contrasts ranks within diagonals. ``exact`` maximises the statistic
        S of Brault et al., which ignores distance decay.
    published
        The exact method on the matrix as it comes: empty bins stay, and raw counts stay raw.
    chrom, resolution
        The chromosomes to analyse. For a bare matrix, its name and the length of its bins.
    n_boundaries
        Keep exactly the best so many on each chromosome.
    balance
        Whether to use stored weights, and to balance a raw map.
    fdr
        Local: the false discovery rate over all chromosomes; 0.05 without `n_boundaries`.
    windows
        Local: the scales. By default 5, 10 and 20 bins, doubled if the map is too shallow.
    confidence_level
        Local: that of the position intervals; 0.95 by default.
    max_boundaries
        Exact: find the best segmentation for each number up to this. By default `n_boundaries`,
        or else a tenth of the bins and at least 40.
    min_block, max_block
        Exact: bounds on a block's length; by default 2 bins, and none.
    max_memory
        Exact: refuse a chromosome whose tables need more GB than this; 4 by default.
    test
        Exact: test these positions of one chromosome, and search for none. One position gives the
        paper's two-sample test, and several give its many-sample test.
    rng
        Taken as by every analysis. Neither method draws random numbers.
    """
    exact = published or test is not None
    method = check_choice("--method", method or ("exact" if exact else "local"), settings.METHODS)
    source, names = settings.open_map(contacts, chrom, resolution)
    scan = partial(scan_chromosomes, executor=executor, progress=progress)
    common: dict[str, Any] = {"n_boundaries": n_boundaries, "balance": balance}
    for_local: dict[str, Any] = {
        "fdr": fdr,
        "windows": windows,
        "confidence_level": confidence_level,
    }
    for_exact: dict[str, Any] = {
        "max_boundaries": max_boundaries,
        "min_block": min_block,
        "max_block": max_block,
        "test": test,
    }
    if method == "local":
        if published:
            raise InputError("--published is the exact method; drop it, or drop --method local")
        refuse_options("without --method exact", **for_exact, max_memory=max_memory)
        local = settings.local_search(source.resolution, **common, **for_local)
        found = scan(local, [source], names, local.fewest_bins)
        return local_result(source.resolution, local, found)
    refuse_options("with the exact method; use --boundaries, or the local method", **for_local)
    search = settings.exact_search(source.resolution, published=published, **common, **for_exact)
    if search.test and len(names) > 1:
        raise InputError("--test takes positions on one chromosome; choose it with --chrom")
    limit = settings.DEFAULT_MEMORY if max_memory is None else max_memory
    sizes = source.bin_counts
    for name in sorted(names, key=lambda name: -sizes[name]):
        search.check_memory(name, sizes[name], source.resolution, limit)
    segmented = scan(search, [source], names, search.fewest_bins)
    return exact_result(source.resolution, search, segmented)


def scan_chromosomes(
    search: Callable[..., Outcome | None],
    sources: Sequence[ContactSource],
    names: Sequence[str],
    fewest_bins: int,
    *,
    executor: Executor | None,
    progress: Progress,
) -> list[Outcome]:
    """Run ``search(*sources, chrom, excerpt)`` on each chromosome that is large enough."""
    sizes = sources[0].bin_counts
    large = [name for name in names if sizes[name] >= fewest_bins]
    if not large:
        largest = counted(max((sizes[name] for name in names), default=0), "bin")
        raise InputError(
            f"the map is too small: its largest chromosome has {largest}, and these settings need "
            f"{fewest_bins:,}; ask for fewer --boundaries or smaller --windows, if you set them"
        )
    with ExitStack() as files:
        if is_local(executor):
            sources = [files.enter_context(kept_open(source)) for source in sources]
        tasks = (
            (*(part_of(source, name) for source in sources), name, place < _EXCERPTS)
            for place, name in enumerate(large)
        )
        outcomes = run_tasks(
            partial(_call, search),
            tasks,
            executor=executor,
            progress=progress,
            label="chromosomes",
            total=len(large),
        )
        found = {name: at for name, at in zip(large, outcomes, strict=True) if at is not None}
    if not found:
        raise InputError(
            f"the map is too sparse, or constant: no chromosome has varying contacts in "
            f"{fewest_bins:,} bins, as is needed here"
        )
    if skipped := [name for name in names if name not in found]:
        note(
            f"skipped {counted(len(skipped), 'chromosome')} too small or too empty (under "
            f"{fewest_bins:,} usable bins): {chromosomes.preview(skipped)}"
        )
    return list(found.values())


def _call(search: Callable[..., Outcome], arguments: tuple[Any, ...]) -> Outcome:
    source, *_, chrom, _ = arguments
    with taking_turns(source.bin_counts[chrom] < _LIGHT_BINS):
        return search(*arguments)
