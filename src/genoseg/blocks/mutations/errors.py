"""How much commoner each sequencing error is in the tumour than in the normal."""

import numpy as np

from genoseg.blocks.mutations.scores import ALLELE_SHARE, Reads
from genoseg.core.pvalues import Floats

#: With fewer positions of a base, they may all be hot spots, and errors cannot be told from them.
_LEAST_POSITIONS = 50


def error_odds(reads: Reads) -> Floats:
    """The odds ratio, tumour to normal, of each error: shape (4, 3), laid out as ``OTHERS``.

    It is Mantel and Haenszel's estimate over the positions where both samples together hold no
    more reads of the base than errors explain. Choosing by that total leaves out mutations and
    does not bias the ratio. It is 1 unless the tumour's excess is over two standard errors.
    """
    odds = np.ones((4, 3))
    for base, other in np.ndindex(4, 3):
        rows = reads.base == base
        gained, had = reads.tumour_other[rows, other], reads.normal_other[rows, other]
        tumour, normal = gained + reads.tumour_major[rows, 0], had + reads.normal_major[rows, 0]
        total, depth = gained + had, tumour + normal
        quiet = total < ALLELE_SHARE * depth
        for _ in range(3):
            expected = depth * (total[quiet].sum() / max(depth[quiet].sum(), 1))
            quiet &= total <= 1 + expected + 2 * np.sqrt(expected)
        if np.count_nonzero(quiet) < _LEAST_POSITIONS:
            continue
        gained, had, tumour, normal, total, depth = (
            values[quiet] for values in (gained, had, tumour, normal, total, depth)
        )
        excess = (gained - total * tumour / depth).sum()
        variance = (total * (tumour / depth) * (normal / depth) * (1 - total / depth)).sum()
        if excess > 2 * np.sqrt(variance):
            against = (had * (tumour - gained) / depth).sum()
            # Half a read keeps the ratio finite when the normal has no such error at all.
            half_read = (tumour / depth).mean() / 2
            odds[base, other] = (gained * (normal - had) / depth).sum() / max(against, half_read)
    return np.maximum(odds, 1.0)
