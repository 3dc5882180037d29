"""Labels that are shortened for figures."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from folomin_core import compare_means
from folomin_core.figures.heatmaps import loading_heatmap, side_by_side
from folomin_core.figures.labels import item_labels
from folomin_core.figures.ordering import item_order
from folomin_core.figures.postestimation import group_means_plot
from folomin_core.safe_text import label, shortened, wrapped
from tests.support import quick, small_survey

STEM = "Please indicate how much you agree with each of the following statements. - "
PLACES = [
    f"University of {name}"
    for name in ("North Carolina at Charlotte", "North Carolina at Chapel Hill", "Oslo")
]


@settings(max_examples=200)
@given(st.lists(st.text("ab _…(1)\x01", max_size=30), unique=True), st.integers(4, 20))
def test_different_texts_stay_different_and_short(texts, most):
    short = shortened(texts, most)
    assert len(set(short)) == len(texts)
    assert all(len(text) <= most + 3 for text in short)


@pytest.mark.parametrize("in_wording", [False, True])
def test_a_shared_question_gives_way_to_the_statements(in_wording):
    texts = [f"{STEM}I like parties", f"{STEM}I worry a lot", "Age"]
    wording = dict(zip(["Q1", "Q2", "Q3"], texts, strict=True)) if in_wording else {}
    first, second, third = item_labels(wording or texts, wording)
    assert (first.endswith("like parties"), second.endswith("worry a lot")) == (True, True)
    assert third.endswith("Age")


def test_figures_tell_items_and_groups_apart():
    result = quick(small_survey(people=300).add_prefix(STEM))
    loadings, order = result.standardized_loadings, item_order(result)
    assert len(set(loading_heatmap(loadings, order, {}).layout.yaxis.ticktext)) == 12
    groups = side_by_side(dict.fromkeys(PLACES, loadings), order, {})
    assert [text[-4:] for text in groups.layout.xaxis.ticktext] == ["otte", "Hill", "Oslo"] * 2
    means = group_means_plot(compare_means(result, PLACES * 100).means, 0.95)
    assert [trace.name[-4:] for trace in means.data] == ["Hill", "otte", "Oslo"]


def test_control_characters_which_svg_cannot_hold_are_removed():
    assert label("a\x01b\x1b") == wrapped("a\x01b\x1b") == "a b"
