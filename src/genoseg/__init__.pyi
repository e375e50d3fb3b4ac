from .core.errors import GenosegWarning as GenosegWarning
from .core.errors import InputError as InputError
from .core.result import Result as Result
from .core.tasks import set_threads as set_threads

__version__: str
