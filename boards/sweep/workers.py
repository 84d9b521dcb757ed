"""Where a sweep's jobs run: on this machine, or on a Dask cluster. Both are an `Executor`."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from ...base.errors import InputError, ToolError, require_extra

log = logging.getLogger(__name__)

CONNECT_SECONDS = 10


@contextmanager
def local_workers(jobs: int | None) -> Iterator[Executor]:
    """Threads suffice, as nearly all of a job's time is spent in the tools' own processes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(jobs or cores)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at `address`."""
    require_extra("distributed", "cluster")
    from distributed import Client

    # It would log a traceback for each try at reaching a lost scheduler; the rows say so instead.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is not an address like tcp://host:8786: {error}") from None
    except OSError:
        raise ToolError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
        ) from None
    with client:
        if not client.nthreads():
            log.info("the cluster has no workers yet; waiting for `dask worker %s`", address)
        yield client.get_executor(pure=False)
