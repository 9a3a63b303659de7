"""Run a study's batches on a Dask cluster."""

import threading
from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any

from .._core.checks import warn
from .._core.threads import one_blas_thread
from ..errors import InputError
from ._rounds import Batch, Plan, Record, run_batch

# BLAS limits and warning filters belong to the process, so its threads take turns.
_ONE_AT_A_TIME = threading.Lock()


def stream_on_cluster(client: Any, batches: list[Batch]) -> Generator[list[Record], None, None]:
    """Yield each batch's records as it finishes. A client is closed only if it was opened here."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise ImportError('A cluster needs Dask: pip install "dask[distributed]".') from error
    if not isinstance(client, str | Client):
        raise InputError(
            "client must be a dask.distributed.Client or a scheduler's address, not "
            f"{type(client).__name__}. For a cluster object, pass cluster.get_client()."
        )
    address = client if isinstance(client, str) else getattr(client.scheduler, "address", "")
    with ExitStack() as stack:
        failed = None
        try:
            if isinstance(client, str):
                client = stack.enter_context(Client(client, set_as_default=False))
            for future in as_completed(_submit(client, batches, stack), loop=client.loop):
                if future.status == "error" and not isinstance(future.exception(), KilledWorker):
                    failed = future.exception()  # The study's own error, even if it is an OSError.
                    break
                yield future.result()
        except (CancelledError, KilledWorker, OSError) as error:
            lost = (
                "lost its workers"
                if isinstance(error, KilledWorker)
                else "was lost or is not there"
            )
            raise ConnectionError(
                f"The Dask scheduler at {address} {lost} ({type(error).__name__}). Check the "
                "cluster and run the same command again: it resumes from the rounds that are saved."
            ) from error
        if failed is not None:
            raise failed


def _submit(client: Any, batches: list[Batch], stack: ExitStack) -> list[Any]:
    if any(threads > 1 for threads in client.nthreads().values()):
        warn(
            "Some Dask workers have several threads, and a study uses one thread of each. "
            "Start one worker a core, with threads_per_worker=1, to use them all."
        )
    # A plan travels once. A task's result survives a lost worker, as scattered data do not.
    distinct = {id(batch.plan): batch.plan for batch in batches}
    plans = {key: client.submit(_keep, plan, pure=False) for key, plan in distinct.items()}
    futures = [
        client.submit(_run, plans[id(plan)], population, rounds, pure=False, priority=-place)
        for place, (plan, population, rounds) in enumerate(batches)
    ]

    @stack.callback
    def cancel() -> None:
        with suppress(OSError):
            if client.status == "running":
                client.cancel([*futures, *plans.values()])

    return futures


def _keep(plan: Plan) -> Plan:
    return plan


def _run(plan: Plan, population: int, rounds: list[tuple[int, int]]) -> list[Record]:
    with _ONE_AT_A_TIME, one_blas_thread():
        return run_batch(Batch(plan, population, rounds))
