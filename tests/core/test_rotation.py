import numpy as np
import pytest

from folomin_core import FolominError, fit
from folomin_core.losses import FOLDED
from folomin_core.models.unrotated import Unrotated
from folomin_core.progress import SILENT
from folomin_core.rotation.cones import axes_through, largest_cones
from folomin_core.rotation.lqa import LqaSolver
from folomin_core.rotation.tuning import rotate
from folomin_core.settings import Settings
from folomin_core.simulation.designs import paper_loadings, paper_scores
from tests.support import R, coverage, matched, quick, rng, small_survey, z_errors

SIGNAL = 0.4


def rotated(loadings, **settings):
    q, r = loadings.shape
    noise = np.tile(4e-4 * np.eye(r), (q, 1, 1))
    unrotated = Unrotated(loadings, noise, np.ones(q), np.ones(q), np.zeros(q, bool), True)
    return rotate(unrotated, Settings(**settings), SILENT)


def noise_free(tau):
    loadings = paper_loadings(rng(), 300, SIGNAL, factors=3)
    loadings = loadings[loadings.any(axis=1)]
    return paper_scores(rng(1), 200, tau, factors=3) @ loadings.T, loadings


@pytest.mark.parametrize("loss", FOLDED)
@pytest.mark.parametrize(("tau", "orthogonal"), [(0, True), (0, False), (0.5, False)])
def test_folded_losses_recover_noise_free_loadings_exactly(loss, tau, orthogonal):
    table, truth = noise_free(tau)
    within_the_papers_bound = SIGNAL / (FOLDED[loss].concavity + 1)
    result = fit(
        table,
        3,
        loss=loss,
        orthogonal=orthogonal,
        intercept=False,
        procedure="paper",
        gamma=within_the_papers_bound,
        delta_prime=0.001,
        steps=5,
    )
    assert matched(result.loadings.estimate, truth) == pytest.approx(truth, abs=1e-7)


@pytest.mark.parametrize("loss", FOLDED)
def test_automatic_tuning_recovers_them_too(loss):
    table, truth = noise_free(0.5)
    result = quick(table, 3, loss=loss, engine="joint", intercept=False)
    assert matched(result.loadings.estimate, truth) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("kaiser", [True, False])
def test_varimax_is_biased_without_any_noise(kaiser):
    table, truth = noise_free(0)
    result = quick(table, 3, loss="varimax", kaiser=kaiser, engine="joint", intercept=False)
    assert np.abs(matched(result.loadings.estimate, truth) - truth).max() > 0.03
    assert "ignore the bias" in " ".join(result.warnings)


@pytest.mark.parametrize("name", R["rotations"])
def test_vintage_rotations_agree_with_r(name):
    loadings, expected = np.array(R["unrotated"]), np.array(R["rotations"][name])
    found = rotated(
        loadings, loss=name.split("_")[0], kaiser="kaiser" in name, orthogonal="orthogonal" in name
    )
    assert found.converged
    assert matched(loadings @ found.transform, expected) == pytest.approx(expected, abs=1e-4)


def test_algorithm_one_keeps_reverse_keyed_rows_in_their_cone():
    truth = np.array([[1, 0], [-2, 0], [1.5, 0], [0, 1], [0, -1], [0, 2], [1, 1], [1e-4, 1e-4]])
    loadings = truth @ np.array([[1, 0], [0.6, 0.8]])
    (cones,) = largest_cones(loadings, 0.01, [0.001])
    assert sorted(cone.tolist() for cone in cones) == [[0, 1, 2], [3, 4, 5]]
    assert matched(loadings @ axes_through(loadings, cones), truth) == pytest.approx(truth)


@pytest.mark.parametrize("orthogonal", [True, False])
def test_a_step_stays_within_the_radius(orthogonal):
    loadings, weights = rng().normal(size=(20, 6, 3)), rng(1).random((20, 6, 3))
    sizes = np.linalg.norm(LqaSolver(orthogonal, 0.05).change(loadings, weights), 2, axis=(1, 2))
    assert sizes.max() == pytest.approx(0.05)


@pytest.mark.parametrize(
    "settings",
    [
        {"loss": "mcp", "gamma": 0.25},
        {"loss": "scad", "gamma": 0.2},
        {"loss": "mcp", "gamma": 0.25, "orthogonal": True},
        {"loss": "varimax"},
        {"loss": "promax"},
        {"loss": "promax_spss"},
        {"loss": "oblimin", "kaiser": True},
        {"loss": "geomin"},
        {"loss": "l1"},
    ],
)
def test_sensitivity_matches_rotating_nudged_loadings(settings):
    loadings, perturbation = np.array(R["unrotated"]), 1e-4 * rng().normal(size=(25, 5))
    found = rotated(loadings, **settings)
    up, down = (rotated(loadings + sign * perturbation, **settings).transform for sign in (1, -1))
    expected = np.linalg.solve(found.transform, up - down) / 2
    turn = np.tensordot(found.method.sensitivity(loadings, found.transform), perturbation)
    assert turn == pytest.approx(expected, abs=0.02 * np.abs(expected).max())


def test_every_tuning_value_can_be_set_and_is_reported():
    given = {
        "gamma": 0.1,
        "delta": 0.01,
        "delta_prime": 0.05,
        "eta": 0.02,
        "radius": 0.3,
        "steps": 4,
        "bound": 6.0,
    }
    settings = quick(small_survey(), engine="joint", **given).settings
    assert {name: settings[name] for name in given} == given
    automatic = quick(small_survey(), engine="joint", start="cones").settings
    assert all(automatic[name] > 0 for name in given)


def test_algorithm_one_says_when_it_finds_no_cones():
    with pytest.raises(FolominError, match="another δ′"):
        quick(small_survey(), procedure="paper", delta=1e6)


def test_dense_loadings_in_a_small_table_hold_or_are_warned_of():
    warned = []
    for seed in range(8):
        generator = rng(seed)
        truth = paper_loadings(generator, 200, 0.2, factors=3)
        table = paper_scores(generator, 300, 0, 3) @ truth.T + generator.normal(size=(300, 200))
        result = quick(table, 3)
        warned.append(bool(result.warnings))
        assert warned[-1] or coverage(z_errors(result.loadings, truth)) > 0.9
    assert any(warned)
