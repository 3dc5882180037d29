"""One recommendation for the number of factors, with every rule's own answer beside it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.diagnostics import factor_rules
from folomin_core.diagnostics.adequacy import Adequacy, adequacy
from folomin_core.errors import counted
from folomin_core.models.engines import ENGINES, planned
from folomin_core.models.marginal.correlations import NO_INVERSE
from folomin_core.models.marginal.estimators import estimate_correlations
from folomin_core.preparing.plan import MAX_MARGINAL_ITEMS, enough_items_for_joint, most_factors
from folomin_core.preparing.sample import Sample
from folomin_core.progress import Progress
from folomin_core.settings import Settings

PARALLEL, MAP = "Parallel analysis", "Velicer's MAP"
CRITERIA = {"JIC": "Chen and Li's JIC", "IC2": "Bai and Ng's IC2"}


@dataclass(frozen=True, eq=False)
class FactorAdvice:
    """One recommendation for the number of factors, with the evidence for it.

    Attributes
    ----------
    n_factors : int
        The recommended number; 0 if the items show no common factor.
    reason : str
        Why, in a sentence or two.
    votes : dict
        Each rule's own answer, by the rule's name.
    most : int
        The largest number of factors that can be fitted.
    scree : DataFrame or None
        The observed eigenvalues, beside those that unrelated answers would give.
    criteria : DataFrame
        The value of each criterion, by number of factors.
    adequacy : Adequacy or None
        KMO and Bartlett's test.
    absent : tuple of str
        Why any of these is None.
    """

    n_factors: int
    reason: str
    votes: dict[str, int]
    most: int
    scree: pd.DataFrame | None
    criteria: pd.DataFrame
    adequacy: Adequacy | None
    absent: tuple[str, ...]


def pearson_matrix(sample: Sample, settings: Settings) -> tuple[Array, Array]:
    """Pearson correlations, and the effective number of respondents behind each."""
    found = estimate_correlations(sample, ("squared",) * len(sample.items), settings.missing)
    counts = np.where(found.known, found.counts, found.counts.max())
    return found.matrix, counts * sample.effective_size / sample.respondents


def advise(offered: Sample, settings: Settings, progress: Progress) -> FactorAdvice:
    progress(0, "Counting the factors")
    sample, plan = planned(offered, settings, 1)
    n, q, matrix, absent = sample.respondents, len(sample.items), None, list[str]()
    if sample.is_matrix:
        matrix, counts = sample.values, np.full((q, q), n)
    elif q <= MAX_MARGINAL_ITEMS:
        matrix, counts = pearson_matrix(sample, settings)
    curves = ENGINES[plan.engine].information_criteria(sample, plan, settings, progress)
    votes = {rule: int(curves[name].argmin()) for name, rule in CRITERIA.items() if name in curves}
    decider = PARALLEL
    if votes and (matrix is None or enough_items_for_joint(n, q, 1)):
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
        if (suitable := adequacy(matrix, round(sample.effective_size))) is None:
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
