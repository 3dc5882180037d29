from dataclasses import replace

import numpy as np
import pytest

from folomin_core import FolominError
from folomin_core.simulation.scenarios import Scenario, paper_scenarios, questionnaire_scenarios


def test_the_default_grid_is_the_papers():
    grid = {(s.people, s.items, s.signal, s.correlation) for s in paper_scenarios()}
    sides = (1000, 2000, 3000)
    assert grid == {
        (n, q, s, t) for n in sides for q in sides for s in (0.1, 0.2) for t in (0, 0.5)
    }


def test_every_scenario_has_a_name_of_its_own():
    scenarios = paper_scenarios() + questionnaire_scenarios()
    assert len({each.name for each in scenarios}) == len(scenarios)


@pytest.mark.parametrize("tau", [0.0, 0.5])
def test_the_papers_design_is_as_described(tau):
    data = Scenario("paper", 3000, 200, signal=0.2, correlation=tau).draw(0, 0)
    simple, dense = data.loadings[:20], np.abs(data.loadings[20:])
    assert np.array_equal(simple[:5], np.eye(5))
    assert ((simple != 0).sum(axis=0) == 4).all()
    assert ((simple != 0).sum(axis=1) == 1).all()
    assert ((dense == 0) | ((dense >= 0.2) & (dense <= 2.5))).all()
    lags = np.abs(np.subtract.outer(range(5), range(5)))
    assert data.scores.T @ data.scores / 3000 == pytest.approx(tau**lags, abs=0.06 if tau else 1e-9)
    chance = 1 / (1 + np.exp(-data.scores @ data.loadings.T))
    assert data.answers[chance > 0.7].mean() == pytest.approx(
        chance[chance > 0.7].mean(), abs=0.005
    )


def test_replications_share_the_truth_and_nothing_else():
    scenario = Scenario("paper", 100, 60, signal=0.1)
    first, second = scenario.draw(0, 0), scenario.draw(0, 1)
    assert np.array_equal(first.loadings, second.loadings)
    assert np.array_equal(first.scores, second.scores)
    assert not np.array_equal(first.answers, second.answers)
    assert np.array_equal(first.loadings, replace(scenario, people=200).true_loadings(0))
    assert not np.array_equal(first.loadings, scenario.true_loadings(1))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"people": 10}, "people"),
        ({"items": 49}, "items"),
        ({"signal": float("nan")}, "signal"),
        ({"correlation": 1.0}, "correlation"),
        ({"answers": "five_point"}, "no paper design"),
        ({"people": 20_000, "items": 20_000}, "smaller size"),
    ],
)
def test_an_impossible_scenario_is_refused(change, named):
    with pytest.raises(FolominError, match=named):
        replace(Scenario("paper", 100, 100), **change)
