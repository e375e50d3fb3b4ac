"""Domain boundaries in Hi-C maps, and how they differ between maps."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
