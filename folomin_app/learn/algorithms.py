"""Demonstration 3: Algorithm 1's cones and Algorithm 2's steps, one at a time."""

import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_app.learn.figures.walkthrough import AXES, COUNTING, stage_figure
from folomin_core.simulation.lessons.walkthrough import STEPS, walk

STAGES = (
    (
        "Count neighbours",
        "Items that measure one factor alone form a bundle: they point the same way, or the "
        "opposite way if reverse-keyed. To find the bundles, Algorithm 1 opens a cone around each "
        "item, like the one shown, and counts the items inside. Narrow the cones, and the two "
        "bundles stand out more sharply.",
    ),
    (
        "Keep two cones",
        "It keeps the most crowded cone, then the most crowded one that shares no item with it. "
        "Their items are taken to measure one factor each. A narrow cone hugs its bundle; a wide "
        "one leans over to take in mixed items too.",
    ),
    (
        "Draw the axes",
        "An axis goes through each cone's items. The axes need not be at right angles, because "
        "factors may correlate. Any mixed items in a cone tilt its axis.",
    ),
    *(
        (
            f"Refine, step {number + 1}",
            "Algorithm 2 lowers the folded loss. Items near an axis pull it towards themselves, "
            "the nearest hardest (the largest dots), and the others have no say. This mends a "
            "start that is a little off, but not a bad one, so Folomin tries many cone widths.",
        )
        for number in range(STEPS)
    ),
)
HALF_ANGLES = (1, 2, 4, 8, 12, 15, 20, 25)
# Wide enough to leave Algorithm 2 some visible work.
FIRST_HALF_ANGLE = 15


def show() -> str:
    controls.introduce(
        "With two factors you can try every angle. With five there are far too many to try, and "
        "the folded loss has many false dips. So Folomin first makes a good guess (Algorithm 1), "
        "and then refines it (Algorithm 2). Move through the stages to watch both."
    )
    left, right = st.columns([3, 2], gap="large")
    with left:
        stage = controls.slide(
            "Stage", range(len(STAGES)), COUNTING, "stage", lambda n: f"{n + 1}. {STAGES[n][0]}"
        )
    with right:
        half_angle = controls.slide(
            "Width of a cone",
            HALF_ANGLES,
            FIRST_HALF_ANGLE,
            "cone",
            "±{}°",
            "The paper's δ′ is one minus the cosine of this angle.",
        )
    found = walk(half_angle)
    widgets.figure(stage_figure(found, half_angle, stage), "algorithms")
    title, text = STAGES[stage]
    off = f" The axes are now **{found.misses[stage - AXES]:.1f}°** off." if stage >= AXES else ""
    return f"**{title}.** {text}{off}"
