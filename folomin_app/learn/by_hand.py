"""Demonstration 1: turn a pair of axes, and see where each criterion would stop."""

import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_app.learn.figures.turning import by_hand, trying
from folomin_core.simulation.lessons import turning

EXAMPLES = {"many": "Many mixed items", "one": "The paper's example"}
FIRST_ANGLE = 5


def show() -> str:
    controls.introduce(
        "The answers fix where the items lie, but not where the factors' axes go: every angle "
        "fits equally well. An item *on* an axis measures that factor alone, and its other loading "
        "is zero. Turn the axes until they run through as many items as you can."
    )
    left, middle, right = st.columns([4, 4, 2.6], gap="medium", vertical_alignment="bottom")
    with left:
        example = controls.pick("Items", EXAMPLES, "example")
    with middle:
        angle = controls.slide("Turn the axes", range(90), FIRST_ANGLE, "angle", "{}°")
    is_revealed = right.toggle("Show the true axes", key="learn_reveal", persist_state="session")

    truth = turning.many_mixed_items() if example == "many" else turning.one_mixed_item()
    loadings = turning.unrotated(truth)
    if not is_revealed:
        widgets.figure(trying(loadings, angle), "rotation by hand")
        on_axis = (turning.smaller_loadings(loadings, angle) < turning.ON_AN_AXIS).sum()
        return (
            f"Your axes run through **{on_axis} of the {len(loadings)}** items. When you cannot "
            "do better, switch on *Show the true axes*, and see how three automatic criteria fare."
        )
    curves = turning.criterion_curves(loadings)
    widgets.figure(by_hand(loadings, curves, angle), "rotation by hand")

    off = {name: f"{turning.miss(turning.best_angle(c)):.1f}°" for name, c in curves.items()}
    reason = (
        "Mixed items drag varimax and ℓ1 (the sum of the loadings' sizes) their way. A *folded "
        "loss* gives a say only to items close to an axis."
        if example == "many"
        else "Even a single mixed item tilts varimax, whose smooth curve gains almost nothing from "
        "an exact zero."
    )
    return (
        f"You are **{turning.miss(angle):.0f}°** from the truth. The folded loss misses it by "
        f"**{off['mcp']}**, varimax by **{off['varimax']}** and ℓ1 by **{off['l1']}**. {reason} "
        "There is no noise here, so more respondents would not help: this is *bias*."
    )
