"""Factor means and loadings across groups of respondents."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from folomin_core.analysis import fit
from folomin_core.arrays import Array, ridged
from folomin_core.errors import FolominError
from folomin_core.followup.data import Groups, group_codes, large_groups, used_answers
from folomin_core.followup.rotations import aligned_loadings
from folomin_core.followup.structure import JointTest
from folomin_core.inference.estimates import SMALLEST_P, Estimates
from folomin_core.inference.multiple import adjusted
from folomin_core.models.scoring import PosteriorScorer
from folomin_core.progress import Callback, Progress
from folomin_core.result import Analysis
from folomin_core.rotation.transforms import congruence
from folomin_core.settings import UNTUNED

LEAST_FOR_MEANS = 30
LEAST_FOR_LOADINGS = 100
# Below this, a group's factor is not the same factor, and its loadings cannot be compared.
LEAST_CONGRUENCE = 0.85


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """`means` is groups × factors, in factor standard deviations from the overall mean."""

    means: Estimates
    sizes: dict[str, int]
    test: JointTest
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GroupLoadings:
    """Each group's own standardized loadings, and a test per loading that they are all equal."""

    loadings: dict[str, Estimates]
    p_value: pd.DataFrame
    congruence: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def tidy(self, correction: str | None = "bh") -> pd.DataFrame:
        table = next(iter(self.loadings.values())).tidy()[["item", "factor"]]
        for name, each in self.loadings.items():
            table[f"group {name}"] = each.estimate.to_numpy().ravel()
        p_values = self.p_value.to_numpy()
        return table.assign(
            p_value=p_values.ravel(), p_adjusted=adjusted(p_values, correction).ravel()
        )


def compare_means(result: Analysis, groups: Groups) -> GroupMeans:
    """`groups` is a column of the survey, or a label per row. It assumes that the items work
    alike in every group; `compare_loadings` checks part of that.
    """
    values, used = used_answers(result, "Comparing groups")
    codes, names = group_codes(result, groups)
    r, details = len(result.factors), result.details
    members, notes = large_groups(codes[used], names, max(LEAST_FOR_MEANS, 3 * r))
    scores = result.scores.estimate.to_numpy()[used]
    if isinstance(details.scorer, PosteriorScorer):
        # Posterior scores shrink towards zero, and would take the group means with them.
        unrotated, covariances = details.scorer.score(values)
        for rows in [np.arange(len(values)), *members.values()]:
            kept = ridged(np.eye(r) - covariances[rows].mean(axis=0))
            scores[rows] = np.linalg.solve(kept @ details.transform, unrotated[rows].T).T
    sizes = np.array([len(rows) for rows in members.values()])
    means = np.array([scores[rows].mean(axis=0) for rows in members.values()])
    noises = np.array(
        [np.atleast_2d(np.cov(scores[rows].T)) / len(rows) for rows in members.values()]
    )
    centred, n = means - scores.mean(axis=0), len(scores)
    # The overall mean contains the group's own, and the factors' axes are estimated too.
    variances = np.einsum("gll->gl", noises) * (1 - 2 * sizes / n)[:, None] + scores.var(axis=0) / n
    variances += ((details.axes @ centred.T) ** 2).sum(axis=0).T
    estimate, se = (
        pd.DataFrame(each, list(members), result.factors) for each in (centred, np.sqrt(variances))
    )
    return GroupMeans(
        Estimates(estimate, se, "group"),
        dict(zip(members, sizes.tolist(), strict=True)),
        _johansen(means, noises, sizes),
        tuple(notes),
    )


def _johansen(means: Array, noises: Array, sizes: Array) -> JointTest:
    """Johansen's (1980) test of equal mean vectors, which allows unequal covariances."""
    (groups, r), weights = means.shape, np.linalg.inv(ridged(noises))
    pooled = np.linalg.inv(weights.sum(axis=0))
    apart = means - pooled @ np.einsum("gab,gb->a", weights, means)
    wald, df = np.einsum("ga,gab,gb->", apart, weights, apart), r * (groups - 1)
    rest = np.eye(r) - pooled @ weights
    excess = (
        (np.einsum("gab,gba->g", rest, rest) + np.einsum("gaa->g", rest) ** 2) / (2 * (sizes - 1))
    ).sum()
    statistic = float(wald / (df + 2 * excess - 6 * excess / (df + 2)))
    p_value = float(fdtrc(df, df * (df + 2) / (3 * excess), statistic))
    return JointTest(statistic, df, max(p_value, SMALLEST_P), r * groups)


def compare_loadings(
    result: Analysis, groups: Groups, *, progress: Callback | None = None
) -> GroupLoadings:
    """Fit each group alone, all with the widest cutoff that any of them needs."""
    values, used = used_answers(result, "Comparing groups")
    codes, names = group_codes(result, groups)
    members, notes = large_groups(codes[used], names, LEAST_FOR_LOADINGS)
    settings = dict(result.settings) | (UNTUNED if result.settings.folded else {})
    report, target = Progress(progress), result.standardized_loadings.estimate

    def fit_group(name: str, stage: int, **changes: Any) -> Analysis:
        done, share = stage * len(members) + list(members).index(name), 0.5 / len(members)
        table = pd.DataFrame(values[members[name]], columns=result.items)
        try:
            part = report.part(done * share, (done + 1) * share)
            return fit(table, progress=part, **(settings | changes))
        except FolominError as refusal:
            raise FolominError(f"In group “{name}”: {refusal}") from None

    first = {name: fit_group(name, 0, inference="analytic") for name in members}
    gamma = max(each.settings.gamma or 0 for each in first.values()) or None
    fits = {name: fit_group(name, 1, gamma=gamma, reuse=first[name]) for name in members}
    loadings = {name: aligned_loadings(each, result) for name, each in fits.items()}
    estimates = np.array([each.estimate for each in loadings.values()])
    weights = 1 / np.maximum([each.se for each in loadings.values()], 1e-50) ** 2
    centre = (weights * estimates).sum(axis=0) / weights.sum(axis=0)
    statistics = (weights * (estimates - centre) ** 2).sum(axis=0)
    p_values = np.maximum(chdtrc(len(members) - 1, statistics), SMALLEST_P)

    similar = np.einsum("gll->gl", congruence(np.nan_to_num(estimates), target.to_numpy()))
    warnings = [
        f"In group “{name}”: {text}" for name, each in fits.items() for text in each.warnings
    ]
    warnings += [
        f"Group “{name}” has a factor unlike any in the whole sample (congruence {row.min():.2f}), "
        "so differences in single loadings mean little."
        for name, row in zip(members, similar, strict=True)
        if row.min() < LEAST_CONGRUENCE
    ]
    return GroupLoadings(
        loadings,
        pd.DataFrame(p_values, target.index, target.columns),
        pd.DataFrame(similar, list(members), target.columns),
        tuple(notes),
        tuple(warnings),
    )
