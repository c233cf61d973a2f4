"""Tasks on a dask cluster, which is watched so that no fault leaves a run waiting for ever."""

import asyncio
import logging
import math
import pickle
import threading
import time
import warnings
from collections.abc import Coroutine, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, KilledWorker, LocalCluster

from esg.errors import InputError
from scenarios.running import remote
from scenarios.running.pool import ClusterError, Job, Submit
from scenarios.store.versions import differences, engine_versions

# In seconds
FIRST_WORKER = 600  # A batch queue may hold them back.
NO_WORKER = 10  # once there have been some: time for a nanny to restart one
SILENCE = 10
BETWEEN_LOOKS = 0.5
CLOSING = 2
ANY_LOCAL_PORT = "127.0.0.1:0"


class Cluster:
    def __init__(self, client: Any) -> None:
        if client.status != "running":
            raise InputError(f"the dask client is {client.status}. Give one that is connected.")
        self._client, self._address = client, client.scheduler.address
        self._checked: set[str] = set()
        self._threads, self._staffed = 0, False
        self._looked, self._last_seen = -math.inf, time.monotonic()
        if not self.threads():
            logging.getLogger("stochalm").warning(
                "The cluster at %s has no workers yet. Waiting up to %g seconds for one.",
                self._address,
                FIRST_WORKER,
            )

    @contextmanager
    def sharing(self, job: Job) -> Iterator[Submit]:
        """The scheduler keeps the job as a task, so it outlives any worker that holds it."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                shared = self._client.submit(bytes, cloudpickle.dumps(job), pure=False)
            except Exception:
                self._check_client()
                raise
        try:
            yield lambda given: self._start(self._compute(shared, given))
        finally:
            shared.release()

    def threads(self) -> int:
        if time.monotonic() - self._looked > BETWEEN_LOOKS:
            self._look()
            self._looked = time.monotonic()
        return self._threads

    def _look(self) -> None:
        self._check_client()
        try:
            workers = self._start(self._workers()).result(SILENCE)
        except (OSError, CancelledError):
            raise self._lost() from None
        self._threads = sum(workers.values())
        if workers:
            self._check_versions(sorted(workers.keys() - self._checked))
            self._staffed, self._last_seen = True, time.monotonic()
        elif time.monotonic() - self._last_seen > (NO_WORKER if self._staffed else FIRST_WORKER):
            what = "lost all its workers" if self._staffed else f"had no worker in {FIRST_WORKER} s"
            raise ClusterError(
                f"the cluster at {self._address} {what}. Start some with `dask worker`."
            )

    def _check_versions(self, newcomers: list[str]) -> None:
        answers = {}
        if newcomers:
            with suppress(OSError, CancelledError):  # They are asked again at the next look.
                answers = self._start(self._versions(newcomers)).result(SILENCE)
        for worker, found in answers.items():
            if isinstance(found, OSError):
                continue
            if isinstance(found, Exception):
                raise _mismatch(worker, {}, f"cannot run this stochalm ({found})")
            if differences(engine_versions(), found):
                raise _mismatch(worker, found)
            self._checked.add(worker)

    def _start(self, work: Coroutine[Any, Any, Any]) -> Future[Any]:
        """The client's own blocking calls have no time limit, so it is used from its loop."""
        return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)

    async def _workers(self) -> dict[str, int]:
        if self._client.scheduler is None:
            raise self._lost()
        return await self._client.nthreads()

    async def _versions(self, workers: list[str]) -> dict[str, Any]:
        return await self._client.run(engine_versions, workers=workers, on_error="return")

    async def _compute(self, job: Any, given: Any) -> Any:
        try:
            task = self._client.submit(remote.call, engine_versions(), job, given, pure=False)
            return pickle.loads(await task)
        except remote.MismatchError as error:
            raise _mismatch(*error.args) from None
        except KilledWorker:
            raise ClusterError(
                "several workers died on one chunk. Give them more memory, or lower --chunk."
            ) from None
        except CancelledError:
            raise self._lost() from None
        except OSError as error:
            raise ClusterError(f"the cluster at {self._address} failed ({error}).") from None
        except Exception:
            self._check_client()
            raise

    def _check_client(self) -> None:
        if self._client.status != "running":
            raise self._lost() from None

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"the dask scheduler at {self._address} stopped answering. Check that it still runs."
        )


def _mismatch(worker: str, found: dict[str, str], problem: str = "") -> ClusterError:
    problem = problem or "differs: " + "; ".join(
        f"{name} is {there} there and {here} here"
        for name, here, there in differences(engine_versions(), found)
    )
    return ClusterError(f"the worker at {worker} {problem}. Install the same versions on all.")


@contextmanager
def connected(address: str, seconds: float) -> Iterator[Cluster]:
    with _quiet():
        try:
            client = _connect(address, seconds)
        except (OSError, ValueError, AssertionError) as error:
            reason = f" ({error})" if str(error) else ""
            raise InputError(
                f"no dask scheduler answers at {address}{reason}. Check that it runs there."
            ) from None
        try:
            yield Cluster(client)
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=CLOSING)


def _connect(address: str, seconds: float) -> Any:
    """dask's own time limit does not cover a port that accepts the call and then says nothing."""
    outcome = Future[Any]()

    def attempt() -> None:
        try:
            outcome.set_result(Client(address, timeout=seconds, set_as_default=False))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    try:
        return outcome.result(seconds + CLOSING)
    except TimeoutError:
        outcome.add_done_callback(lambda late: late.exception() or late.result().close())
        raise


@contextmanager
def local_scheduler(processes: int) -> Iterator[str]:
    """The address of a cluster on this machine, which no other can reach."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        cluster = LocalCluster(
            n_workers=processes,
            threads_per_worker=1,
            memory_limit=0,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            worker_dashboard_address=ANY_LOCAL_PORT,
            # With no dashboard, the scheduler still serves HTTP, by default on every interface.
            scheduler_kwargs={"dashboard": False, "dashboard_address": ANY_LOCAL_PORT},
            preload=[remote.__name__],
            silence_logs=logging.CRITICAL,
        )
        yield stack.enter_context(cluster).scheduler_address


@contextmanager
def _quiet() -> Iterator[None]:
    """dask logs each fault with a traceback, and here each gets a message of its own."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield
