"""The summaries and their Monte Carlo errors, on errors whose distribution is known."""

import numpy as np
import pytest

from folomin_core.simulation.replication import measure
from folomin_core.simulation.solution import Estimated
from folomin_core.simulation.summary import mean_with_error, ratio_with_error, rms_bias


def test_the_measures_of_a_worked_example():
    truth = np.array([[1.0, 0.0], [0.0, 2.0]])
    found = Estimated(
        truth + np.array([[0.1, 0.3], [0.1, 0.1]]), np.array([[0.1, 0.1], [0.1, np.nan]])
    )
    assert measure(found, truth, 100) == pytest.approx((3.0, 0.5, 0.5))


def test_a_mean_passes_over_failures_and_one_value_has_no_error():
    assert mean_with_error(np.array([1, np.nan, 3])) == pytest.approx((2, 1))
    assert np.isnan(mean_with_error(np.array([1.0]))[1])
    assert np.isnan(mean_with_error(np.array([]))[0])


def test_the_error_of_a_ratio_is_its_spread_over_studies():
    rng = np.random.default_rng(0)
    bottom = rng.gamma(20, size=(1000, 50))
    top = 1.1 * bottom + rng.normal(size=bottom.shape)
    ratios, errors = np.array([ratio_with_error(*pair) for pair in zip(top, bottom, strict=True)]).T
    assert ratios.mean() == pytest.approx(1.1, abs=0.002)
    assert errors.mean() == pytest.approx(ratios.std(), rel=0.1)


def test_noise_is_not_mistaken_for_bias():
    noise = np.random.default_rng(0).normal(size=(400, 10, 40, 5))
    # The plain root mean square of the mean errors would be 0.32 and 0.59.
    assert np.mean([rms_bias(study)[0] for study in noise]) < 0.06
    found, errors = np.array([rms_bias(study + 0.5) for study in noise]).T
    assert found.mean() == pytest.approx(0.5, abs=0.01)
    assert errors.mean() == pytest.approx(found.std(), rel=0.2)
