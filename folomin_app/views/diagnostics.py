"""The Diagnostics page's views."""

import pandas as pd
import streamlit as st

from folomin_app import controls, frame, widgets
from folomin_app.computations import for_this_view
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core import (
    Analysis,
    bifactor_indices,
    factor_summary,
    fit_indices,
    residual_correlations,
)
from folomin_core.documents import tables
from folomin_core.figures import postestimation as figures
from folomin_core.figures.ordering import item_order
from folomin_core.figures.style import decimal, p_text
from folomin_core.postestimation.conditions import gamma_path, sparsity
from folomin_core.postestimation.model_fit import FitIndices, worst_pairs

BIFACTOR_HEADINGS = {
    "omega_total": "Omega total",
    "omega_hierarchical": "Omega hierarchical",
    "omega_group": "Omega group",
    "explained_common_variance": "ECV",
}


def fit(result: Analysis) -> None:
    memo = workspace().about_result
    widgets.section(
        "Model fit", "How closely the factors reproduce the data. No rotation changes this."
    )
    with frame.guarded():
        indices = for_this_view("indices", None, "Computing the fit", lambda: fit_indices(result))
        if indices is not None:
            _fit_table(indices)
    if result.settings.bifactor:
        with frame.guarded():
            _general_factor(result)
    widgets.section("Variance and reliability", tables.RELIABILITY_NOTE)
    with frame.guarded():
        widgets.table(memo.get("summary", None, lambda: factor_summary(result)), "reliability")
    widgets.section("Communalities", "The share of each item's variance that the factors explain.")
    shares = result.communalities.to_numpy()
    table = pd.DataFrame({"item": result.items, "communality": shares, "uniqueness": 1 - shares})
    widgets.table(tables.described(result, table), "communalities")


def _fit_table(indices: FitIndices) -> None:
    table = indices.table()
    numbers = [name for name in ("value", "corrected") if name in table]
    shown = table.assign(
        **{name: list(map(_index_text, table["index"], table[name])) for name in numbers}
    )
    if indices.warnings:
        st.caption(" ".join(map(plain, indices.warnings)))
    widgets.table(shown, "fit", whole=table)
    st.caption(plain(" ".join([*indices.notes, *indices.absent])))


def _index_text(name: str, value: float) -> str:
    if name == "p-value":
        return p_text(value)
    if name in ("Chi-square", "df", "Deviance"):
        return f"{value:,.{0 if name == 'df' else 1}f}"
    return decimal(value, 3)


def _general_factor(result: Analysis) -> None:
    level = controls.current_confidence()
    widgets.section(
        "The general factor",
        f"Shares of the variance of the items' sum, with {100 * level:g}% intervals: that of all "
        "the factors (total), of the general one (hierarchical), and of the group factors. ECV is "
        "the general factor's share of the common variance. From an ECV of about 0.7, the items "
        "are often scored as one scale.",
    )
    found = bifactor_indices(result)
    lower, upper = (end.clip(0, 1).map(decimal) for end in found.interval(level))
    texts = found.estimate.map(decimal) + " (" + lower + " to " + upper + ")"
    shown = texts.where(found.estimate.notna()).rename(columns=BIFACTOR_HEADINGS)
    whole = found.tidy(level).drop(columns=["p_value", "p_adjusted"])
    whole = whole.rename(columns={"group": "items", "factor": "index"})
    widgets.table(tables.with_labels(shown, "items"), "bifactor indices", whole=whole)


def residuals(result: Analysis) -> None:
    widgets.section("Residual correlations", tables.RESIDUAL_NOTE)
    found = workspace().about_result.get("residuals", None, lambda: residual_correlations(result))
    widgets.figure(figures.residual_heatmap(found, item_order(result)), "residuals")
    widgets.section("The worst pairs", "The ten largest residuals.")
    pairs = tables.described(result, worst_pairs(found))
    if result.wording:
        pairs.insert(
            len(pairs.columns) - 1, "other_wording", pairs["other_item"].map(dict(result.wording))
        )
    widgets.table(pairs.drop(columns="scale", errors="ignore"), "worst pairs")


def conditions(result: Analysis) -> None:
    widgets.section("The paper's conditions", tables.CONDITIONS_NOTE)
    with frame.guarded():
        widgets.table(tables.conditions_table(result, sparsity(result)), "conditions")
    if result.settings.gamma is None or len(result.factors) < 2:
        return
    widgets.section(
        "How the solution moves with γ",
        f"Each line is a loading (at most the {figures.MOST_PATHS} that move most). Flat "
        "lines mean that the choice of γ hardly matters.",
    )
    gammas, path = workspace().about_result.get("path", None, lambda: gamma_path(result))
    loadings = result.standardized_loadings.estimate
    widgets.figure(figures.gamma_plot(gammas, path, result.settings.gamma, loadings), "gamma")


def settings(result: Analysis) -> None:
    widgets.section("Settings of this run", "Every automatic choice, as it was resolved.")
    widgets.table(tables.settings_table(result), "settings")
