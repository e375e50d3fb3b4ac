"""Horizontally acquired DNA."""

from genoseg.islands.kernels import Integers
from genoseg.islands.recursion import Scan
from genoseg.islands.search import Rows


def find_foreign(scan: Scan, records: Integers) -> Rows:
    return scan.all_segments(records)
