"""Running the blocks of a plan on a Dask cluster."""

import logging
import pickle
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from threading import Lock
from typing import Any, Protocol
from uuid import uuid4

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.messages import log
from meshrel_cli.parallel import in_order
from meshrel_cli.scoring.job import Batch, BlockScorer

_SECONDS_TO_CONNECT = 10
_BLOCKS_PER_THREAD = 3  # under way, so that no worker waits while results are taken in order
_DASK_LOGGERS = "distributed", "distributed.client", "asyncio", "tornado"

# On a worker: the one plan that it has prepared, which may take gigabytes.
_prepared: dict[str, BlockScorer] = {}
_preparing = Lock()


class Preparable(Protocol):
    def prepare(self) -> BlockScorer: ...


def dask_map(address: str, plan: Preparable, blocks: list[slice]) -> Iterator[Batch]:
    """Score the blocks on a cluster, and return their batches in order.

    The connection is made at once, so that a wrong address fails before any output.
    """
    try:
        import cloudpickle  # unlike pickle, it can send a function from a script or a notebook
        from distributed import Client
    except ImportError:
        raise UsageError("a scheduler needs Dask. Install meshrel with the extra 'dask'.") from None
    try:
        pickled = cloudpickle.dumps(plan)
    except (pickle.PicklingError, TypeError) as error:
        raise UsageError(
            f"a measure's function cannot be sent to Dask's workers: {error}."
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot reach the Dask scheduler at {address}: {error}") from None
    return _results(client, address, pickled, blocks)


def _results(client: Any, address: str, plan: bytes, blocks: list[slice]) -> Iterator[Batch]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    token = uuid4().hex
    with _without_dasks_tracebacks(), client:
        if not client.nthreads():
            log.info(f"Waiting for a worker to join {address}.")
        # As a task and not as scattered data, so that it outlives any worker that holds it.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            payload = client.submit(bytes, plan, key=f"plan-{token}")

        def submit(block: slice) -> Any:
            key, ends = f"block-{token}-{block.start}", (block.start, block.stop)
            return client.submit(_score, version("meshrel"), token, payload, *ends, key=key)

        try:
            yield from in_order(
                submit, blocks, lambda: _BLOCKS_PER_THREAD * (1 + sum(client.nthreads().values()))
            )
            client.run(_forget, token, on_error="ignore")
        except (KilledWorker, ImportError) as error:
            raise DataError(
                f"A worker of {address} failed ({error}). "
                "Each needs this release of meshrel, any package that a measure comes from, "
                "and up to 4 GB of memory."
            ) from None
        except (OSError, CancelledError, ClosedClientError):
            raise DataError(f"The connection to {address} was lost. Check the scheduler.") from None


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """Silence Dask's log of failures, which are also raised and get a plain message here."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _score(release: str, token: str, payload: bytes, start: int, stop: int) -> Batch:
    if release != version("meshrel"):
        raise DataError(f"A worker has meshrel {version('meshrel')}, not {release}.")
    with _preparing:
        if token not in _prepared:
            _prepared.clear()
            _prepared[token] = pickle.loads(payload).prepare()
        score = _prepared[token]
    return score(slice(start, stop))


def _forget(token: str) -> None:
    _prepared.pop(token, None)
