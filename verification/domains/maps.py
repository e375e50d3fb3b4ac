"""Maps that the studies share."""

import numpy as np
from scipy import sparse

from genoseg.core.contacts import ContactMap, ContactSource


def upper_triangle(contacts: ContactSource) -> sparse.csr_array:
    """The first chromosome's stored values."""
    pixels = contacts.fetch(next(iter(contacts.bin_counts))).pixels
    return sparse.csr_array((pixels.values, pixels.columns, pixels.offsets), (pixels.n_bins,) * 2)


def like(
    contacts: ContactSource, matrix: sparse.csr_array, weights: np.ndarray | None = None
) -> ContactMap:
    """Another matrix under the name and resolution of `contacts`."""
    name = next(iter(contacts.bin_counts))
    return ContactMap.from_matrix(
        matrix, chrom=name, resolution=contacts.resolution, weights=weights
    )


def equal_sum_weights(upper: sparse.csr_array) -> np.ndarray:
    """Weights that make all rows sum alike, as cooler and Juicer store them."""
    far = sparse.triu(upper, 2)
    whole = sparse.csr_array(far + far.T)
    sums = whole.sum(axis=1)
    kept = sums > 0.1 * np.median(sums)
    weights = kept.astype(float)
    for _ in range(40):
        sums = weights * (whole @ weights)
        weights[kept] /= np.sqrt(np.maximum(sums[kept], 1e-9))
    return np.where(kept, weights, np.nan)


def in_form(contacts: ContactSource, form: str) -> ContactSource:
    """A raw map as users have it: ``raw``, with stored ``weights``, or ``balanced`` beforehand.

    ``gaps`` has stored weights, and runs of 1 to 60 empty bins.
    """
    if form == "raw":
        return contacts
    upper = upper_triangle(contacts)
    if form == "gaps":
        kept = np.ones(upper.shape[0])
        for place, length in enumerate((60, 2, 25, 5, 10, 3), 1):
            kept[place * kept.size // 7 :][:length] = 0
        upper = _scaled(upper, kept)
    weights = equal_sum_weights(upper)
    if form == "balanced":
        return like(contacts, _scaled(upper, np.nan_to_num(weights)))
    return like(contacts, upper, weights)


def thinned(contacts: ContactSource, share: float, seed: int) -> tuple[ContactMap, ContactMap]:
    """A random share of the reads, and the rest, both without weights."""
    upper = upper_triangle(contacts)
    part = upper.copy()
    part.data = np.random.default_rng(seed).binomial(upper.data.astype(int), share).astype(float)
    return like(contacts, part), like(contacts, upper - part)


def _scaled(upper: sparse.csr_array, weights: np.ndarray) -> sparse.csr_array:
    return sparse.diags_array(weights) @ upper @ sparse.diags_array(weights)
