"""The Diagnostics page's views."""

import pandas as pd
import streamlit as st

from folomin_app import frame, widgets
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core import Analysis, factor_summary, fit_indices, residual_correlations
from folomin_core.documents import tables
from folomin_core.figures import postestimation as figures
from folomin_core.figures.ordering import item_order
from folomin_core.postestimation.conditions import gamma_path, sparsity
from folomin_core.postestimation.model_fit import worst_pairs


def fit(result: Analysis) -> None:
    memo = workspace().about_result
    widgets.section(
        "Model fit", "How closely the factors reproduce the data. No rotation changes this."
    )
    with frame.guarded():
        indices = memo.get("indices", None, lambda: fit_indices(result))
        widgets.table(indices.table(), "fit")
        for reason in indices.absent:
            st.caption(plain(reason))
    widgets.section("Variance and reliability", tables.RELIABILITY_NOTE)
    with frame.guarded():
        widgets.table(memo.get("summary", None, lambda: factor_summary(result)), "reliability")
    widgets.section("Communalities", "The share of each item's variance that the factors explain.")
    shares = result.communalities.to_numpy()
    table = pd.DataFrame({"item": result.items, "communality": shares, "uniqueness": 1 - shares})
    widgets.table(tables.described(result, table), "communalities")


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
