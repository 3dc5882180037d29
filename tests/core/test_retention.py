"""The advice on the number of factors, against designs whose number is known."""

import numpy as np
import pandas as pd
import pytest

from folomin_core import read_survey, suggest_factors
from folomin_core.diagnostics import factor_advice as rules
from folomin_core.diagnostics.factor_rules import empirical_kaiser_limits
from tests.support import R_SCALES, SAMPLES, bfi, normal_answers, rng, simple_structure, with_gaps


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("factors", "each", "between"), [(3, 6, 0.7), (2, 8, 0.7), (4, 5, 0.6)])
def test_factors_that_correlate_strongly_are_told_apart(factors, each, between, seed):
    answers, _ = normal_answers(simple_structure(factors, each), 600, between, seed)
    assert suggest_factors(answers).n_factors == factors


def test_rules_that_disagree_are_not_said_to_agree():
    advice = suggest_factors(normal_answers(simple_structure(3, 6), 600, 0.7)[0])
    assert min(advice.votes.values()) < 3 == advice.n_factors
    assert "disagree" in advice.reason
    assert advice.plausible[0] <= 3 <= advice.plausible[1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("steps", "kind"), [([0.0], "tetrachoric"), ([-0.3, 0.3], "polychoric")], ids=["two", "three"]
)
def test_easy_and_hard_items_make_no_second_factor(steps, kind, seed):
    latent, _ = normal_answers(simple_structure(1, 16, 0.8), 1500, seed=seed)
    shifted = latent + np.tile([1.2, -1.2], 8)
    advice = suggest_factors(sum((shifted > step).astype(float) for step in steps))
    assert advice.n_factors == 1
    assert kind in advice.eigenvalues


def test_the_big_five_are_five_and_every_familiar_rule_has_a_vote():
    advice = suggest_factors(bfi())
    assert advice.n_factors == 5
    assert {rules.PARALLEL, rules.PARALLEL_FACTORS, rules.MAP, rules.KAISER, rules.HULL} <= set(
        advice.votes
    )
    assert advice.votes[rules.MAP] == 5


def test_broad_factors_are_told_from_their_facets():
    advice = suggest_factors(read_survey(SAMPLES / "spi.csv"))
    assert advice.n_factors == 5
    assert advice.facets >= 10
    assert advice.plausible[0] == 5 < advice.facets <= advice.plausible[1]


def test_the_empirical_kaiser_limit_starts_at_the_edge_of_the_noise_and_never_falls_below_one():
    limits = empirical_kaiser_limits(np.array([3.0, 0.4, 0.3, 0.3]), 100)
    assert limits == pytest.approx([1.2**2, 1, 1, 1])


def test_bartletts_test_equals_psychs():
    found = suggest_factors(bfi().items.dropna()).adequacy
    assert found.chi_square == pytest.approx(R_SCALES["bartlett_test"])


@pytest.mark.parametrize("share", [0.1, 0.3])
def test_noise_with_gaps_is_still_noise(share):
    found = [
        suggest_factors(with_gaps(pd.DataFrame(rng(seed).normal(size=(400, 15))), share, seed))
        for seed in range(40)
    ]
    assert np.mean([each.adequacy.p_value < 0.05 for each in found]) <= 0.15
    assert np.mean([each.n_factors for each in found]) <= 0.1


def test_order_and_units_do_not_change_the_advice():
    answers, _ = normal_answers(simple_structure(3, 5), 300, 0.5)
    changed = (answers * rng().uniform(0.1, 50, 15) + 3).iloc[::-1, ::-1]
    assert suggest_factors(changed).votes == suggest_factors(answers).votes
