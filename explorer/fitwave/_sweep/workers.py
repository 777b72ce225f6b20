"""Where points run: on local threads or on a Dask cluster. Outcomes come as they finish."""

import threading
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from fitwave._sweep import rows
from fitwave._sweep.plan import Point
from fitwave_sim.threads import available_cores
from fitwave_theory import inputs

Outcomes = Generator[tuple[Point, dict[str, Any]], None, None]

_CONNECT_SECONDS = 10


def on_threads(points: list[Point], threads: int | None) -> Outcomes:
    """Threads suffice, as the kernels release the GIL, and a kill leaves no workers behind."""
    cores = threads or available_cores()
    abandoned = threading.Event()

    def stop_if_abandoned(share: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    execution = {"threads": max(1, cores // max(1, len(points))), "progress": stop_if_abandoned}
    pool = ThreadPoolExecutor(cores)
    try:
        futures = {pool.submit(rows.measure, x, rows.release(), **execution): x for x in points}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def connected(cluster: Any) -> Iterator[Any]:
    """A Dask client, or None without a cluster. The user's own client is left open."""
    if cluster is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("cluster needs Dask: pip install 'fitwave[cluster]'") from None
    if isinstance(cluster, Client):
        if cluster.status != "running" or cluster.asynchronous:
            inputs.refuse("cluster", cluster, "a client that is running and not asynchronous")
        yield cluster
        return
    address = getattr(cluster, "scheduler_address", cluster)
    if not isinstance(address, str) or not address.strip():
        inputs.refuse("cluster", cluster, "a Dask client, a cluster or a scheduler's address")
    with Client(cluster, set_as_default=False, timeout=_CONNECT_SECONDS) as client:
        yield client


def on_cluster(points: list[Point], client: Any) -> Outcomes:
    """Dask gives the points of a lost worker to another, where their seeds give the same rows."""
    import distributed

    submitted = client.map(
        rows.measure, points, pure=False, needed_release=rows.release(), threads=1, progress=False
    )
    waiting = dict(zip(submitted, points, strict=True))
    try:
        for future in distributed.as_completed(submitted, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                if future.status != "error" or client.status != "running":
                    raise ConnectionError(
                        f"the cluster dropped the sweep with {len(waiting):,} points to go; "
                        "with `out`, the same command resumes it"
                    ) from error
                # The point killed its workers, or they cannot import fitwave.
                outcome = rows.failure(error)
            # Or the loss of its worker would have the finished point computed again.
            future.release()
            yield waiting.pop(future), outcome
    finally:
        for future in waiting:
            future.release()
