"""One recommendation for the number of factors, with every rule's own answer beside it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.diagnostics import factor_rules
from folomin_core.diagnostics.adequacy import NO_INVERSE, Adequacy, adequacy
from folomin_core.errors import counted
from folomin_core.models.engines import planned
from folomin_core.models.marginal.correlations import correlations_of
from folomin_core.models.marginal.moments import Features
from folomin_core.preparing.coding import coding_for
from folomin_core.preparing.inputs import Input
from folomin_core.preparing.plan import MAX_MARGINAL_ITEMS, enough_items_for_joint, most_factors
from folomin_core.preparing.sample import Answers
from folomin_core.progress import Progress
from folomin_core.settings import Settings

MOST_JOINT_FACTORS = 15
PARALLEL, MAP = "Parallel analysis", "Velicer's MAP"
CRITERIA = {"JIC": "Chen and Li's JIC", "IC2": "Bai and Ng's IC2"}


@dataclass(frozen=True, eq=False)
class FactorAdvice:
    """`votes` has each rule's answer; `scree` and `criteria` have their curves.

    `absent` says why any statistic is missing.
    """

    n_factors: int
    reason: str
    votes: dict[str, int]
    most: int
    scree: pd.DataFrame | None
    criteria: pd.DataFrame
    adequacy: Adequacy | None
    absent: tuple[str, ...]


def pearson_matrix(answers: Answers) -> tuple[Array, Array]:
    """Pairwise Pearson correlations, and how many respondents each rests on."""
    features = Features(answers.values, coding_for(answers, ("squared",) * len(answers.items)))
    found = correlations_of(features.moments(), features.ordinal)
    return found.matrix, found.pairs.count


def advise(source: Input, settings: Settings, progress: Progress) -> FactorAdvice:
    progress(0, "Counting the factors")
    votes, absent = dict[str, int](), list[str]()
    matrix, curves, decider = None, pd.DataFrame(), PARALLEL
    answers, plan = planned(source, settings, 1)
    if answers is None:
        n, q = source.sample_size or 0, len(source.table)
        matrix, counts = source.table.to_numpy(), np.full((q, q), n)
    else:
        n, q = answers.values.shape
        if q <= MAX_MARGINAL_ITEMS:
            matrix, counts = pearson_matrix(answers)
        if plan.engine == "joint":
            limit = min(most_factors(n, q), MOST_JOINT_FACTORS)
            curves = factor_rules.information_criteria(
                answers, plan.risks, settings, limit, progress
            )
            votes = {
                rule: int(curves[name].argmin())
                for name, rule in CRITERIA.items()
                if name in curves
            }
            if matrix is None or enough_items_for_joint(n, q, 1):
                decider = CRITERIA["IC2" if "IC2" in curves else "JIC"]

    most, scree, suitable = most_factors(n, q), None, None
    if matrix is None:
        absent.append(
            "The scree plot, MAP, KMO and Bartlett's test are left out above "
            f"{MAX_MARGINAL_ITEMS:,} items."
        )
    else:
        observed = np.linalg.eigvalsh(matrix)[::-1]
        mean, upper = factor_rules.noise_eigenvalues(counts)
        scree = pd.DataFrame({"observed": observed, "noise_mean": mean, "noise_limit": upper})
        scree.index = pd.RangeIndex(1, q + 1, name="component")
        partials = factor_rules.average_partials(matrix, most)
        votes = {PARALLEL: int(np.argmin(observed > upper)), MAP: int(partials.argmin())} | votes
        curves = pd.concat([pd.DataFrame({"MAP": partials}), curves], axis=1).rename_axis("factors")
        if (suitable := adequacy(matrix, n)) is None:
            absent.append(f"KMO and Bartlett's test are absent because {NO_INVERSE}")
    number = min(votes[decider], most)
    return FactorAdvice(
        number, _reason(number, decider, votes), votes, most, scree, curves, suitable, tuple(absent)
    )


def _reason(number: int, decider: str, votes: dict[str, int]) -> str:
    found = counted(votes[decider], "factor") if number else "no factor"
    reason = (
        f"Parallel analysis finds {found} stronger than unrelated answers would give."
        if decider == PARALLEL
        else f"{decider}, which is made for tables this wide, is lowest with {found}."
    )
    if number < votes[decider]:
        reason += f" At most {number} can be fitted."
    others = [f"{rule} suggests {vote}" for rule, vote in votes.items() if vote != votes[decider]]
    if others:
        return (
            f"{reason} The rules disagree: {'; '.join(others)}. Let the items' meaning decide too."
        )
    return reason + (" The other rules agree." if len(votes) > 1 else "")
