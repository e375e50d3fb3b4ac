"""Run studies: ``python -m verification [--quick] [ANALYSIS[.STUDY] ...]``."""

import argparse
import importlib
import sys
import warnings

from genoseg import GenosegWarning
from verification.harness import find_runs, report

parser = argparse.ArgumentParser(prog="python -m verification", description=__doc__)
parser.add_argument("names", nargs="*", help="analyses or single studies; all by default")
parser.add_argument("--quick", action="store_true", help="the small versions that the tests run")
options = parser.parse_args()
warnings.simplefilter("ignore", GenosegWarning)
studies = find_runs("verification", options.names)
sys.exit(report(studies, lambda name: importlib.import_module(name).run(options.quick)))
