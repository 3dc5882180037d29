import numpy as np
import pytest
from scipy.special import expit

from folomin_core import fit
from folomin_core.simulation.designs import paper, responses, wide_table
from tests.support import coverage, matched, mentions, quick, rng, small_survey, z_errors


@pytest.mark.parametrize(
    ("risk", "strength"), [("squared", 1), ("logistic", 2), ("poisson", 1), ("huber", 1)]
)
@pytest.mark.parametrize("gaps", [0, 0.2])
def test_intervals_hold_for_each_risk(risk, strength, gaps):
    data = wide_table(rng(), 400, 300, 3, risk, strength)
    answers = np.where(rng(1).random(data.answers.shape) < gaps, np.nan, data.answers)
    result = fit(answers, 3, risk=risk, engine="joint")
    like = result.loadings.estimate, data.loadings
    assert 0.925 < coverage(z_errors(result.loadings, data.loadings)) < 0.975
    assert 0.925 < coverage(z_errors(result.scores, data.scores, like)) < 0.975
    assert not result.warnings


def test_risks_mix_by_item():
    data, risks = wide_table(rng(), 400, 240, 2, "squared"), ["squared", "logistic", "poisson"] * 80
    theta = data.scores @ data.loadings.T
    answers = np.column_stack(
        [responses(rng(j), theta[:, j], risk) for j, risk in enumerate(risks)]
    )
    result = fit(answers, 2, risk={f"Item {j + 1}": risk for j, risk in enumerate(risks)})
    assert list(result.settings.risk.values()) == risks
    assert coverage(z_errors(result.loadings, data.loadings)) > 0.92


def test_the_papers_design_comes_close_to_the_oracle():
    data = paper(rng(), 800, 800, 0.2, 0.5)
    oracle = np.zeros_like(data.loadings)
    for _ in range(10):
        chance = expit(data.scores @ oracle.T)
        hessians = np.einsum(
            "ij,ia,ib->jab", chance * (1 - chance), data.scores, data.scores, optimize=True
        )
        oracle += np.linalg.solve(hessians, ((data.answers - chance).T @ data.scores)[..., None])[
            ..., 0
        ]
    errors, scales = {}, {}
    for correct in (True, False):
        result = fit(data.answers, 5, risk="logistic", intercept=False, bias_correction=correct)
        estimate = matched(result.loadings.estimate, data.loadings)
        errors[correct] = ((estimate - data.loadings) ** 2).mean() / (
            (oracle - data.loadings) ** 2
        ).mean()
        scales[correct] = (estimate * data.loadings).sum() / (data.loadings**2).sum()
    assert errors[True] < min(1.15, errors[False])
    assert abs(scales[True] - 1) < 0.01 < scales[False] - 1


def test_the_plain_procedure_is_the_svd_with_regression_sandwiches():
    table = wide_table(rng(), 200, 150, 2, "squared", 3).answers * rng(1).uniform(1, 3, 150)
    result = fit(table, 2, procedure="paper")
    centred = table - table.mean(axis=0)
    left, values, right = np.linalg.svd(centred, full_matrices=False)
    scores, loadings = result.scores.estimate.to_numpy(), result.loadings.estimate.to_numpy()
    assert scores @ loadings.T == pytest.approx(left[:, :2] * values[:2] @ right[:2], abs=1e-3)
    bread = np.linalg.pinv(scores)
    sandwich = np.sqrt(bread**2 @ (centred - scores @ loadings.T) ** 2).T
    assert result.loadings.se.to_numpy() == pytest.approx(sandwich, rel=1e-3)
    assert (result.settings.start, result.settings.steps, result.settings.bias_correction) == (
        "cones",
        1,
        False,
    )


def test_person_intercepts_absorb_a_response_style():
    data = wide_table(rng(), 500, 240, 2, "squared")
    answers = data.answers + rng(1).normal(size=(500, 1))
    assert coverage(z_errors(fit(answers, 2, person_intercept=True).loadings, data.loadings)) > 0.9
    assert coverage(z_errors(fit(answers, 2, engine="joint").loadings, data.loadings)) < 0.6


def test_huber_resists_outliers():
    data = wide_table(rng(), 300, 200, 2, "squared")
    answers = data.answers + 30 * (rng(1).random(data.answers.shape) < 0.02)
    robust, plain = (
        np.abs(
            matched(fit(answers, 2, risk=risk, engine="joint").loadings.estimate, data.loadings)
            - data.loadings
        ).mean()
        for risk in ("huber", "squared")
    )
    assert robust < plain / 3


def test_separated_items_are_finite_flagged_and_without_an_interval():
    data = wide_table(rng(), 80, 250, 1, "logistic", 4)
    first = fit(data.answers, 1, risk="logistic").scores.estimate.to_numpy()
    result = fit(np.hstack([data.answers, first > 0]), 1, risk="logistic")
    assert np.isfinite(result.loadings.estimate).all(axis=None)
    assert result.loadings.interval()[0].loc["Item 251"].isna().all()
    assert result.loadings.significance().loc["Item 251"].eq(0).all()
    assert mentions(result.warnings, "stop at the bound M")


def test_a_bound_set_by_hand_is_kept():
    result = fit(
        wide_table(rng(), 200, 200, 1, "logistic", 6).answers,
        1,
        risk="logistic",
        bound=3,
        bias_correction=False,
    )
    assert result.loadings.estimate.abs().max(axis=None) == pytest.approx(3, abs=0.02)


def test_sparse_overdispersed_counts_stay_finite_with_warnings():
    counts = rng().poisson(np.exp(rng(1).normal(-1, 2, 150) + 1.5 * rng(2).normal(size=(40, 150))))
    result = fit(counts, 3, risk="poisson")
    assert np.isfinite(result.loadings.estimate).all(axis=None)
    assert np.isfinite(result.scores.estimate).all(axis=None)
    assert mentions(result.warnings, "too few")


def test_too_few_items_for_the_theory_is_said():
    assert mentions(quick(small_survey(), engine="joint").warnings, "too few items for the paper's")
    short_counts = wide_table(rng(), 300, 20, 2, "poisson").answers
    assert mentions(quick(short_counts, risk="poisson").warnings, "too few items")


def test_standardized_loadings_allow_for_sampling_respondents():
    """Across samples from one population, the spread must match the standard errors."""
    truth = np.repeat(np.eye(2), 100, axis=0) * 0.9
    errors, pairs = [], []
    for seed in range(25):
        scores = rng(seed).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 300)
        table = scores @ truth.T + np.sqrt(0.19) * rng(100 + seed).normal(size=(300, 200))
        result = fit(table, 2, engine="joint")
        errors.append(z_errors(result.standardized_loadings, truth)[truth != 0])
        pairs.append(result.factor_correlations.tidy().iloc[1][["estimate", "se"]].to_numpy(float))
    assert np.std(errors) == pytest.approx(1, abs=0.15)
    assert np.mean(pairs, axis=0) == pytest.approx([0.4, 0.84 / 300**0.5], rel=0.1)


def test_respondents_who_fail_every_hard_item_do_not_inflate_the_loadings():
    truth = np.tile(np.eye(2), (100, 1)) * np.linspace(0.8, 1.8, 200)[:, None]
    scores = rng().multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 1000)
    result = fit(responses(rng(1), scores @ truth.T - 2, "logistic"), 2, engine="joint")
    assert matched(result.loadings.estimate, truth)[truth > 0].mean() == pytest.approx(1.3, rel=0.1)
    assert result.factor_correlations.estimate.iloc[0, 1] == pytest.approx(0.4, abs=0.08)
    assert mentions(result.warnings, "loadings' intervals may not hold")
