"""How often 95% intervals hold, by engine and shape: python -m benchmarks.coverage [SEED]"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from folomin_core import Estimates, fit
from folomin_core.arrays import Array
from folomin_core.rotation.transforms import matching, permuted
from folomin_core.simulation.designs import Simulated, questionnaire, wide_table


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable[[Generator], Simulated]
    replications: int
    standardized: bool = True
    settings: dict[str, Any] = field(default_factory=dict)


def survey(
    n: int,
    q: int,
    r: int,
    runs: int,
    note: str = "",
    design: dict[str, Any] | None = None,
    **settings: Any,
) -> Case:
    def draw(rng: Generator) -> Simulated:
        return questionnaire(rng, n, q, r, **(design or {}))

    return Case(
        f"{n:,} × {q:,}, {r} factors{note}", draw, runs, True, {"inference": "analytic"} | settings
    )


def wide(n: int, q: int, risk: str, runs: int, strength: float = 1.0) -> Case:
    def draw(rng: Generator) -> Simulated:
        return wide_table(rng, n, q, 3, risk, strength)

    settings = {"risk": risk, "engine": "joint", "inference": "analytic"}
    return Case(f"{n:,} × {q}, {risk}, loadings × {strength:g}", draw, runs, False, settings)


CASES = [
    survey(100, 18, 3, 200),
    survey(150, 18, 3, 200),
    survey(300, 12, 3, 200),
    survey(300, 18, 3, 200),
    survey(300, 18, 3, 60, ", bootstrap", inference="bootstrap"),
    survey(2800, 25, 5, 100),
    survey(2800, 25, 5, 100, ", SCAD", loss="scad"),
    survey(2800, 25, 5, 100, ", truncated ℓ1", loss="truncated_l1"),
    survey(2800, 25, 5, 100, ", orthogonal", {"correlation": 0}, orthogonal=True),
    survey(335, 300, 5, 20),
    survey(800, 30, 3, 100, ", 15% gaps", {"missing": 0.15}),
    survey(1000, 24, 3, 100, ", 5 categories, ordinal", {"categories": 5}, risk="ordinal"),
    survey(1000, 24, 3, 100, ", 5 categories, squared", {"categories": 5}),
    survey(1500, 24, 3, 100, ", binary", {"categories": 2}),
    survey(200, 24, 3, 100, ", binary", {"categories": 2}),
    survey(2800, 25, 5, 40, ", geomin", loss="geomin"),
    survey(2800, 25, 5, 40, ", oblimin", loss="oblimin"),
    survey(2800, 25, 5, 40, ", promax", loss="promax"),
    survey(2800, 25, 5, 30, ", joint engine", engine="joint"),
    survey(500, 1200, 5, 5),
    wide(1000, 50, "logistic", 10, 2),
    wide(1000, 200, "logistic", 10, 2),
    wide(1000, 200, "logistic", 10, 1),
    wide(200, 500, "logistic", 10, 2),
    wide(4000, 200, "logistic", 5, 2),
    wide(600, 30, "poisson", 20),
    wide(600, 200, "poisson", 10),
    wide(600, 200, "huber", 10),
]


def holds(estimates: Estimates, truth: Array, order: Array) -> Array:
    centre, se = permuted(estimates.estimate.to_numpy(), estimates.se.to_numpy(), order)
    return np.asarray(np.abs(centre - truth) <= 1.96 * se)


def measure(case: Case, rng: Generator) -> str:
    rows = []
    for _ in range(case.replications):
        data = case.draw(rng)
        result = fit(data.answers, data.loadings.shape[1], **case.settings)
        loadings = result.standardized_loadings if case.standardized else result.loadings
        order = matching(loadings.estimate.to_numpy(), data.loadings)
        held, zero = holds(loadings, data.loadings, order), data.loadings == 0
        found = loadings.significance().to_numpy() @ order != 0
        false_share = ((found & zero).sum(axis=0) / np.maximum(found.sum(axis=0), 1)).mean()
        scores = holds(result.scores, data.scores, order).mean()
        rows.append(
            [held[~zero].mean(), held[zero].mean(), scores, false_share, bool(result.warnings)]
        )
    cells = " | ".join(f"{100 * share:.1f}" for share in np.mean(rows, axis=0))
    return f"| {case.name} | {result.settings.engine} | {case.replications} | {cells} |"


def main(seed: int = 0) -> None:
    print("| Design | Engine | Runs | Non-zero | Zero | Scores | False discoveries | Warned |")
    print("| --- | --- |" + " ---: |" * 6)
    for number, case in enumerate(CASES):
        print(measure(case, np.random.default_rng([seed, number])), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
