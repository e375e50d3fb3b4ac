from .association import overlap_test as overlap_test
from .result import OverlapResult as OverlapResult
from .simulate import SimulatedTracks as SimulatedTracks
from .simulate import simulate_tracks as simulate_tracks
