"""Write a contact map as a cooler."""

import h5py
import numpy as np

from genoseg.core.contacts import ContactSource
from genoseg.core.errors import InputError
from genoseg.io.partial import Target, whole_file

_CHUNK = 2**16


def write_cooler(contacts: ContactSource, path: Target) -> None:
    """Write the contacts within chromosomes as a .cool file, with weights if the map has any.

    The whole map is held in memory. Missing pixels are left out.
    """
    names = list(contacts.bin_counts)
    matrices = [contacts.fetch(name) for name in names]
    if any(matrix.edges[0] for matrix in matrices):
        raise InputError("a cooler needs bins from the start of each chromosome", path)
    firsts = np.cumsum([0, *(matrix.n_bins for matrix in matrices)])
    placed = list(zip(matrices, firsts, strict=False))
    values = np.concatenate([matrix.pixels.values for matrix in matrices])
    known = ~np.isnan(values)
    rows = np.concatenate([matrix.pixels.rows() + first for matrix, first in placed])[known]
    partners = np.concatenate([matrix.pixels.columns + first for matrix, first in placed])[known]
    values = values[known]
    whole = np.all((values == np.rint(values)) & (np.abs(values) < 2**31))
    columns = {
        "chroms/name": np.array([name.encode() for name in names]),
        "chroms/length": np.array([matrix.edges[-1] for matrix in matrices]),
        "bins/chrom": np.repeat(np.arange(len(names), dtype=np.int32), np.diff(firsts)),
        "bins/start": np.concatenate([matrix.edges[:-1] for matrix in matrices]),
        "bins/end": np.concatenate([matrix.edges[1:] for matrix in matrices]),
        "pixels/bin1_id": rows,
        "pixels/bin2_id": partners,
        "pixels/count": values.astype(np.int32) if whole else values,
        "indexes/chrom_offset": firsts,
        "indexes/bin1_offset": np.searchsorted(rows, np.arange(firsts[-1] + 1)),
    }
    if any(matrix.weights is not None for matrix in matrices):
        columns["bins/weight"] = np.concatenate(
            [np.full(at.n_bins, np.nan) if at.weights is None else at.weights for at in matrices]
        )
    equal = all(np.all(np.diff(at.edges[:-1]) == contacts.resolution) for at in matrices)
    with whole_file(path) as partial, h5py.File(partial, "w") as file:
        for name, data in columns.items():
            packing = {"chunks": (min(_CHUNK, data.size),), "compression": "gzip", "shuffle": True}
            file.create_dataset(
                name, data=data, track_times=False, **(packing if data.size else {})
            )
        file.attrs.update(
            {
                "format": "HDF5::Cooler",
                "format-version": 3,
                "generated-by": "genoseg",
                "storage-mode": "symmetric-upper",
                "bin-type": "fixed" if equal else "variable",
                "bin-size": contacts.resolution if equal else "null",
                "nchroms": len(names),
                "nbins": firsts[-1],
                "nnz": values.size,
                "sum": columns["pixels/count"].sum(),
            }
        )
