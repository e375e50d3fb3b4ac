"""Run benchmarks: ``python -m benchmarks [--quick] [NAME ...]``."""

import argparse
import importlib
import os
import sys
import tempfile
import warnings
from pathlib import Path

import benchmarks.measure
from genoseg import GenosegWarning
from verification.harness import Check, find_runs, report

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", help="which to run; all by default")
parser.add_argument("--quick", action="store_true", help="small inputs, to try the benchmark out")
options = parser.parse_args()
if options.quick:
    benchmarks.measure.fewest_seconds = 0
warnings.simplefilter("ignore", GenosegWarning)
# These slow start-up and BLAS, for us and for the peers, in ways that users do not see.
for variable in ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(variable, None)


def measure(name: str) -> list[Check]:
    with tempfile.TemporaryDirectory(prefix="genoseg-bench-") as folder:
        return importlib.import_module(name).run(Path(folder), options.quick)


sys.exit(report(find_runs("benchmarks", options.names), measure))
