"""Offers a general factor where all factors correlate strongly, and says what one explains."""

import streamlit as st

from folomin_app import running, widgets
from folomin_core import Analysis, bifactor_indices
from folomin_core.figures.style import decimal
from folomin_core.postestimation.bifactor import ALL_ITEMS, bifactor_suggestion

HEADINGS = {
    "omega_total": "Omega total",
    "omega_hierarchical": "Hierarchical omega",
    "omega_group": "Omega of the group factor",
    "explained_common_variance": "Explained common variance",
}


def suggestion(result: Analysis) -> None:
    if (keywords := bifactor_suggestion(result)) is None or result.survey is None:
        return
    weakest = result.factor_correlations.estimate.abs().to_numpy().min()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f":material/hub: All the factors correlate at {decimal(weakest)} or more, as they "
            "would if one general factor lay behind them."
        )
        clicked = widgets.action_button(
            "Add a general factor",
            "add_general_factor",
            help="Fits a bifactor model as a new run. This run stays in the history.",
        )
    if clicked:
        running.refit(**keywords)


def indices(result: Analysis, level: float) -> None:
    """For a bifactor model."""
    widgets.section(
        "What the general factor explains",
        "Hierarchical omega is the general factor's share of the variance of the items' sum. "
        "Explained common variance is its share of all that the factors explain. Brackets hold "
        f"{100 * level:g}% intervals.",
    )
    found = bifactor_indices(result)
    estimate, lower, upper = (
        each.clip(0, 1).map(decimal) for each in (found.estimate, *found.interval(level))
    )
    shown = (estimate + " [" + lower + ", " + upper + "]").where(found.estimate.notna())
    shown = shown.rename(lambda name: name if name == ALL_ITEMS else f"Items of {name}")
    whole = found.tidy(level).drop(columns=["p_value", "p_adjusted"])
    widgets.table(
        shown.rename(columns=HEADINGS).reset_index(names="Sum of"),
        "bifactor indices",
        whole=whole.rename(columns={"group": "items", "factor": "index"}),
    )
