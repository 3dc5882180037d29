import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control, norm

from folomin_core import Cancelled, Estimates, FolominError, fit
from folomin_core.inference.multiple_testing import adjusted
from folomin_core.simulation.designs import wide_table
from tests.support import bfi, mentions, quick, rng, small_survey


def estimates(values, se):
    table = pd.DataFrame({"F1": values}, dtype=float)
    return Estimates(table, table * 0 + se)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=1, max_size=30))
def test_corrections_agree_with_scipy_and_are_ordered(rows):
    p = np.array(rows)
    for method in ("bh", "by"):
        assert adjusted(p, method) == pytest.approx(false_discovery_control(p, method=method))
    assert (p <= adjusted(p, "holm")).all()
    assert (adjusted(p, "holm") <= adjusted(p, "bonferroni")).all()


def test_holm_and_bonferroni_span_the_table_and_skip_gaps():
    p = np.array([[0.01, 0.04], [0.03, np.nan]])
    np.testing.assert_allclose(adjusted(p, "holm"), [[0.03, 0.06], [0.06, np.nan]])
    np.testing.assert_allclose(adjusted(p, "bonferroni"), [[0.03, 0.12], [0.09, np.nan]])


def test_wald_intervals_and_tiny_p_values():
    table = estimates([0.196, -3, 50], 0.1)
    assert table.interval(0.9)[1].iloc[0, 0] == pytest.approx(0.196 + 0.16449, abs=1e-5)
    assert table.p_value["F1"].tolist()[:2] == pytest.approx(
        [0.05, 2 * norm.sf(30)], rel=1e-3, abs=0
    )
    assert table.p_value.iloc[2, 0] > 0
    assert table.log10_p_value.iloc[2, 0] == pytest.approx(
        (norm.logsf(500) + np.log(2)) / np.log(10)
    )
    assert list(table.tidy()) == [
        "item",
        "factor",
        "estimate",
        "se",
        "lower",
        "upper",
        "p_value",
        "p_adjusted",
    ]


def test_a_smallest_loading_of_interest_raises_the_bar():
    table = estimates([0.1, 0.21, -0.5], 0.02)
    assert table.significance()["F1"].tolist() == [1, 1, -1]
    assert table.significance(smallest=0.2)["F1"].tolist() == [0, 0, -1]


def test_bad_levels_and_corrections_are_refused():
    with pytest.raises(FolominError, match="between 0 and 1"):
        estimates([1], 1).interval(95)
    with pytest.raises(FolominError, match="Unknown correction"):
        estimates([1], 1).significance(0.05, "fdr")


def test_the_bootstrap_is_the_default_for_a_small_table_and_is_seeded():
    table = small_survey()
    first, again, other = fit(table, 2), fit(table, 2), fit(table, 2, seed=1)
    assert (first.settings.inference, first.settings.resamples) == ("bootstrap", 300)
    assert first.loadings.se.equals(again.loadings.se)
    assert not first.loadings.se.equals(other.loadings.se)
    assert first.loadings.estimate.equals(other.loadings.estimate)
    assert first.loadings.p_adjusted("bonferroni").min(axis=None) < 1e-10
    assert fit(small_survey(people=3000, items=150), 2).settings.inference == "analytic"


def test_the_joint_bootstrap_agrees_with_the_sandwich():
    answers = wide_table(rng(), 200, 120, 2, "poisson").answers
    analytic = quick(answers, risk="poisson")
    resampled = fit(answers, 2, risk="poisson", inference="bootstrap", resamples=60)
    ratios = resampled.standardized_loadings.se / analytic.standardized_loadings.se
    assert ratios.mean(axis=None) == pytest.approx(1, abs=0.12)


def test_failed_resamples_are_counted_and_reported():
    table = small_survey().assign(rare=[1.0] + [0.0] * 399)
    result = fit(table, 2, risk="squared", resamples=100)
    # About 1/e of the resamples lack the only respondent who varies this item.
    assert 20 < result.details.failed_resamples < 55
    assert mentions(result.warnings, f"{result.details.failed_resamples} resamples failed")


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    fit(small_survey(), 2, progress=lambda done, message: seen.append(done))
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(Cancelled):
        fit(bfi(), 5, progress=lambda done, message: "Resample" not in message)


@pytest.mark.parametrize("engine", ["joint", "marginal"])
def test_the_covariances_three_views_agree(engine):
    covariance = (
        quick(small_survey(items=15, factors=3), 3, engine=engine)
        .relabel(flip=["F2"])
        .details.covariance
    )
    matrix = covariance.among(*np.nonzero(np.ones((15, 3))))
    assert np.diag(matrix) == pytest.approx(covariance.variances().ravel())
    draws = covariance.draw(rng(), 40_000).reshape(-1, 45)
    assert np.cov(draws.T) == pytest.approx(matrix, abs=0.04 * matrix.max())
