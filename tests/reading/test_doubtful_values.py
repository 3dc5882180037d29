"""Values whose meaning shows only in who gave them, or in the numbers around them."""

import io

import numpy as np
import pytest

from folomin_core import read_survey
from tests.support import mentions, rng, small_survey


def read(table):
    return read_survey(io.BytesIO(table.to_csv(index=False).encode()))


def ratings(points):
    return small_survey(categories=points).astype(int)


def sprinkled(table, value, share):
    return table.mask(rng(value).random(table.shape) < share, value)


@pytest.mark.parametrize("scale", [[1, 3, 9], [1, 2, 3, 8, 9], [-1, 0, 1, 2]])
def test_a_frequent_end_that_looks_like_a_code_stays_an_answer(scale):
    table = ratings(len(scale)).map(lambda point: scale[point - 1])
    assert np.array_equal(read(table).items, table)


def test_a_frequent_code_that_anyone_gives_is_still_no_answer():
    table = sprinkled(ratings(3), 9, 0.15)
    assert np.array_equal(read(table).items.isna(), table == 9)


@pytest.mark.parametrize(
    ("points", "codes", "share"), [(5, [6], 0.03), (5, [6], 0.1), (7, [8, 9], 0.02)]
)
def test_a_code_that_continues_the_scale_is_pointed_out(points, codes, share):
    table = ratings(points)
    assert not read(table).notes
    for code in codes:
        table = sprinkled(table, code, share)
    assert all(mentions(read(table).notes, f"{code} was kept as an answer") for code in codes)


def test_a_far_value_in_a_few_percent_of_the_cells_is_no_answer():
    table = sprinkled(ratings(5), 33, 0.02)
    assert np.array_equal(read(table).items.isna(), table == 33)


def test_an_unlabelled_row_of_means_is_no_respondent():
    table = ratings(5).astype(float)
    table.loc[400] = table.mean().round(2)
    assert np.array_equal(read(table).items, ratings(5))


def test_points_that_may_group_thousands_are_pointed_out():
    times = (small_survey() * 150 + 900).round().map(lambda time: f"{time:,.0f}".replace(",", "."))
    assert mentions(read(times).notes, "choose the other decimal mark")
