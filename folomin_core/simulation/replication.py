"""One replication: draw data, run every method, and keep what the summaries need."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array
from folomin_core.progress import SILENT, Progress
from folomin_core.simulation.methods import methods_for, solve_all
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.solution import Estimated

TARGETS = ("loadings", "scores")
MEASURES = ("scaled_mse", "coverage", "zero_coverage")
# Keeping every entry's error would take gigabytes for the paper's full study.
WATCHED_ROWS = 40


@dataclass(frozen=True, eq=False)
class Replication:
    """Axis 0 follows `TARGETS` and axis 1 `methods`. A method that refused has NaN throughout.

    measures: (2, m, 3), the `MEASURES` over all entries.
    errors, se: (2, m, w, r), estimate − truth and its standard error in the watched rows.
    rows: (2, w), which rows those are.
    """

    methods: tuple[str, ...]
    measures: Array
    errors: Array
    se: Array
    rows: Array


def replicate(
    scenario: Scenario,
    seed: int,
    number: int,
    methods: Sequence[str] | None = None,
    progress: Progress = SILENT,
) -> Replication:
    data, methods = scenario.draw(seed, number), tuple(methods or methods_for(scenario))
    solutions = solve_all(scenario, data, methods, progress)
    watched = min(WATCHED_ROWS, scenario.items)
    rows = np.array([_watched(len(getattr(data, t)), watched, scenario.factors) for t in TARGETS])
    measures = np.full((len(TARGETS), len(methods), len(MEASURES)), np.nan)
    errors, se = np.full((2, *measures.shape[:2], watched, scenario.factors), np.nan, np.float32)
    for t, target in enumerate(TARGETS):
        truth = getattr(data, target)
        for m, solution in enumerate(solutions.values()):
            if solution is not None:
                found = getattr(solution, target)
                measures[t, m] = measure(found, truth, information(scenario, target))
                errors[t, m], se[t, m] = (found.estimate - truth)[rows[t]], found.se[rows[t]]
    return Replication(methods, measures, errors, se, rows)


def information(scenario: Scenario, target: str) -> int:
    """How many answers inform one row. Squared errors are scaled by it."""
    return scenario.people if target == "loadings" else scenario.items


def measure(found: Estimated, truth: Array, scale: int) -> tuple[float, float, float]:
    """The `MEASURES`."""
    hits, zeros = found.covers(truth), truth == 0
    return (
        scale * float(np.nanmean((found.estimate - truth) ** 2)),
        float(hits.mean()),
        float(hits[zeros].mean()) if zeros.any() else np.nan,
    )


def _watched(count: int, wanted: int, first: int) -> Array:
    """The first rows, which the histograms show, then an even spread of the others."""
    spread = np.linspace(first, count - 1, wanted - first).round().astype(int)
    return np.concatenate([np.arange(first), spread])
