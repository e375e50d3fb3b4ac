"""What the page says about the run: its command, inputs, parameters and files."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from genoseg.io.provenance import RUN_FILE
from genoseg.report.wording import printable

MOST_LISTED = 100
_LONGEST_TEXT = 2_000
# They change no result, and without them the same analysis gives the same page.
_IDLE_OPTIONS = ("-o", "--output", "--threads", "--scheduler")
_IDLE_PREFIXES = ("-o", *(f"{option}=" for option in _IDLE_OPTIONS))
_IDLE_FLAGS = ("--force", "--quiet", "-q")


def command_line(words: Sequence[str]) -> str:
    """The command, without the options that say only where and how fast it ran."""
    kept, remaining = [], iter(words)
    for word in remaining:
        if word in _IDLE_OPTIONS:
            next(remaining, None)
        elif word not in _IDLE_FLAGS and not word.startswith(_IDLE_PREFIXES):
            kept.append(word)
    return printable(shlex.join(kept), _LONGEST_TEXT)


def listed(texts: Sequence[str]) -> list[str]:
    """The first of many messages, and a count of the rest."""
    shown = [printable(text, _LONGEST_TEXT) for text in texts[:MOST_LISTED]]
    if rest := len(texts) - len(shown):
        shown.append(f"{rest:,} more are left out here, and listed in {RUN_FILE}.")
    return shown


def settings(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Parameters or diagnostics as pairs of texts, without those that were not set."""
    texts = [
        (
            printable(name, 80),
            f"{value:,}" if type(value) is int and name != "seed" else _show(value),
        )
        for name, value in values.items()
    ]
    return [(name, printable(text, 400)) for name, text in texts if text][:MOST_LISTED]


def files_beside(folder: Path, run: Mapping[str, Any], own: Iterable[str]) -> list[str]:
    """The other files of this run. A folder may also hold files that are none of ours."""
    if not run:
        return []
    present = {path.name for path in folder.iterdir() if path.is_file()}
    return sorted((present & set(run.get("outputs", present)) | {RUN_FILE}) - set(own))


def _show(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_show(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_show, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else str(value)
