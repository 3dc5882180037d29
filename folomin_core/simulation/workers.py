"""Where replications run: in processes on this computer, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from joblib import cpu_count, parallel_config

from folomin_core.errors import FolominError

# Each worker needs about 0.7 GB at 3000 × 3000, so more than this must be asked for.
DEFAULT_MOST_WORKERS = 4
# Windows cannot wait on more processes than this.
MOST_WORKERS = 60
CONNECT_SECONDS = 10


@contextmanager
def workers_for(count: int | None, scheduler: str | None) -> Iterator[None]:
    """Within this, `joblib.Parallel` uses those workers."""
    if scheduler is None:
        with parallel_config("loky", n_jobs=count or min(cpu_count(), DEFAULT_MOST_WORKERS)):
            yield
    else:
        with _cluster(scheduler):
            yield


def check_workers(count: int | None, scheduler: str | None) -> None:
    if count is not None and scheduler is not None:
        raise FolominError(
            "A Dask cluster brings its own workers. Give a scheduler or a number of workers, "
            "not both."
        )
    if count is not None and not 1 <= count <= MOST_WORKERS:
        raise FolominError(f"The number of workers must be from 1 to {MOST_WORKERS}, not {count}.")
    # Given no address, Dask would quietly start a cluster of its own.
    if scheduler is not None and not scheduler.strip():
        raise FolominError("The scheduler's address is empty. Give the one that Dask printed.")


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise FolominError(
            "Running on a cluster needs Dask. Install Folomin with its “dask” extra."
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FolominError(
            f"No Dask scheduler answered at “{address}”. Start one with “dask scheduler”, and "
            "give the address that it prints."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError as error:
            raise FolominError(
                f"The Dask scheduler at “{address}” has no workers. Start some with "
                f"“dask worker {address}”."
            ) from error
        with parallel_config("dask", client=client, n_jobs=-1):
            yield
