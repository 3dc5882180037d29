"""The benchmark: loadings fitted with the true scores known, and scores with the true loadings."""

import numpy as np

from folomin_core.arrays import Array, diagonals, row_products, unflatten_square
from folomin_core.models.joint import newton
from folomin_core.models.joint.fitting import default_bound
from folomin_core.risks import risk_for
from folomin_core.simulation.designs import Simulated
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.solution import Estimated, Solution

# Newton's method converges quadratically, so a step this small leaves an error near 1e-6.
TOLERANCE = 1e-3
MAX_STEPS = 50


def oracle(scenario: Scenario, data: Simulated) -> Solution:
    risk = risk_for([scenario.risk], np.ones(1))
    table = newton.MaskedTable.of(data.answers.copy(), risk)
    loadings = _regressions(table, data, by_item=True)
    if scenario.design == "questionnaire":
        return Solution(loadings, _posterior_scores(data, scenario.correlation))
    return Solution(loadings, _regressions(table, data, by_item=False))


def _regressions(table: newton.MaskedTable, data: Simulated, by_item: bool) -> Estimated:
    """One regression per item or per person, with the same sandwich errors as the joint fit."""
    free, known = (data.loadings, data.scores) if by_item else (data.scores, data.loadings)
    r, is_likelihood = known.shape[1], table.risk.is_likelihood

    def sums(rows: Array, meat: bool = False) -> newton.Derivatives:
        people, items = (known, rows) if by_item else (rows, known)
        return newton.sums(table, people, items, known, by_item, meat=meat)

    for _ in range(MAX_STEPS):
        before, free = (
            free,
            newton.step(free, sums(free), known, r, default_bound(r), is_likelihood),
        )
        if np.abs(free - before).max() < TOLERANCE:
            break
    return Estimated(free, np.sqrt(diagonals(sums(free, meat=True).sandwich(is_likelihood))))


def _posterior_scores(data: Simulated, correlation: float) -> Estimated:
    """Each person's posterior, given the true loadings and factor correlations."""
    loadings, given = data.loadings, ~np.isnan(data.answers)
    correlations = np.where(np.eye(loadings.shape[1]), 1, correlation)
    weights = given / (1 - ((loadings @ correlations) * loadings).sum(axis=1))
    precisions = np.linalg.inv(correlations) + unflatten_square(weights @ row_products(loadings))
    covariances = np.linalg.inv(precisions)
    pull = (weights * np.nan_to_num(data.answers)) @ loadings
    return Estimated(np.einsum("nab,nb->na", covariances, pull), np.sqrt(diagonals(covariances)))
