"""Error and coverage where the rotation matters: python -m benchmarks.rotation [TABLE ...]

The tables are "cross", "bifactor", "target" and "real". All but the last draw new loadings and
answers for every run.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from folomin_core import Analysis, Estimates, bifactor_indices, fit, read_survey
from folomin_core.arrays import Array
from folomin_core.rotation.transforms import matching, permuted
from folomin_core.simulation import designs

RUNS = 20
SAMPLES = Path(__file__).parents[1] / "sample_data"

Loadings = Callable[[Generator], Array]
exact: Loadings = partial(designs.questionnaire_loadings, items=24, factors=4)
small = partial(designs.small_cross_loadings, items=24, factors=4)
near_zero: Loadings = partial(designs.near_zero_loadings, items=24, factors=4)

CROSS: list[tuple[str, Loadings, int, dict[str, Any]]] = [
    ("Exact zeros", exact, 1_000, {}),
    *(("Small cross-loadings", small, people, {}) for people in (500, 1_000, 4_000, 16_000)),
    ("Small, of either sign", partial(small, agreeing=0.5), 4_000, {}),
    ("Small, half of all", partial(small, share=0.5), 4_000, {}),
    ("Small, orthogonal", small, 4_000, {"orthogonal": True}),
    *(("No exact zeros", near_zero, people, {}) for people in (600, 4_000)),
]


def runs(loadings: Loadings, people: int, correlation: float) -> Iterator[tuple[Array, Array]]:
    rng = np.random.default_rng(people)
    for _ in range(RUNS):
        truth = loadings(rng)
        yield truth, designs.questionnaire_sample(rng, truth, people, correlation).answers


def analysed(answers: Array, truth: Array, **settings: Any) -> Analysis:
    return fit(pd.DataFrame(answers), truth.shape[1], inference="analytic", **settings)


def judged(loadings: Estimates, truth: Array) -> tuple[float, float]:
    """The root mean square error, and the percentage of 95% intervals that hold the truth."""
    estimate = loadings.estimate.to_numpy()
    estimate, se = permuted(estimate, loadings.se.to_numpy(), matching(estimate, truth))
    errors = estimate - truth
    return float(np.sqrt(np.mean(errors**2))), 100 * float(np.mean(np.abs(errors) <= 1.96 * se))


def width(result: Analysis) -> float:
    return float(np.mean(result.rotation_robust_loadings.se / result.standardized_loadings.se))


def cross() -> Iterator[str]:
    yield "Design | People | Error | Geomin's | Plain | Geomin's | Robust | Width | Zeros found"
    for name, loadings, people, settings in CROSS:
        found = []
        for truth, answers in runs(loadings, people, 0 if settings else 0.3):
            ours = analysed(answers, truth, **settings)
            geomin = analysed(answers, truth, loss="geomin", reuse=ours, **settings)
            errors, held = zip(
                judged(ours.standardized_loadings, truth),
                judged(geomin.standardized_loadings, truth),
                judged(ours.rotation_robust_loadings, truth),
                strict=True,
            )
            found.append([*errors[:2], *held, width(ours), ours.details.exact_zeros])
        median, mean = np.median(found, axis=0), np.mean(found, axis=0)
        yield (
            f"{name} | {people:,} | {median[0]:.3f} | {median[1]:.3f} | {mean[2]:.0f} | "
            f"{mean[3]:.0f} | {mean[4]:.0f} | {median[5]:.1f} | {100 * mean[6]:.0f}"
        )


def bifactor() -> Iterator[str]:
    yield "Groups | Spread | People | Error | Loadings | Hierarchical omega | ECV | Warned"
    cases = [(4, 0.25, 500), (4, 0.15, 2_000), (4, 0, 2_000), (3, 0.15, 2_000), (2, 0.25, 2_000)]
    for groups, spread, people in [*cases, (2, 0, 2_000)]:
        loadings = partial(designs.bifactor_loadings, items=24, groups=groups, spread=spread)
        found = []
        for truth, answers in runs(loadings, people, 0):
            result, implied = analysed(answers, truth, bifactor=True), truth @ truth.T
            np.fill_diagonal(implied, 1)
            general = truth[:, 0]
            true = [general.sum() ** 2 / implied.sum(), general @ general / (truth**2).sum()]
            lower, upper = (
                end.to_numpy()[0, [1, 3]] for end in bifactor_indices(result).interval()
            )
            held = 100 * ((lower <= true) & (true <= upper))
            warned = 100 * bool(result.warnings)
            found.append([*judged(result.standardized_loadings, truth), *held, warned])
        shares = " | ".join(f"{share:.0f}" for share in np.mean(found, axis=0)[1:])
        yield f"{groups} | {spread} | {people:,} | {np.median(found, axis=0)[0]:.3f} | {shares}"


def target() -> Iterator[str]:
    yield "Target | Error | Coverage | Warned"
    for name, freed in [("The true zeros", 0.0), ("Zero for every cross-loading", 0.45)]:
        found = []
        for truth, answers in runs(exact, 1_000, 0.3):
            zeros = pd.DataFrame(np.where(np.abs(truth) <= freed, 0, np.nan))
            result = analysed(answers, truth, loss="target", target=zeros)
            found.append([*judged(result.standardized_loadings, truth), bool(result.warnings)])
        median, mean = np.median(found, axis=0), np.mean(found, axis=0)
        yield f"{name} | {median[0]:.3f} | {mean[1]:.0f} | {100 * mean[2]:.0f}"


def real() -> Iterator[str]:
    yield "Data | Items | Factors | Width | CPU seconds"
    tables = {
        name: read_survey(SAMPLES / f"{name}.csv").items for name in ("ability", "bfi", "spi")
    }
    tables["spi, first 50 items"] = tables["spi"].iloc[:, :50]
    for name, table in tables.items():
        result = fit(table, 4 if name == "ability" else 5, inference="analytic")
        start, ratio = time.process_time(), width(result)
        seconds = time.process_time() - start
        yield f"{name} | {table.shape[1]} | {len(result.factors)} | {ratio:.1f} | {seconds:.1f}"


TABLES = {table.__name__: table for table in (cross, bifactor, target, real)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or TABLES:
        for line in TABLES[chosen]():
            print(f"| {line} |", flush=True)
        print()
