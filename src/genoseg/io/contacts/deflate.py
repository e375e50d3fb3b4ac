"""The fastest zlib at hand."""

try:
    from isal import isal_zlib as zlib
except ImportError:  # xopen brings it on most platforms.
    import zlib  # type: ignore[no-redef]

__all__ = ["zlib"]
