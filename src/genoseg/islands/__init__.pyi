from .find import find_islands as find_islands
from .result import IslandsResult as IslandsResult
from .simulate import SimulatedSequence as SimulatedSequence
from .simulate import simulate_sequence as simulate_sequence
