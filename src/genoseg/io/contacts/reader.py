"""Open a contact map in any format."""

import os
from dataclasses import replace

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice, check_length
from genoseg.core.contacts import UNNAMED, ContactMap, ContactSource
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note
from genoseg.io.contacts.bins import bins_beside
from genoseg.io.source import PathLike, Source, resolve

CONTACT_FORMATS = ("dense", "sparse", "hicpro")
_MOST_INTERVAL_COLUMNS = 30
_BINARY = {"hdf5": "cool", "hic": "hic", "npy": "npy"}


def read_contacts(
    path: PathLike,
    *,
    resolution: int | str | None = None,
    chrom: str | None = None,
    bins: PathLike | None = None,
    weights: str | None = None,
    one_based: bool | None = None,
    format: str | None = None,
) -> ContactSource:
    """Open a contact map. Coolers and .hic files are read later, one chromosome at a time.

    Parameters
    ----------
    path
        .cool, .mcool (also as ``file::resolutions/N``), .hic, .npy, HiC-Pro triplets, or sparse or
        dense text. The format is recognised from the content.
    resolution
        The one to take from a file that has several, or the bin length of a map that states none.
    chrom
        The name of a map that states none.
    bins
        The BED file of bins that goes with triplets. HiC-Pro's is found by its name.
    weights
        The stored weights to use, or ``none``. By default the first of weight, KR, SCALE, VC_SQRT
        and VC. All but ``weight`` are divisors, unless the file says otherwise.
    one_based
        Whether the bin numbers of triplets start at 1.
    format
        For text: ``dense``, ``sparse`` or ``hicpro``.
    """
    file, group = split_group(path)
    source = resolve(file)
    size = None if resolution is None else check_length("--resolution", resolution)
    kind = _BINARY.get(source.kind)
    if format is not None:
        check_choice("--format", format, CONTACT_FORMATS)
    if kind is not None and not (format is None and bins is None and one_based is None):
        raise source.error(f"a .{kind} file takes none of --format, --bins and --one-based")
    if group is not None and kind != "cool":
        raise source.error(f"only a cooler has parts such as ::{group}; use --resolution")
    try:
        if kind == "cool":
            from genoseg.io.contacts.cool import open_cooler

            return open_cooler(source, group, size, weights)
        if kind == "hic":
            from genoseg.io.contacts.hic import open_hic

            return open_hic(source, size, weights)
        if weights is not None and weights.lower() != "none":
            raise source.error("this format stores no weights; drop --weights")
        return _named(_read_whole(source, size, bins, one_based, format), chrom, source)
    except InputError as error:
        raise (error if error.path else source.error(error.message, error.line)) from None


def split_group(path: PathLike) -> tuple[PathLike, str | None]:
    """The file and the HDF5 group of a path like ``map.mcool::resolutions/5000``."""
    if isinstance(path, str | os.PathLike) and not os.path.exists(path):
        file, mark, group = os.fspath(path).partition("::")
        if mark:
            return file, group
    return path, None


def is_contact_map(path: PathLike) -> bool:
    """Tell a map from a file of positions or intervals, by its first rows."""
    from genoseg.io.boundaries import open_listing
    from genoseg.io.cells import is_word
    from genoseg.io.columns import CHROM, POSITION

    source = resolve(split_group(path)[0])
    if source.kind in _BINARY or (table := open_listing(source)) is None:
        return source.kind in _BINARY
    width, rows = len(table.columns), table.sample
    if width > _MOST_INTERVAL_COLUMNS or table.find("count", "counts", "contacts") is not None:
        return all(map(table.is_numeric, range(max(width - 8, 4), width)))
    if table.find(*CHROM, *POSITION) is not None:
        return False
    if len(rows) == width > 8 and all(map(table.is_numeric, range(width))):
        return True
    if width != 3 or not rows or any(is_word(row[0]) for row in rows):
        return False
    # Numbered chromosomes look like bins, but an interval ends after it starts.
    try:
        return any(float(row[2]) < float(row[1]) for row in rows)
    except ValueError:
        return True


def files_of(path: str, bins: str | None) -> list[str]:
    """The files that `read_contacts` reads for these arguments."""
    source = resolve(split_group(path)[0])
    listing = bins or bins_beside(source)
    return [source.name, *([] if listing is None else [str(listing)])]


def _read_whole(
    source: Source,
    resolution: int | None,
    bins: PathLike | None,
    one_based: bool | None,
    format: str | None,
) -> ContactMap:
    from genoseg.io.contacts import dense, sparse
    from genoseg.io.table import open_table

    if source.kind == "npy":
        return dense.read_npy(source, resolution)
    table = open_table(source, keep_empty_rows=True)
    if format == "dense" or (format is None and bins is None and not sparse.is_sparse(table)):
        if bins is not None or one_based is not None:
            raise source.error("a dense matrix takes neither --bins nor --one-based")
        return dense.read_dense(table, resolution)
    table = open_table(source)
    return sparse.read_sparse(table, resolution, bins, one_based, hicpro=format == "hicpro")


def _named(contacts: ContactMap, chrom: str | None, source: Source) -> ContactMap:
    if list(contacts.matrices) != [UNNAMED]:
        spelled = chromosomes.spellings(contacts.matrices)
        if twice := [name for name in contacts.matrices if name not in spelled.values()]:
            other = spelled[chromosomes.canonical(twice[0])]
            raise source.error(f"{other} and {twice[0]} name one chromosome; spell it one way")
        return contacts
    matrix = contacts.matrices[UNNAMED]
    if chrom is None:
        note(f"{source.name} names no chromosome for its {counted(matrix.n_bins, 'bin')}; "
             "--chrom gives one")  # fmt: skip
    return replace(contacts, matrices={chrom or UNNAMED: matrix})
