"""The methods under comparison, each against something computed another way."""

import numpy as np
import pytest
from scipy.optimize import minimize

from folomin_core import Cancelled, FolominError, fit
from folomin_core.models.joint.problem import JointProblem
from folomin_core.progress import Progress
from folomin_core.simulation.methods import methods_for, model_for, solve_all
from folomin_core.simulation.oracle import oracle
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.solution import aligned, answer_table, comparable_loadings
from folomin_core.simulation.study import run_in_memory
from folomin_core.simulation.summary import summary

SURVEY = Scenario("questionnaire", 2000, 18, 3, "continuous", correlation=0.3, crossed=0.5)


def test_the_oracle_is_a_logistic_regression_on_the_other_truth():
    scenario = Scenario("paper", 300, 200, 2, signal=0.1)
    data = scenario.draw(0, 0)
    found = oracle(scenario, data)
    for estimate, x, y in [
        (found.loadings.estimate[30], data.scores, data.answers[:, 30]),
        (found.scores.estimate[7], data.loadings, data.answers[7]),
    ]:
        best = minimize(
            lambda b, x, y: (np.logaddexp(0, x @ b) - y * (x @ b)).sum(), [0, 0], (x, y)
        )
        assert estimate == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario("paper", 400, 400, 3, "counts", signal=0.1),
        Scenario("questionnaire", 1000, 200, 4, "continuous", correlation=0.5, missing=0.2),
    ],
)
def test_the_oracles_intervals_hold(scenario):
    data = scenario.draw(0, 0)
    found = oracle(scenario, data)
    assert found.loadings.covers(data.loadings).mean() == pytest.approx(0.95, abs=0.03)
    assert found.scores.covers(data.scores).mean() == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(("answers", "minimisations"), [("binary", 1), ("continuous", 2)])
def test_sharing_one_fit_changes_no_result(answers, minimisations, monkeypatch):
    scenario = Scenario("paper", 500, 200, 2, answers, signal=0.2)
    data, calls, minimise = scenario.draw(0, 0), [], JointProblem.minimise
    monkeypatch.setattr(
        JointProblem, "minimise", lambda *a, **k: calls.append(1) or minimise(*a, **k)
    )
    shared = solve_all(scenario, data, methods_for(scenario))
    assert len(calls) == minimisations
    for method, choice in [
        ("paper", {"procedure": "paper"}),
        ("mcp_uncorrected", {"bias_correction": False}),
        ("varimax", {"loss": "varimax"}),
    ]:
        alone = aligned(fit(answer_table(data), **model_for(scenario), **choice), data)
        assert shared[method].loadings.estimate == pytest.approx(alone.loadings.estimate)
        assert shared[method].scores.se == pytest.approx(alone.scores.se, nan_ok=True)


def test_varimax_misses_because_of_a_bias_that_the_truth_would_remove():
    scenario = Scenario("paper", 1500, 300, 3, "continuous", signal=0.2)
    methods = ["mcp", "varimax", "varimax_debiased", "oracle"]
    table = summary(run_in_memory(scenario, 3, methods=methods)).set_index("method")
    assert table.loc["mcp", "coverage"] > 0.92
    assert table.loc["mcp", "mse_ratio"] < 1.25
    assert table.loc["varimax", "coverage"] < 0.85
    assert table.loc["varimax_debiased", "rms_bias"] < table.loc["varimax", "rms_bias"] / 4


def test_a_refusal_counts_as_a_failed_run(monkeypatch):
    def fussy(*arguments, **keywords):
        if keywords["loss"] == "mcp":
            raise FolominError("No cones.")
        return fit(*arguments, **keywords)

    monkeypatch.setattr("folomin_core.simulation.methods.fit", fussy)
    table = summary(run_in_memory(SURVEY, 2, methods=["mcp", "scad", "oracle"]))
    assert table["failed"].tolist() == [2, 0, 0]
    assert table["coverage"].isna().tolist() == [True, False, False]


def test_an_item_that_the_fit_drops_keeps_its_place_and_misses():
    data = SURVEY.draw(0, 0)
    data.answers[:, 4] = 1
    found = solve_all(SURVEY, data, ["mcp"])["mcp"].loadings
    assert not found.covers(data.loadings)[4].any()
    assert np.delete(found.estimate - data.loadings, 4, axis=0) == pytest.approx(0, abs=0.12)


def test_a_users_own_fit_is_matched_to_the_truth_or_refused():
    data = SURVEY.draw(0, 0)
    result = fit(answer_table(data).iloc[:, :0:-1], **model_for(SURVEY)).relabel(flip="F2")
    found, truth = comparable_loadings(result, data.loadings, "squared")
    assert np.array_equal(truth, data.loadings[1:])
    assert found.estimate == pytest.approx(truth, abs=0.12)
    with pytest.raises(FolominError, match="2 factors"):
        comparable_loadings(result, data.loadings[:, :2], "squared")


def test_a_study_in_memory_can_be_cancelled():
    with pytest.raises(Cancelled):
        run_in_memory(SURVEY, 1000, progress=Progress(lambda done, _: done < 0.0005))
