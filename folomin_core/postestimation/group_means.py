"""Factor means across groups of respondents."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from folomin_core.arrays import Array, add_ridge
from folomin_core.errors import CodedWarning
from folomin_core.inference.estimates import SMALLEST_P, Estimates
from folomin_core.inference.multiple_testing import adjusted
from folomin_core.postestimation.answers import sample_of
from folomin_core.postestimation.groups import Groups, group_codes, large_groups
from folomin_core.postestimation.structure import JointTest
from folomin_core.result import Analysis

LEAST_FOR_MEANS = 30
ORDINAL_WARNING = CodedWarning(
    "ordinal_group_means",
    "With ordinal items the group means are approximate. If the items are skewed, a difference "
    "can come out a tenth too small, or arise from unequal spreads, and the intervals may not "
    "hold.",
)


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """Factor means by group.

    Attributes
    ----------
    means : Estimates
        Groups × factors, in the factor's standard deviations from the overall mean.
    sizes : dict
        The number of respondents in each group.
    test : JointTest
        Johansen's test that the groups have the same means on all factors.
    factor_tests : dict
        Welch's test for each factor alone.
    notes : tuple of str
        Who was left out, and what was assumed.
    warnings : tuple of str
        Reasons why an interval or a test may not hold.
    """

    means: Estimates
    sizes: dict[str, int]
    test: JointTest
    factor_tests: dict[str, JointTest]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def tidy(self, correction: str | None = "bh") -> pd.DataFrame:
        """The test of equal means on each factor, as a table.

        Parameters
        ----------
        correction : str
            The correction for multiple tests, as for `Estimates.p_adjusted`.

        Returns
        -------
        DataFrame
            A row per factor, with F, df, error_df, p_value and p_adjusted.
        """
        rows = [
            (name, t.statistic, t.df, t.error_df, t.p_value)
            for name, t in self.factor_tests.items()
        ]
        table = pd.DataFrame(rows, columns=["factor", "F", "df", "error_df", "p_value"])
        return table.assign(p_adjusted=adjusted(table[["p_value"]].to_numpy(), correction)[:, 0])


def compare_means(result: Analysis, groups: Groups) -> GroupMeans:
    """Compare the factor means of groups of at least 30 respondents.

    This assumes that the items work alike in every group. `compare_loadings` checks part of that.

    Parameters
    ----------
    result : Analysis
        A fitted model, from `fit` or `load_analysis`.
    groups : str or array-like
        The name of a column of the survey, or one label for each row of the data.

    Returns
    -------
    GroupMeans
        `means` with their standard errors, a joint `test`, and `tidy()` with a test per factor.

    Examples
    --------
    >>> from folomin_core import compare_means, fit, read_survey
    >>> survey = read_survey("sample_data/bfi.csv")
    >>> result = fit(survey, 5, inference="analytic")
    >>> by_gender = compare_means(result, "gender")
    >>> by_gender.sizes
    {'1': 919, '2': 1881}
    >>> by_gender.test.p_value < 0.001
    True
    """
    sample = sample_of(result, "Comparing groups")
    values, used = sample.values, sample.used
    codes, names = group_codes(result, groups)
    r, details = len(result.factors), result.details
    members, notes = large_groups(codes[used], names, max(LEAST_FOR_MEANS, 3 * r))
    scores = result.scores.estimate.to_numpy()[used]
    if details.scorer is not None and details.scorer.shrinks:
        # Posterior scores shrink towards zero, and would take the group means with them.
        unrotated, covariances = details.scorer.score(values)
        for rows in [np.arange(len(values)), *members.values()]:
            kept = add_ridge(np.eye(r) - covariances[rows].mean(axis=0))
            scores[rows] = np.linalg.solve(kept @ details.transform, unrotated[rows].T).T
    sizes = np.array([len(rows) for rows in members.values()])
    means = np.array([scores[rows].mean(axis=0) for rows in members.values()])
    covariances_of_means = np.array(
        [np.atleast_2d(np.cov(scores[rows].T)) / len(rows) for rows in members.values()]
    )
    centred, n = means - scores.mean(axis=0), len(scores)
    # The overall mean contains the group's own, and the factors' axes are estimated too.
    variances = (
        np.einsum("gll->gl", covariances_of_means) * (1 - 2 * sizes / n)[:, None]
        + scores.var(axis=0) / n
    )
    variances += ((details.rotation_errors @ centred.T) ** 2).sum(axis=0).T
    estimate, se = (
        pd.DataFrame(each, list(members), result.factors) for each in (centred, np.sqrt(variances))
    )
    return GroupMeans(
        Estimates(estimate, se, "group"),
        dict(zip(members, sizes.tolist(), strict=True)),
        _johansen(means, covariances_of_means, sizes),
        {
            factor: _johansen(means[:, [k]], covariances_of_means[:, k, k, None, None], sizes)
            for k, factor in enumerate(result.factors)
        },
        tuple(notes),
        (ORDINAL_WARNING,) if "ordinal" in details.risks else (),
    )


def _johansen(means: Array, covariances_of_means: Array, sizes: Array) -> JointTest:
    """Johansen's (1980) test of equal mean vectors, which allows unequal covariances.

    For one factor it is Welch's.
    """
    (groups, r), weights = means.shape, np.linalg.inv(add_ridge(covariances_of_means))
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
