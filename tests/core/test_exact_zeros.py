"""The search for exact zeros, and the intervals for where it cannot decide."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from folomin_core import FolominError, fit, load_analysis
from folomin_core.inference.rotation_robust import why_not_robust
from folomin_core.rotation.sampler import PRIOR_COUNTS, SPREADS, mean_squared_shifts
from folomin_core.settings import Settings
from folomin_core.simulation import designs
from tests.support import bfi_result, coverage, matched, quick, rng, small_survey, z_errors


def sample(loadings, people, seed=0, correlation=0.3):
    answers = designs.questionnaire_sample(rng(seed), loadings, people, correlation).answers
    return pd.DataFrame(answers).add_prefix("Q")


def error(result, truth):
    return np.sqrt(((matched(result.standardized_loadings.estimate, truth) - truth) ** 2).mean())


@cache
def searched():
    truth = designs.small_cross_loadings(rng(1), 24, 4)
    table = sample(truth, 3000)
    result = quick(table, 4)
    assert result.settings.zero_search
    return table, result


@pytest.mark.parametrize(
    ("agreeing", "settings"),
    [(1, {}), (0.5, {}), (1, {"loss": "scad"}), (1, {"orthogonal": True})],
)
def test_small_cross_loadings_leave_only_sampling_error(agreeing, settings):
    errors = []
    for seed in range(5):
        truth = designs.small_cross_loadings(rng(seed), 24, 4, agreeing=agreeing)
        table = sample(truth, 8000, seed, 0 if "orthogonal" in settings else 0.3)
        errors.append(error(quick(table, 4, **settings), truth))
    assert np.median(errors) < 1.2 / np.sqrt(8000)


def test_no_zeros_are_claimed_where_there_are_none():
    truths = [designs.near_zero_loadings(rng(seed), 24, 4) for seed in range(3)]
    results = [bfi_result(), *(quick(sample(truth, 4000), 4) for truth in truths)]
    assert not any(result.settings.zero_search or result.details.exact_zeros for result in results)


def test_resolved_settings_repeat_a_searched_rotation():
    table, result = searched()
    again = fit(table, **result.settings)
    assert again.settings == result.settings
    assert np.allclose(again.loadings.estimate, result.loadings.estimate, atol=1e-9)
    assert np.allclose(again.loadings.se, result.loadings.se, atol=1e-9)


def test_settings_from_before_the_search_repeat_their_own_rotation():
    table, result = searched()
    earlier = quick(table, 4, zero_search=False)
    again = fit(table, **{**earlier.settings, "zero_search": None})
    assert np.allclose(again.loadings.estimate, earlier.loadings.estimate, atol=1e-9)
    assert not np.allclose(again.loadings.estimate, result.loadings.estimate, atol=0.01)


def test_the_bootstrap_of_a_searched_rotation_agrees_with_analytic_errors():
    table, result = searched()
    resampled = fit(table, 4, inference="bootstrap", resamples=60, reuse=result)
    ratios = resampled.standardized_loadings.se / result.standardized_loadings.se
    assert np.median(ratios) == pytest.approx(1, abs=0.15)


def test_order_units_keying_and_seed_change_neither_estimates_nor_robust_errors():
    table, result = searched()
    signs = pd.Series(rng().choice([-1, 1], 24), table.columns)
    changed = (table * signs * rng().uniform(0.1, 9, 24)).iloc[::-1, rng().permutation(24)]
    first, second = (each.rotation_robust_loadings for each in (result, quick(changed, 4, seed=7)))
    restored = second.estimate.loc[table.columns].mul(signs, axis=0)
    assert matched(restored, first.estimate) == pytest.approx(first.estimate.to_numpy(), abs=1e-6)
    assert np.allclose(second.se.loc[table.columns], first.se, atol=1e-5)


@pytest.mark.parametrize("orthogonal", [False, True])
def test_robust_intervals_hold_where_plain_ones_do_not(orthogonal):
    plain, robust = [], []
    for seed in range(4):
        truth = designs.near_zero_loadings(rng(seed), 18, 3, sd=0.08)
        table = sample(truth, 10_000, seed, 0 if orthogonal else 0.3)
        result = quick(table, 3, orthogonal=orthogonal)
        plain.append(z_errors(result.standardized_loadings, truth))
        robust.append(z_errors(result.rotation_robust_loadings, truth))
    assert coverage(plain) < 0.8
    assert coverage(robust) > 0.88


@pytest.mark.parametrize("engine", ["marginal", "joint"])
def test_exact_zeros_cost_little_width(engine):
    result = quick(small_survey(people=600, items=60), engine=engine)
    ratios = result.rotation_robust_loadings.se / result.standardized_loadings.se
    assert ratios.min(axis=None) >= 1
    assert ratios.mean(axis=None) < 1.15


def test_the_sampler_finds_the_posterior_that_integration_gives():
    """Two uncorrelated factors leave one angle, and the shares can be averaged by simulation."""
    loadings = 0.7 * np.eye(2).repeat(5, axis=0) + rng(3).normal(0, 0.07, (10, 2))
    length, noise = np.median(np.linalg.norm(loadings, axis=1)), 0.03**2
    angles = np.linspace(-np.pi / 4, np.pi / 4, 301)
    cos, sin = np.cos(angles), np.sin(angles)
    turned = loadings @ np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    variances = noise + (SPREADS * length) ** 2
    parts = np.exp(-(turned[..., None] ** 2) / (2 * variances)) / np.sqrt(variances)
    weights = (parts @ rng().dirichlet(PRIOR_COUNTS, 2000).T).prod(axis=(1, 2)).mean(axis=1)
    expected = np.average((turned - loadings) ** 2, axis=0, weights=weights)
    found = mean_squared_shifts(
        loadings, np.full((10, 2), noise), np.eye(2), np.ones(10, bool), orthogonal=True
    )
    assert found.mean() == pytest.approx(expected.mean(), rel=0.15)


def test_a_reopened_and_relabelled_result_has_the_same_robust_errors(tmp_path):
    _, result = searched()
    result.relabel({"F2": "Calm"}, flip=["F2", "F3"]).save(tmp_path / "saved", answers=False)
    reopened = load_analysis(tmp_path / "saved")
    robust = reopened.rotation_robust_loadings
    assert robust.estimate.equals(reopened.standardized_loadings.estimate)
    assert list(robust.se) == ["F1", "Calm", "F3", "F4"]
    assert np.allclose(robust.se, result.rotation_robust_loadings.se)


def test_robust_errors_are_computed_once(monkeypatch):
    _, result = searched()
    first = result.rotation_robust_loadings
    monkeypatch.delattr("folomin_core.result.robust_errors")
    assert np.array_equal(result.relabel(flip=["F1"]).rotation_robust_loadings.se, first.se)


def test_robust_intervals_keep_the_degrees_of_freedom_of_clusters():
    result = quick(small_survey(), clusters=np.arange(400) // 10)
    assert result.rotation_robust_loadings.df == result.standardized_loadings.df < 40


@pytest.mark.parametrize("orthogonal", [False, True])
def test_robust_intervals_hold_with_a_design_gaps_acquiescence_and_a_freed_pair(orthogonal):
    plain, robust, people = [], [], 12_000
    for seed in range(2):
        draw, truth = rng(seed + 10), designs.near_zero_loadings(rng(seed), 18, 3, sd=0.08)
        table = sample(truth, people, seed, 0 if orthogonal else 0.3)
        table += 0.25 * draw.normal(size=(people, 1))
        table[["Q0", "Q7"]] += 0.4 * draw.normal(size=(people, 1))
        truth = truth / table.std().to_numpy()[:, None]
        table.loc[table["Q1"] > 1, "Q15":] = np.nan
        design = {"weights": draw.uniform(1, 3, people), "clusters": np.arange(people) // 100}
        remedies = {"missing": "ml", "acquiescence": True, "residual_pairs": [("Q0", "Q7")]}
        result = quick(table, 3, orthogonal=orthogonal, **design, **remedies)
        plain.append(z_errors(result.standardized_loadings, truth))
        robust.append(z_errors(result.rotation_robust_loadings, truth))
    assert coverage(plain) < 0.85 < coverage(robust)


def test_one_factor_has_no_rotation_to_doubt():
    result = quick(small_survey(factors=1), 1)
    assert result.rotation_robust_loadings.se.equals(result.standardized_loadings.se)


def test_absent_robust_intervals_are_explained():
    scales = {f"Q{j + 1}": "AB"[j // 6] for j in range(12)}
    with pytest.raises(FolominError, match="the target decides"):
        _ = quick(small_survey(), loss="target", target=scales).rotation_robust_loadings
    same_factor_twice = np.linalg.inv([[1, 0], [0.995, 0.1]])
    assert "one factor fewer" in why_not_robust(same_factor_twice, Settings())
