"""``run.json``: what was run, on what, with which settings."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from genoseg.core.errors import InputError

RUN_FILE = "run.json"
FORMAT = "genoseg-run"
FORMAT_VERSION = 1


def describe_input(name: str, path: Path) -> dict[str, Any]:
    """The name, size and SHA-256 of an input, as stored (not decompressed)."""
    with path.open("rb") as handle:
        digest = hashlib.file_digest(handle, "sha256").hexdigest()
    return {"path": name, "bytes": path.stat().st_size, "sha256": digest}


def run_record(**fields: Any) -> dict[str, Any]:
    """The content of ``run.json``, in plain JSON types."""
    return {"format": FORMAT, "format_version": FORMAT_VERSION, **_plain(fields)}


def write_run(record: Mapping[str, Any], folder: Path) -> None:
    """Write ``run.json`` in `folder`."""
    (folder / RUN_FILE).write_text(json.dumps(record, indent=2, allow_nan=False) + "\n")


def read_run(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read the ``run.json`` of this or any earlier release.

    Parameters
    ----------
    path
        The file, or the output folder that holds it.
    """
    path = Path(path) / RUN_FILE if Path(path).is_dir() else Path(path)
    try:
        record = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", path) from None
    except ValueError as error:
        raise InputError("is not JSON", path, getattr(error, "lineno", None)) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError("is not the record of a genoseg run", path)
    if record.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError("was written by a later genoseg; upgrade to read it", path)
    return record


def listed_outputs(folder: Path) -> list[str]:
    """The files that an earlier run says it wrote in `folder`. Never a path that leads out."""
    try:
        names = read_run(folder).get("outputs")
    except InputError:
        return []
    present = {path.name for path in folder.iterdir() if not path.is_dir()}
    return [name for name in map(str, names) if name in present] if isinstance(names, list) else []


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
