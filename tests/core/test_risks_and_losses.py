import numpy as np
import pytest
from scipy.special import expit

from folomin_core.losses import CRITERIA, FOLDED
from folomin_core.risks import risk_for
from tests.support import rng

STEP = 1e-5


def difference(function, x):
    return (function(x + STEP) - function(x - STEP)) / (2 * STEP)


def wide_difference(function, x, step=2**-7):
    """Fourth order, so that a step above the logistic risk's single precision will do."""
    near, far = (function(x + k * step) - function(x - k * step) for k in (1, 2))
    return (8 * near - far) / (12 * step)


def test_the_logistic_risk_keeps_its_relative_precision_far_into_the_tails():
    theta = np.linspace(-50, 50, 1001)[:, None]
    slope, weight = risk_for(["logistic"], np.ones(1)).derivatives(theta, np.zeros_like(theta))
    np.testing.assert_allclose(slope, expit(theta), rtol=5e-6)
    np.testing.assert_allclose(weight, expit(theta) * expit(-theta), rtol=5e-6)


@pytest.mark.parametrize(
    "names",
    [
        ["squared"] * 4,
        ["logistic"] * 4,
        ["poisson"] * 4,
        ["huber"] * 4,
        ["poisson", "huber", "logistic", "squared"],
    ],
)
def test_risk_derivatives_match_finite_differences(names):
    risk = risk_for(names, np.array([0.5, 1, 1.5, 2]))
    theta, y = rng().normal(size=(50, 4)) * 2, rng(1).integers(0, 2, (50, 4)).astype(float)

    def second(at):
        return risk.curvature(risk.derivatives(at, y)[1], y)

    slope, weight = risk.derivatives(theta, y)
    assert slope == pytest.approx(difference(lambda at: risk.value(at, y), theta), abs=1e-6)
    assert second(theta) == pytest.approx(
        wide_difference(lambda at: risk.derivatives(at, y)[0], theta), abs=2e-5
    )
    assert (weight >= second(theta)).all()
    likelihood = np.array(names) != "huber"
    third = risk.third_derivative_ratio(slope, y) * second(theta)
    assert third[:, likelihood] == pytest.approx(
        wide_difference(second, theta)[:, likelihood], abs=2e-5
    )


@pytest.mark.parametrize("name", ["logistic", "poisson"])
def test_risks_do_not_overflow(name):
    risk, theta = risk_for([name], np.ones(1)), np.array([[-1e4], [1e4]])
    assert np.isfinite(
        [risk.value(theta, np.ones((2, 1))), *risk.derivatives(theta, np.ones((2, 1)))]
    ).all()


@pytest.mark.parametrize(("name", "cutoff"), [("mcp", 0.6), ("scad", 0.74), ("truncated_l1", 0.2)])
def test_folded_losses_have_a_peak_and_flat_shoulders(name, cutoff):
    loss, size = FOLDED[name](0.2), np.arange(0.003, 1, 0.01)
    assert loss.cutoff == pytest.approx(cutoff)
    assert loss.slope(np.array(0.0)) == pytest.approx(0.2)
    assert loss.slope(size) == pytest.approx(difference(loss.value, size), abs=1e-8)
    assert not loss.slope(size[size > cutoff]).any()
    assert loss.second_derivative(size, 1e-6) == pytest.approx(
        difference(loss.slope, size), abs=1e-8
    )


@pytest.mark.parametrize("name", CRITERIA)
def test_criterion_gradients_match_finite_differences(name):
    loadings, direction = rng().normal(size=(2, 9, 3))
    along = difference(lambda t: CRITERIA[name](loadings + t * direction)[0], 0.0)
    assert (CRITERIA[name](loadings)[1] * direction).sum() == pytest.approx(along, rel=1e-6)
