"""Factor means across groups of respondents."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from folomin_core.arrays import Array, ridged
from folomin_core.inference.estimates import SMALLEST_P, Estimates
from folomin_core.inference.multiple_testing import adjusted
from folomin_core.models.scoring import PosteriorScorer
from folomin_core.postestimation.groups import Groups, group_codes, large_groups, used_answers
from folomin_core.postestimation.structure import JointTest
from folomin_core.result import Analysis

LEAST_FOR_MEANS = 30
ORDINAL_WARNING = (
    "With ordinal items the group means are approximate. If the items are skewed, a difference "
    "can come out a tenth too small, or arise from unequal spreads, and the intervals may not hold."
)


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """`means` is groups × factors, in factor standard deviations from the overall mean."""

    means: Estimates
    sizes: dict[str, int]
    test: JointTest
    factor_tests: dict[str, JointTest]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def tidy(self, correction: str | None = "bh") -> pd.DataFrame:
        """Welch's test of equal means on each factor, corrected over the factors."""
        rows = [
            (name, t.statistic, t.df, t.error_df, t.p_value)
            for name, t in self.factor_tests.items()
        ]
        table = pd.DataFrame(rows, columns=["factor", "F", "df", "error_df", "p_value"])
        return table.assign(p_adjusted=adjusted(table[["p_value"]].to_numpy(), correction)[:, 0])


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
        {
            factor: _johansen(means[:, [k]], noises[:, k, k, None, None], sizes)
            for k, factor in enumerate(result.factors)
        },
        tuple(notes),
        (ORDINAL_WARNING,) if "ordinal" in details.risks else (),
    )


def _johansen(means: Array, noises: Array, sizes: Array) -> JointTest:
    """Johansen's (1980) test of equal mean vectors, which allows unequal covariances.

    For one factor it is Welch's.
    """
    (groups, r), weights = means.shape, np.linalg.inv(ridged(noises))
    pooled = np.linalg.inv(weights.sum(axis=0))
    apart = means - pooled @ np.einsum("gab,gb->a", weights, means)
    wald, df = np.einsum("ga,gab,gb->", apart, weights, apart), r * (groups - 1)
    rest = np.eye(r) - pooled @ weights
    excess = (
        (np.einsum("gab,gba->g", rest, rest) + np.einsum("gaa->g", rest) ** 2) / (2 * (sizes - 1))
    ).sum()
    statistic = float(wald / (df + 2 * excess - 6 * excess / (df + 2)))
    error_df = float(df * (df + 2) / (3 * excess))
    p_value = max(float(fdtrc(df, error_df, statistic)), SMALLEST_P)
    return JointTest(statistic, df, p_value, r * groups, error_df)
