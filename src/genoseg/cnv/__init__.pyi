from .result import CnvResult as CnvResult
from .result import RegionSignal as RegionSignal
