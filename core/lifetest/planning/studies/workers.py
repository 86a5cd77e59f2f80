"""Executors for simulations: local processes, or a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from lifetest.errors import OptionError
from lifetest.protocols.options import counting_number

if TYPE_CHECKING:
    from concurrent.futures import Executor

_PATIENCE_SECONDS = 4


@contextlib.contextmanager
def executor_for(
    workers: int | None = None, scheduler: str | None = None
) -> Iterator[Executor | None]:
    """Open an executor, and close it afterwards; None stands for this process.

    Parameters
    ----------
    workers : int, optional
        The number of local processes.
    scheduler : str, optional
        The address of a running Dask scheduler.
    """
    if workers is not None and scheduler is not None:
        raise OptionError("Give a number of workers or a scheduler's address, not both.")
    if scheduler is not None:
        with _client(scheduler) as client:
            yield client.get_executor(pure=False)
    elif workers is not None and counting_number(workers, "workers") > 1:
        from concurrent.futures import ProcessPoolExecutor

        with ProcessPoolExecutor(workers, initializer=_end_with_parent) as pool:
            yield pool
    else:
        yield None


def _end_with_parent() -> None:
    """Keep a worker from waiting for ever once the run that started it is killed."""
    import multiprocessing

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _client(address: str) -> Any:
    import importlib

    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise OptionError(
            "A scheduler needs Dask: install lifetest with its extra 'dask'."
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address, and that "
            "the scheduler is running."
        ) from None
    try:
        client.wait_for_workers(1, timeout=2 * _PATIENCE_SECONDS)
    except TimeoutError:
        client.close()
        raise OptionError(f"The Dask scheduler at {address!r} has no workers.") from None
    return client
