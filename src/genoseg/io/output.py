"""An output folder whose files appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from genoseg.core.errors import InputError
from genoseg.io.provenance import RUN_FILE, listed_outputs


def check_output_folder(folder: Path, *, force: bool) -> None:
    """Refuse, before any work is done, a folder that could not take the results."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        what = "this is a file" if nearest == folder else f"{nearest} is a file"
        raise InputError(f"-o needs a folder, and {what}", folder)
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError("no permission to write here", folder)
    if (folder / RUN_FILE).exists() and not force:
        raise InputError("holds earlier results; use --force to replace them", folder)


@contextmanager
def staged_folder(folder: Path, *, force: bool, inputs: list[Path]) -> Iterator[Path]:
    """Yield a hidden folder to write in, and move its files to `folder` if all goes well.

    A new folder appears in one rename. In an existing one, ``run.json`` is removed first and
    arrives last, so its presence means a whole set. With `force` the files of the earlier run
    go; other files stay, and none of `inputs` is ever replaced or removed.
    """
    home = folder if folder.is_dir() else folder.parent
    stage = home / f".genoseg-partial-{secrets.token_hex(4)}"
    try:
        stage.mkdir(parents=True)
        yield stage
        for path in stage.iterdir():
            _flush(path)
        if folder.is_dir():
            _move_into(stage, folder, force, {path.resolve() for path in inputs})
        else:
            stage.rename(folder)
    except OSError as error:
        raise InputError(f"cannot write the results: {error.strerror or error}", folder) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _flush(path: Path) -> None:
    """A network or quota-bound disk may report that it is full only now."""
    with path.open("r+b") as handle:
        os.fsync(handle.fileno())


def _move_into(stage: Path, folder: Path, force: bool, inputs: set[Path]) -> None:
    names = sorted((path.name for path in stage.iterdir()), key=lambda name: name == RUN_FILE)
    for target in (folder / name for name in names):
        if target.resolve() in inputs:
            raise InputError("is an input and would be replaced; choose another -o", target)
        if target.is_dir():
            raise InputError("is a folder and would be replaced; choose another -o", target)
        if os.path.lexists(target) and not force:
            raise InputError("exists already; use --force to replace it", target)
    for name in (RUN_FILE, *listed_outputs(folder)):
        if (folder / name).resolve() not in inputs:
            with suppress(FileNotFoundError):
                (folder / name).unlink()
    for name in names:
        (stage / name).replace(folder / name)
