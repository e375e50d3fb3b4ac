"""A file that appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

Target = str | os.PathLike[str]


@contextmanager
def whole_file(path: Target, suffix: str = "") -> Iterator[Path]:
    """Yield a hidden path to write to, which takes the place of `path` if all goes well."""
    partial = Path(path).parent / f".genoseg-partial-{secrets.token_hex(4)}{suffix}"
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
