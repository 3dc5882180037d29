"""Error and coverage where the rotation matters: python -m benchmarks.rotation [TABLE ...]

The tables are "cross", "shapes", "default", "fieldwork", "bifactor", "target" and "real". All but
the last draw new loadings and answers for every run.
"""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.flawed_surveys import Fieldwork, collect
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


class Design(NamedTuple):
    name: str
    loadings: Loadings
    people: int
    correlation: float = 0.3
    categories: int | None = None


CROSS = [
    Design("Exact zeros", exact, 1_000),
    *(Design("Small cross-loadings", small, people) for people in (500, 1_000, 4_000, 16_000)),
    *(Design("No exact zeros", near_zero, people) for people in (600, 4_000)),
]
SHAPES = [
    Design("Of either sign", partial(small, agreeing=0.5), 4_000),
    Design("Half of all cross-loadings", partial(small, share=0.5), 4_000),
    Design("Half of all cross-loadings", partial(small, share=0.5), 16_000),
    Design("Orthogonal", small, 4_000, 0),
    Design("Factors correlate at 0.5", partial(small, agreeing=0.5), 4_000, 0.5),
    Design("Five categories", small, 4_000, categories=5),
    *(
        Design(f"{items} items, {r} factors", partial(small, items=items, factors=r), people)
        for items, r in [(12, 2), (15, 3), (48, 6)]
        for people in (4_000, 16_000)
    ),
]
FIELDWORK: dict[str, tuple[Fieldwork, dict[str, Any]]] = {
    "Weights of 1 and 4": (Fieldwork(1500, selection=4), {}),
    "60 clusters": (Fieldwork(1500, clusters=60), {}),
    "Dropout": (Fieldwork(1500, dropout=3), {"missing": "ml"}),
    "Acquiescence": (Fieldwork(1500, acquiescence=0.3), {"acquiescence": True}),
    "Three freed pairs": (Fieldwork(1500, synonyms=0.5), {}),
}


def runs(
    loadings: Loadings, people: int, correlation: float, categories: int | None = None
) -> Iterator[tuple[Array, Array]]:
    rng = np.random.default_rng(people)
    for _ in range(RUNS):
        truth = loadings(rng)
        sample = designs.questionnaire_sample(rng, truth, people, correlation, categories)
        yield truth, sample.answers


def analysed(answers: Array, truth: Array, **settings: Any) -> Analysis:
    settings.setdefault("inference", "analytic")
    return fit(pd.DataFrame(answers), truth.shape[1], **settings)


def judged(loadings: Estimates, truth: Array) -> tuple[float, float]:
    """The root mean square error, and the percentage of 95% intervals that hold the truth."""
    estimate = loadings.estimate.to_numpy()
    estimate, se = permuted(estimate, loadings.se.to_numpy(), matching(estimate, truth))
    errors = estimate - truth
    return float(np.sqrt(np.mean(errors**2))), 100 * float(np.mean(np.abs(errors) <= 1.96 * se))


def width(result: Analysis) -> float:
    return float(np.mean(result.rotation_robust_loadings.se / result.standardized_loadings.se))


def beside_geomin(chosen: list[Design], inference: str = "analytic") -> Iterator[str]:
    yield "Design | People | Error | Geomin's | Plain | Geomin's | Robust | Width | Zeros found"
    for name, loadings, people, correlation, categories in chosen:
        found = []
        settings = {"orthogonal": not correlation, "risk": "ordinal" if categories else "auto"}
        for truth, answers in runs(loadings, people, correlation, categories):
            ours = analysed(answers, truth, inference=inference, **settings)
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


def fieldwork() -> Iterator[str]:
    yield "Design | Plain | Robust | Width"
    for name, (plan, settings) in FIELDWORK.items():
        rng, found = np.random.default_rng(0), []
        for _ in range(RUNS):
            data = collect(rng, replace(plan, near_zero=0.06))
            known: dict[str, Any] = settings | data.known | {"residual_pairs": data.pairs}
            result = fit(data.answers, plan.factors, inference="analytic", **known)
            kinds = result.standardized_loadings, result.rotation_robust_loadings
            found.append([*(judged(each, data.loadings)[1] for each in kinds), width(result)])
        yield "{} | {:.0f} | {:.0f} | {:.1f}".format(name, *np.mean(found, axis=0))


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


TABLES: dict[str, Callable[[], Iterator[str]]] = {
    "cross": partial(beside_geomin, CROSS),
    "shapes": partial(beside_geomin, SHAPES),
    "default": partial(beside_geomin, CROSS, "auto"),
    **{table.__name__: table for table in (fieldwork, bifactor, target, real)},
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or TABLES:
        for line in TABLES[chosen]():
            print(f"| {line} |", flush=True)
        print()
