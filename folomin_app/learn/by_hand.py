"""Demonstration 1: turn a pair of axes, and see where each criterion would stop."""

import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_app.learn.figures.turning import by_hand
from folomin_core.simulation.lessons import turning

EXAMPLES = {"many": "Many mixed items", "one": "The paper's example"}
FIRST_ANGLE = 5


def show() -> None:
    controls.introduce(
        "Rotation by hand",
        "The answers fix where the items lie, but not where the factors' axes go: every angle "
        "fits equally well. An item *on* an axis measures that factor alone, and its other loading "
        "is zero. Turn the axes until they run through as many items as you can, then see where "
        "three automatic criteria would have stopped.",
    )
    left, right = st.columns([2, 3], gap="large")
    with left:
        example = controls.pick("Items", EXAMPLES, "example")
    with right:
        angle = controls.slide("Turn the axes", range(90), FIRST_ANGLE, "angle", "{}°")

    truth = turning.many_mixed_items() if example == "many" else turning.one_mixed_item()
    loadings = turning.unrotated(truth)
    curves = turning.criterion_curves(loadings)
    widgets.figure(by_hand(loadings, curves, angle), "rotation by hand")

    off = {name: f"{turning.miss(turning.best_angle(c)):.1f}°" for name, c in curves.items()}
    reason = (
        "Varimax and ℓ1 (the sum of the loadings' sizes) let the mixed items drag the axes their "
        "way. A *folded loss* charges the same for every loading that is clearly not zero, so only "
        "items close to an axis have a say."
        if example == "many"
        else "Three identical items sit on each true axis, and only one item is mixed. Even that "
        "one tilts varimax, whose smooth curve gains almost nothing from an exact zero."
    )
    controls.takeaway(
        f"You are **{turning.miss(angle):.0f}°** from the truth. The folded loss misses it by "
        f"**{off['mcp']}**, varimax by **{off['varimax']}** and ℓ1 by **{off['l1']}**. {reason} "
        "There is no noise here at all, so more respondents would not help: this is *bias*."
    )
