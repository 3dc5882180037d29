"""What the Learn page claims must be what its examples do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from folomin_core.losses import FOLDED
from folomin_core.simulation.lessons import repeating, turning, walkthrough
from folomin_core.simulation.lessons.rival_rotations import SPREADS, two_intervals


def misses(truth):
    curves = turning.criterion_curves(turning.unrotated(truth))
    return {name: turning.miss(turning.best_angle(curve)) for name, curve in curves.items()}


def kaisers_angle(loadings):
    """The closed form of varimax for two factors."""
    doubled = (loadings[:, 0] + 1j * loadings[:, 1]) ** 2
    return abs(np.degrees(np.angle((doubled**2).sum() - doubled.sum() ** 2 / len(doubled))) / 4)


@pytest.mark.parametrize("example", [turning.many_mixed_items, turning.one_mixed_item])
def test_without_noise_the_folded_loss_is_exact_and_varimax_is_not(example):
    found = misses(example())
    assert found["mcp"] == 0
    assert found["varimax"] == pytest.approx(kaisers_angle(example()), abs=0.06)
    assert found["varimax"] > 1


def test_many_mixed_items_mislead_l1_too():
    assert misses(turning.many_mixed_items())["l1"] > 10


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(-45, 45), st.integers(-4, 4))
def test_a_quarter_turn_is_no_miss(offset, quarters):
    assert turning.miss(turning.TRUE_ANGLE + offset + 90 * quarters) == pytest.approx(
        abs(offset), abs=1e-9
    )


@pytest.mark.parametrize("loss", FOLDED)
def test_gamma_can_be_too_small_and_too_large(loss):
    small, right, large = turning.typical_misses(loss, np.array([0.0005, 0.03, 1]))
    assert right < 0.5
    assert min(small, large) > 5


@pytest.mark.parametrize("seed", range(3))
def test_narrow_cones_find_the_simple_items(seed):
    walk = walkthrough.walk(4, seed)
    owners = [set(cone // walkthrough.SIMPLE_ITEMS) for cone in walk.cones]
    assert sorted(map(list, owners)) == [[0], [1]]
    assert walk.misses.max() < 0.5


def test_the_steps_mend_a_tilted_start_but_not_a_bad_one():
    tilted, bad = walkthrough.walk(15).misses, walkthrough.walk(25).misses
    assert tilted[0] > 2 > 0.3 > tilted[-1]
    assert bad[-1] > 5


def test_more_people_shrink_the_noise_and_leave_the_bias():
    few, many = (repeating.repeated_samples(people, 0, 10) for people in (300, 4800))
    assert many["promax"].se.mean() == pytest.approx(few["promax"].se.mean() / 4, rel=0.15)
    for found in (few, many):
        assert found["promax"].estimate[:, 0, 1].mean() < -0.05
        assert found["mcp"].covers(repeating.LOADINGS).mean() > 0.88
    assert many["promax"].covers(repeating.LOADINGS).mean() < 0.4


def test_robust_intervals_hold_in_a_large_sample_where_plain_ones_miss():
    lessons = [two_intervals(16_000, SPREADS[-1], seed) for seed in range(3)]
    assert np.mean([lesson.plain.covers(lesson.truth) for lesson in lessons]) < 0.75
    assert np.mean([lesson.robust.covers(lesson.truth) for lesson in lessons]) > 0.88


def test_the_two_kinds_of_interval_are_close_where_zeros_are_exact():
    lesson = two_intervals(4_000, SPREADS[0])
    assert np.mean(lesson.robust.se / lesson.plain.se) < 1.35
