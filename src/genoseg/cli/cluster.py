"""``--scheduler``: an executor on a Dask cluster, and plain errors when that fails."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import Any

from genoseg import __version__
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note

CONNECT_SECONDS = 8


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Yield an executor on the scheduler at `address`, once it has a worker."""
    try:
        import distributed
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install genoseg with its extra, as in "
            "pip install '.[cluster]' in a checkout"
        ) from None
    # Dask logs a traceback for what is reported here in one line.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", message="Sending large graph")
    if not address.strip():  # Dask would take this as a request to start a cluster of its own.
        raise InputError("--scheduler needs an address such as tcp://host:8786")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        reason = "no answer" if isinstance(error, OSError) else str(error).partition("\n")[0]
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({reason}); start one with "
            "'dask scheduler', or leave out --scheduler to run on this machine"
        ) from None
    try:
        _check_workers(client, address)
        yield client.get_executor(pure=False)
    except distributed.KilledWorker:
        raise InputError(
            f"one task killed several workers at {address}; they may need more memory"
        ) from None
    except (CancelledError, CommClosedError, distributed.client.ClosedClientError):
        raise InputError(f"lost the Dask scheduler at {address}") from None
    finally:
        with suppress(OSError):
            client.close(timeout=2)


def _check_workers(client: Any, address: str) -> None:
    """Workers with another genoseg could return other numbers without any error."""
    if not client.nthreads():
        note(f"waiting for a worker to join {address}")
        client.wait_for_workers(1)

    def version() -> str | None:  # Nested, so that it is sent whole to a worker without genoseg.
        try:
            import genoseg
        except ImportError:
            return None
        return genoseg.__version__

    versions = client.run(version, on_error="ignore")
    for worker, found in versions.items():
        if found != __version__:
            has = "no genoseg" if found is None else f"genoseg {found}"
            raise InputError(f"the worker at {worker} has {has}; install {__version__} there")
    note(f"running on {counted(len(versions), 'worker')} at {address}")
