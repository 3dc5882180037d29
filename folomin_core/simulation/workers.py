"""Where replications run: in processes on this computer, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from dataclasses import dataclass
from importlib import import_module
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed

from folomin_core.errors import FolominError
from folomin_core.version import __version__

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Each worker needs about 0.5 GB at 3000 × 3000, so more than this must be asked for.
DEFAULT_MOST_WORKERS = 4
# Windows cannot wait on more processes than this.
MOST_WORKERS = 60
CONNECT_SECONDS = 10
RESUME = "Finished replications are kept: repeat the command to resume."


@dataclass(frozen=True)
class Workers:
    """So many local processes, or the cluster whose scheduler has this address."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.scheduler is not None:
            raise FolominError(
                "A Dask cluster brings its own workers. Give a scheduler or a number of workers, "
                "not both."
            )
        if self.count is not None and not 1 <= self.count <= MOST_WORKERS:
            raise FolominError(
                f"The number of workers must be from 1 to {MOST_WORKERS}, not {self.count}."
            )
        if self.scheduler is not None and not self.scheduler.strip():
            raise FolominError("The scheduler's address is empty. Give the one that Dask printed.")

    def run(self, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        """Each task's outcome, as soon as it is ready."""
        if self.scheduler is not None:
            yield from _on_cluster(self.scheduler, work, tasks)
            return
        count = min(self.count or min(cpu_count(), DEFAULT_MOST_WORKERS), len(tasks))
        try:
            yield from Parallel(count, return_as="generator_unordered", batch_size=1)(
                delayed(work)(task) for task in tasks
            )
        except BrokenExecutor as error:
            raise FolominError(
                f"A worker was killed, most likely for want of memory. Use fewer workers. {RESUME}"
            ) from error


def _on_cluster(
    address: str, work: Callable[[Task], Outcome], tasks: Sequence[Task]
) -> Iterator[Outcome]:
    """Dask's own client, because joblib's Dask backend does not pass on a lost task."""
    try:
        dask = import_module("distributed")
    except ImportError as error:
        raise FolominError(
            "Running on a cluster needs Dask. Install Folomin with its “dask” extra."
        ) from error
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FolominError(
            f"No Dask scheduler answered at “{address}”. Start one with “dask scheduler”, and "
            "give the address that it prints."
        ) from error
    with client:
        _check_cluster(client, address)
        try:
            for future in dask.as_completed(client.map(work, tasks), loop=client.loop):
                yield future.result()
        except (dask.KilledWorker, CancelledError, OSError) as error:
            raise FolominError(
                f"The cluster at “{address}” stopped, or its workers ran out of memory. {RESUME}"
            ) from error


def _check_cluster(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError as error:
        raise FolominError(
            f"The Dask scheduler at “{address}” has no workers. Start some with "
            f"“dask worker {address}”."
        ) from error
    try:
        versions = {client.run_on_scheduler(_version), *client.run(_version).values()}
    except ImportError:
        versions = set()
    if versions != {__version__}:
        raise FolominError(
            f"The scheduler and every worker at “{address}” need Folomin {__version__}. Install "
            "it there, and start them again."
        )


def _version() -> str:
    return __version__
