"""Running a plan on a Dask cluster: the command's side. The workers' side is `remote.py`."""

import contextlib
import itertools
import logging
import threading
import uuid
from collections.abc import Container, Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

from eqbench.config.config import Cluster
from eqbench.errors import InputError, OperationError
from eqbench.execution import remote, shipping
from eqbench.execution.backlog import Backlog
from eqbench.execution.tasks import Finished, Task
from eqbench.model.outcome import Status
from eqbench.plan.plan import Plan
from eqbench.store.record import Key, new_record

_IN_FLIGHT = 4096  # enough to fill a large cluster, while memory stays flat
_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.5
_INSTALL = "pip install 'eqbench[cluster]'"

_log = logging.getLogger(__name__)


def execute_on_cluster(
    plan: Plan, cluster: Cluster, done: Container[Key]
) -> Generator[Finished, None, None]:
    """Each task that is not `done`, as it finishes. Dask redoes those of a worker that is lost."""
    with _connected(cluster) as client, _saying_when_idle(client):
        from distributed import as_completed

        name = f"eqbench-{uuid.uuid4().hex}"
        # A task, not scattered data: the scheduler can then send it again to a new worker.
        shipment = client.submit(remote.as_is, shipping.pack(plan, name), key=f"files-{name}")
        pack_task = shipping.task_packer(plan)
        waiting = enumerate(Backlog(plan, done).share())
        running: dict[Any, Task] = {}
        completed = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for i, task in itertools.islice(waiting, count):
                call = remote.Call(pack_task(task))
                future = client.submit(call, shipment, key=f"{name}-{i}", priority=-i)
                running[future] = task
                completed.add(future)

        submit(_IN_FLIGHT)
        for futures in completed.batches():
            for future in futures:
                yield _outcome(future, running.pop(future))
            submit(len(futures))


def _outcome(future: Any, task: Task) -> Finished:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return Finished(
            new_record(task.key).ended(Status.CRASHED, "Dask workers kept dying in this solve")
        )
    except CancelledError:
        raise OperationError("the connection to the scheduler was lost") from None
    except Exception as error:
        raise OperationError(f"a Dask worker failed: {type(error).__name__}: {error}") from error


@contextlib.contextmanager
def _connected(cluster: Cluster) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise OperationError(f"a cluster needs Dask: {_INSTALL}") from None
    with contextlib.ExitStack() as stack:
        target: Any = cluster.scheduler
        if target is None:
            target = stack.enter_context(_batch_cluster(cluster))
            _submit_jobs(target, cluster)
        try:
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(f"{target!r} is not a scheduler's address: {error}") from None
        except (OSError, RuntimeError):
            raise OperationError(f"no Dask scheduler answers at {target}") from None
        stack.enter_context(_without_tracebacks(logging.getLogger("distributed.client")))
        stack.callback(client.close)
        yield client


@contextlib.contextmanager
def _saying_when_idle(client: Any) -> Iterator[None]:
    """Say so whenever the scheduler has no worker, since Dask then waits in silence."""
    finished, address = threading.Event(), client.scheduler.address

    def has_workers() -> bool:
        return any(client.nthreads().values())

    def watch(had_workers: bool) -> None:
        with contextlib.suppress(Exception):  # a lost scheduler is reported through the tasks
            while not finished.wait(_WATCH_SECONDS):
                if not (has := has_workers()) and had_workers:
                    _log.warning("No worker is left. Waiting for one to join %s.", address)
                had_workers = has

    if not (at_first := has_workers()):
        _log.warning("Waiting for workers to join %s.", address)
    threading.Thread(target=watch, args=(at_first,), daemon=True).start()
    try:
        yield
    finally:
        finished.set()


@contextlib.contextmanager
def _without_tracebacks(logger: logging.Logger) -> Iterator[None]:
    """Dask logs three of them when its scheduler goes away. We say so in one line."""

    def is_plain(entry: logging.LogRecord) -> bool:
        return not entry.exc_info

    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _batch_cluster(cluster: Cluster) -> Any:
    """A scheduler in this process, whose workers are to come from batch jobs."""
    try:
        import distributed
        from dask_jobqueue import PBSCluster, SLURMCluster
    except ImportError:
        raise OperationError(f"{cluster.kind} needs dask-jobqueue: {_INSTALL}") from None
    kind: Any = SLURMCluster if cluster.kind == "slurm" else PBSCluster

    class Job(kind.job_cls):
        async def close(self) -> None:
            await super().close()
            self.status = distributed.Status.closed  # left unset, it fails the cluster's own close

    # Dask replaces a job only if it holds one process. Its threads each drive a process of ours.
    options = {**cluster.options, "processes": 1}
    if cluster.options.get("processes") not in (None, 1):
        _log.warning("The option `processes` is ignored: one Dask process uses all a job's cores.")
    try:
        no_dashboard = {"dashboard": False, "dashboard_address": None}
        options["scheduler_options"] = no_dashboard | options.get("scheduler_options", {})
        return kind(job_cls=Job, **options)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"cluster options: {error}") from None


def _submit_jobs(batch: Any, cluster: Cluster) -> None:
    async def submit() -> None:
        batch.scale(jobs=cluster.jobs)
        await batch  # or a refused submission would only be logged, and the run wait for ever

    try:
        batch.sync(submit)
    except (OSError, RuntimeError, ValueError) as error:
        raise OperationError(f"cannot submit jobs to {cluster.kind}: {error}") from None
    batch.adapt(minimum_jobs=cluster.jobs, maximum_jobs=cluster.jobs)  # replaces a job that ends
