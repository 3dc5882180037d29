"""The methods that a study compares, run on one data set through the public `fit`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from folomin_core.analysis import fit
from folomin_core.errors import FolominError
from folomin_core.losses import FOLDED
from folomin_core.losses.criteria import Varimax
from folomin_core.models.engines import uncorrected
from folomin_core.progress import SILENT, Progress
from folomin_core.result import Analysis
from folomin_core.rotation.problem import FINE_TOLERANCE
from folomin_core.rotation.transforms import matching
from folomin_core.rotation.vintage import Vintage
from folomin_core.simulation.designs import Simulated
from folomin_core.simulation.oracle import oracle
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.solution import Solution, aligned, answer_table

# MCP without the bias correction, and the procedure that each variant runs under.
UNCORRECTED = {"mcp_uncorrected": "tuned", "paper": "paper"}


def methods_for(scenario: Scenario) -> tuple[str, ...]:
    if scenario.design == "questionnaire":
        # The oracle's regressions need answers on the scale of the loadings.
        benchmark = ("oracle",) if scenario.answers == "continuous" else ()
        return (*FOLDED, "promax", "oblimin", "geomin", *benchmark)
    vintage = ("promax",) if scenario.correlation else ("varimax", "varimax_debiased")
    return (*FOLDED, *UNCORRECTED, *vintage, "oracle")


def model_for(scenario: Scenario) -> dict[str, Any]:
    """The keywords of `fit` that state the scenario's model."""
    survey = scenario.design == "questionnaire"
    return {
        "n_factors": scenario.factors,
        "risk": scenario.risk,
        "engine": "marginal" if survey else "joint",
        "intercept": survey,
        "inference": "analytic",
    }


def solve_all(
    scenario: Scenario, data: Simulated, methods: Sequence[str], progress: Progress = SILENT
) -> dict[str, Solution | None]:
    """Each method's solution, or None where it refused. All share the first one's fit."""
    table, model = answer_table(data), model_for(scenario)
    solutions: dict[str, Solution | None] = {}
    shared: Analysis | None = None
    for done, method in enumerate(methods):
        part = progress.part(done / len(methods), (done + 1) / len(methods))
        if method == "oracle":
            solutions[method] = oracle(scenario, data)
        elif method == "varimax_debiased":
            varimax = solutions["varimax"]
            solutions[method] = None if varimax is None else debiased(varimax, data)
        else:
            result = _attempt(table, model, method, shared, part)
            solutions[method] = None if result is None else aligned(result, data)
            shared = shared or result
    return solutions


def debiased(varimax: Solution, data: Simulated) -> Solution:
    """Subtract the error that varimax makes on the true loadings, which no user could know."""
    start = np.eye(data.loadings.shape[1])[None]
    turn = Vintage(Varimax(), orthogonal=True, kaiser=True).run(
        data.loadings, start, FINE_TOLERANCE
    )[0][0]
    error = turn @ matching(data.loadings @ turn, data.loadings) - start[0]
    loadings, scores = varimax.loadings, varimax.scores
    return Solution(
        replace(loadings, estimate=loadings.estimate - data.loadings @ error),
        replace(scores, estimate=scores.estimate - data.scores @ error),
    )


def _attempt(
    table: pd.DataFrame,
    model: dict[str, Any],
    method: str,
    shared: Analysis | None,
    progress: Progress,
) -> Analysis | None:
    choice: dict[str, Any] = {"loss": method}
    if method in UNCORRECTED:
        choice = {"procedure": UNCORRECTED[method], "bias_correction": False}
        if shared is not None and shared.fitted is not None:
            shared = replace(shared, fitted=uncorrected(shared.fitted, UNCORRECTED[method]))
    try:
        return fit(table, **model, **choice, reuse=shared, progress=progress)
    except FolominError:
        return None
