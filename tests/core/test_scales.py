"""Item statistics, reliability and scores, against psych, survey and known truths."""

import numpy as np
import pandas as pd
import pytest

from folomin_core import (
    FolominError,
    build_scales,
    factor_scores,
    factor_summary,
    item_statistics,
)
from tests.support import (
    R_SCALES,
    bfi,
    bfi_result,
    normal_answers,
    quick,
    rng,
    simple_structure,
)

AGREEABLENESS = {"A1": -1, "A2": 1, "A3": 1, "A4": 1, "A5": 1}


def test_item_statistics_equal_psychs():
    found = item_statistics(bfi())
    for ours, theirs in {"answers": "n"}.items() | {(n, n) for n in ("mean", "sd", "skew")}:
        assert found.table[ours].tolist() == pytest.approx(R_SCALES["describe"][theirs], abs=1e-6)
    assert found.table["kurtosis"].tolist() == pytest.approx(R_SCALES["describe"]["kurtosis"])
    shares = np.array(R_SCALES["frequencies"])
    assert found.distribution["share"].to_numpy() == pytest.approx(shares.ravel(), abs=1e-6)
    assert found.table[["floor", "ceiling"]].to_numpy() == pytest.approx(shares[:, ::5], abs=1e-6)


def test_integer_weights_describe_the_items_as_repeated_rows_do():
    answers = bfi().items.iloc[:600, :8]
    weights = rng().integers(1, 4, 600)
    repeated = answers.loc[answers.index.repeat(weights)].reset_index(drop=True)
    columns = ["missing", "mean", "sd", "skew", "floor", "kmo"]
    assert item_statistics(answers, weights=weights).table[columns].to_numpy() == pytest.approx(
        item_statistics(repeated).table[columns].to_numpy(), abs=0.005
    )


def test_structure_coefficients_are_correlations_with_the_factors():
    answers, factors = normal_answers(simple_structure(2, 5), 20_000, 0.5)
    found = item_statistics(quick(answers)).structure.to_numpy()
    truth = np.corrcoef(answers.T, factors.T)[:10, 10:]
    assert np.sort(found) == pytest.approx(np.sort(truth), abs=0.02)


def test_alpha_and_what_dropping_an_item_does_equal_psychs():
    scales = build_scales(bfi_result(), {"A": AGREEABLENESS})
    assert scales.reliability["alpha"].item() == pytest.approx(R_SCALES["alpha"], abs=0.001)
    for name in ("alpha_if_dropped", "item_rest"):
        assert scales.items[name].tolist() == pytest.approx(R_SCALES[name], abs=0.002)


def test_omega_equals_psychs_and_bartlett_scores_equal_lavaans():
    result = quick(bfi().items.dropna().filter(like="N"), 1)
    assert factor_summary(result)["omega"].item() == pytest.approx(R_SCALES["omega"], abs=0.005)
    found = factor_scores(result, "bartlett")
    assert found.table()["F1 Bartlett score"].head(6).tolist() == pytest.approx(
        R_SCALES["bartlett_scores"], abs=0.002
    )


