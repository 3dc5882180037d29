"""Runs a study's replications: in parallel into a folder, or one by one in memory."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from folomin_core.errors import FolominError
from folomin_core.progress import SILENT, Progress
from folomin_core.simulation.folder import Study, StudyFolder
from folomin_core.simulation.replication import Replication, replicate
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.workers import Workers
from folomin_core.threads import one_thread

MOST_REPLICATIONS = 10_000

Results = dict[Scenario, list[Replication]]


def run_study(
    study: Study,
    replications: int,
    path: Path,
    workers: Workers | None = None,
    progress: Progress = SILENT,
) -> Results:
    """The first `replications` of each scenario. Only those that `path` lacks are run."""
    _check_replications(replications)
    folder = StudyFolder.open(path, study)
    tasks = [(scenario, number) for number in range(replications) for scenario in study.scenarios]
    done = {task: saved for task in tasks if (saved := folder.load(*task)) is not None}

    def report() -> None:
        progress(len(done) / len(tasks), f"{len(done):,} of {len(tasks):,} replications done")

    report()
    if len(done) < len(tasks):
        folder.check_extendable()
        waiting = [task for task in tasks if task not in done]
        for scenario, number, found in (workers or Workers()).run(
            partial(_run, study.seed), waiting
        ):
            # Only this process writes, so a cluster needs no shared disk.
            folder.save(scenario, number, found)
            done[scenario, number] = found
            report()
    return {each: [done[each, n] for n in range(replications)] for each in study.scenarios}


def run_in_memory(
    scenario: Scenario,
    replications: int,
    seed: int = 0,
    methods: Sequence[str] | None = None,
    progress: Progress = SILENT,
) -> Results:
    """A small study that is not saved, and can be cancelled within a replication."""
    _check_replications(replications)
    found = []
    for number in range(replications):
        message = f"Sample {number + 1} of {replications}"

        def report(done: float, _: str, number: int = number, message: str = message) -> None:
            progress((number + done) / replications, message)

        found.append(replicate(scenario, seed, number, methods, Progress(report)))
    return {scenario: found}


def _run(seed: int, task: tuple[Scenario, int]) -> tuple[Scenario, int, Replication]:
    scenario, number = task
    # Threads add up sums in an order that depends on how many there are.
    with one_thread():
        return scenario, number, replicate(scenario, seed, number)


def _check_replications(count: int) -> None:
    if not 1 <= count <= MOST_REPLICATIONS:
        raise FolominError(
            f"The number of replications must be from 1 to {MOST_REPLICATIONS:,}, not {count:,}."
        )
