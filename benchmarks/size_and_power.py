"""Rejection rates of the structure and group tests: python -m benchmarks.size_and_power [SEED]"""

import sys

import numpy as np
import pandas as pd
from numpy.random import Generator

import folomin_core as folomin
from folomin_core.arrays import Array, matrix_power
from folomin_core.rotation.transforms import matching
from folomin_core.simulation.designs import questionnaire_loadings

LEVEL = 0.05
CROSS_LOADING, MEAN_SHIFT, LOADING_SHIFT = 0.25, 0.35, 0.35
# Respondents, items, factors, replications.
SHAPES = [(300, 18, 3, 400), (1000, 25, 5, 400), (335, 150, 5, 100)]


def answers(rng: Generator, loadings: Array, n: int, shift: float = 0.0) -> Array:
    q, r = loadings.shape
    scores = rng.normal(size=(n, r)) @ matrix_power(np.where(np.eye(r), 1, 0.3), 0.5)
    scores[:, 0] += shift
    unique = np.sqrt(1 - np.abs(loadings).max(axis=1) ** 2)
    return np.asarray(scores @ loadings.T + unique * rng.normal(size=(n, q)))


def structure(rng: Generator, n: int, q: int, r: int, effect: bool) -> dict[str, bool]:
    """With an effect, the first item also loads on the second factor."""
    loadings = questionnaire_loadings(rng, q, r, crossed=0)
    own = np.abs(loadings).argmax(axis=1)
    loadings[0, 1] = effect * CROSS_LOADING
    result = folomin.fit(answers(rng, loadings, n), r, inference="analytic")
    order = matching(result.standardized_loadings.estimate.to_numpy(), loadings)
    second = result.factors[np.abs(order[:, 1]).argmax()]
    first_scale = [item for item, factor in zip(result.items, own, strict=True) if factor == 0]
    scales = dict(zip(result.items, map(str, own), strict=True))
    found = {
        "Block of loadings": folomin.block_test(result, first_scale, [second]).p_value < LEVEL,
        "One factor only": folomin.single_factor_test(result, result.items[0]).p_value < LEVEL,
        "Intended scales": folomin.scale_structure_test(result, scales).p_value < LEVEL,
    }
    if not effect:
        lower, upper = result.standardized_loadings.interval(folomin.simultaneous_level(result))
        truth = loadings @ order.T
        found["Simultaneous intervals miss"] = bool(
            ((lower > truth) | (upper < truth)).to_numpy().any()
        )
    return found


def groups(rng: Generator, n: int, q: int, r: int, effect: bool) -> dict[str, bool]:
    """With an effect, the smaller group has a higher first factor and one extra cross-loading."""
    loadings, small = questionnaire_loadings(rng, q, r), 2 * n // 5
    changed = loadings.copy()
    changed[0, 1] += effect * LOADING_SHIFT
    table = np.vstack(
        [answers(rng, changed, small, effect * MEAN_SHIFT), answers(rng, loadings, n - small)]
    )
    result, labels = folomin.fit(table, r, inference="analytic"), np.arange(n) < small
    differences = folomin.compare_loadings(result, labels).tidy("holm")
    flagged = differences["item"][differences["p_adjusted"] < LEVEL]
    order = matching(result.standardized_loadings.estimate.to_numpy(), loadings)
    first = result.factors[np.abs(order[:, 0]).argmax()]
    means = folomin.compare_means(result, labels)
    return {
        "Group means": means.test.p_value < LEVEL,
        "Group means, one factor": means.factor_tests[first].p_value < LEVEL,
        "Group loadings (Holm)": result.items[0] in set(flagged) if effect else len(flagged) > 0,
    }


def main(seed: int = 0) -> None:
    columns = {}
    for n, q, r, runs in SHAPES:
        rng = np.random.default_rng([seed, n, q])
        for effect in (False, True):
            rows = [
                structure(rng, n, q, r, effect) | groups(rng, n, q, r, effect)
                for _ in range(runs // 4 if effect else runs)
            ]
            columns[f"{n} × {q} {'power' if effect else 'size'}"] = 100 * pd.DataFrame(rows).mean()
    print(pd.DataFrame(columns).round(1).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