def test_alpha_and_its_error_under_a_survey_design_equal_those_of_survey():
    answers = bfi().items.dropna().filter(like="N")
    row = np.arange(len(answers))
    result = quick(answers, 1, weights=1 + row % 4, clusters=row // 20, strata=row // 20 % 3)
    found = build_scales(result, {"N": ["N1", "N2", "N3"]}).reliability.iloc[0]
    alpha, se = R_SCALES["weighted_alpha"]
    assert found["alpha"] == pytest.approx(alpha, abs=1e-4)
    assert (found["alpha_upper"] - found["alpha_lower"]) / 2 == pytest.approx(1.98 * se, rel=0.03)


@pytest.mark.parametrize("steps", [[0], [1.0], [-0.5, 0.5], [0.3, 0.9, 1.5]], ids=str)
def test_omega_of_ordinal_items_is_the_correlation_of_two_parallel_sums(steps):
    latent, factor = normal_answers(simple_structure(1, 6), 20_000)
    again = 0.7 * factor + np.sqrt(0.51) * rng(1).normal(size=latent.shape)
    first, second = (np.searchsorted(steps, each).astype(float) for each in (latent, again))
    result = quick(first, 1)
    truth = np.corrcoef(first.sum(axis=1), second.sum(axis=1))[0, 1]
    assert set(result.details.risks) == {"ordinal"}
    assert factor_summary(result)["omega"].item() == pytest.approx(truth, abs=0.015)


def test_items_that_load_on_nothing_are_in_no_scale():
    answers, _ = normal_answers(np.vstack([simple_structure(1, 5, 0.63), np.zeros((4, 1))]), 4000)
    result = quick(answers, 1)
    scales = build_scales(result)
    assert list(scales.members["F1"]) == ["Q0", "Q1", "Q2", "Q3", "Q4"]
    assert any("In no scale: 4 items" in note for note in scales.notes)
    spearman_brown = 5 * 0.63**2 / (1 + 4 * 0.63**2)
    assert factor_summary(result)["alpha"].item() == pytest.approx(spearman_brown, abs=0.015)


def test_the_intervals_of_alpha_and_omega_cover_the_truth():
    truth, covered = 4 * 0.49 / (1 + 3 * 0.49), []
    members = {"a": ["Q0", "Q1", "Q2", "Q3"], "b": ["Q4", "Q5", "Q6", "Q7"]}
    for seed in range(60):
        answers, _ = normal_answers(simple_structure(2, 4), 300, 0.3, seed)
        table = build_scales(quick(answers, loss="varimax"), members, level=0.8).reliability
        covered += [
            (table[f"{name}_lower"] < truth) & (truth < table[f"{name}_upper"])
            for name in ("alpha", "omega")
        ]
    assert np.mean(covered) == pytest.approx(0.8, abs=0.09)


def test_ave_and_htmt_recover_the_loadings_and_the_factor_correlation():
    scales = build_scales(quick(normal_answers(simple_structure(2, 5), 20_000, 0.6)[0]))
    assert scales.reliability["ave"].tolist() == pytest.approx([0.49, 0.49], abs=0.02)
    assert scales.htmt.iloc[1, 0] == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("least", [0.5, 1.0])
def test_scores_turn_reversed_items_and_follow_the_rule_for_gaps(least):
    scores = build_scales(bfi_result(), {"A": AGREEABLENESS}, least_answered=least).scores
    answers = bfi().items.filter(like="A").assign(A1=lambda table: 7 - table["A1"])
    means = answers.mean(axis=1).where(answers.count(axis=1) >= 5 * least)
    pd.testing.assert_series_equal(scores["A mean"], means, check_names=False)
    pd.testing.assert_series_equal(scores["A sum"], 5 * means, check_names=False)


def test_a_reversed_item_whose_top_answer_nobody_chose_is_turned_on_the_whole_scale():
    latent, _ = normal_answers(simple_structure(1, 5), 120)
    answers = (3 + latent).round().clip(1, 5).assign(Q0=lambda t: (5 - t["Q0"]).clip(1, 4))
    answers.loc[answers["Q0"] == 4, "Q0"] = [4, *[3] * ((answers["Q0"] == 4).sum() - 1)]
    scores = build_scales(quick(answers, 1, risk="squared"), {"S": {"Q0": -1}}).scores
    assert scores["S sum"].tolist() == (6 - answers["Q0"]).tolist()


def test_bartlett_scores_do_not_shrink_and_regression_scores_do():
    answers, factor = normal_answers(simple_structure(1, 4, 0.6), 10_000)
    result = quick(answers, 1)
    slopes = [
        np.polyfit(factor[:, 0], factor_scores(result, kind).scores.estimate["F1"], 1)[0]
        for kind in ("bartlett", "regression")
    ]
    assert slopes == pytest.approx([1, 2.25 / 3.25], abs=0.03)


@pytest.mark.parametrize(
    ("members", "cause"),
    [({"S": ["Z9"]}, "Z9"), ({"S": {"A1": 2}}, "sign"), ({}, "members"), ({"S": 3}, "list")],
)
def test_a_bad_scale_is_refused_with_its_cause(members, cause):
    with pytest.raises(FolominError, match=cause):
        build_scales(bfi_result(), members)
