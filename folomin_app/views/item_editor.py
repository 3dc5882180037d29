"""Dropping, restoring and reversing items, beside their wording and loadings."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from folomin_app import frame, running, widgets
from folomin_app.state import workspace
from folomin_core import Analysis
from folomin_core.errors import counted
from folomin_core.figures.ordering import ItemOrder
from folomin_core.postestimation.item_flags import CROSS_LOADING, WEAK, item_flags, worst_first
from folomin_core.postestimation.rotations import SALIENT
from folomin_core.safe_text import shortened

ROWS_IN_VIEW, ROW_HEIGHT = 8, 30


def item_editor(result: Analysis, order: ItemOrder) -> None:
    flags = item_flags(result)
    counts = [f"{n:,} {flag}" for flag in (WEAK, CROSS_LOADING) if (n := (flags == flag).sum())]
    label = "Drop or reverse items" + (f" :orange[({', '.join(counts)})]" if counts else "")
    with st.expander(label, icon=":material/checklist:"), frame.guarded():
        # The button comes first, so that it is in view whatever the number of items.
        button, note = st.columns([2, 3], vertical_alignment="center")
        table = _table(result, order, flags)
        edited = _editor(result, table)
        note.caption(
            f"Weak items have no standardized loading of {SALIENT:g} or more in size, and "
            "cross-loading ones have several. Untick a dropped item to restore it."
            if result.survey is not None
            else "This analysis was saved without the answers, so it cannot be fitted again."
        )
        with button:
            _refit_button(table, edited)


def _table(result: Analysis, order: ItemOrder, flags: "pd.Series[str]") -> pd.DataFrame:
    """Dropped items, then flagged ones with the worst first, then the rest as in the heatmap."""
    known, survey = workspace().history.known_items, result.survey
    dropped = [
        item
        for item in known
        if survey is not None and item in survey.table and item not in survey.items
    ]
    ordered = [result.items[place] for place in order.positions]
    items = [*dropped, *worst_first(result), *(item for item in ordered if not flags[item])]
    wording = known | dict(result.wording)
    table = pd.DataFrame(
        {
            "drop": np.isin(items, dropped),
            "reverse": np.isin(items, list(result.reversed_items)),
            "item": shortened(items, 60),
            "wording": shortened([wording.get(item, "") for item in items], 70),
            "note": flags.reindex(items, fill_value="dropped"),
        },
        index=items,
    )
    loadings = result.standardized_loadings.estimate.reindex(items).round(2) + 0.0
    # Factors may be named like the other columns.
    table = table.join(loadings.set_axis([f"f{k}" for k in range(loadings.shape[1])], axis=1))
    return table if table["wording"].any() else table.drop(columns="wording")


def _editor(result: Analysis, table: pd.DataFrame) -> pd.DataFrame:
    space, config = workspace(), st.column_config
    columns: dict[str, Any] = {
        "drop": config.CheckboxColumn("Drop", width=68, pinned=True),
        "reverse": config.CheckboxColumn("Reverse", width=86, pinned=True),
        "item": config.TextColumn("Item"),
        "wording": config.TextColumn("Wording", width=230),
        "note": config.TextColumn("Note", width=95),
    }
    for place, name in enumerate(result.factors):
        columns[f"f{place}"] = config.NumberColumn(name, format="%.2f", width=58)
    edited: pd.DataFrame = st.data_editor(
        table,
        hide_index=True,
        column_config=columns,
        disabled=result.survey is None or list(table.columns[2:]),
        height=min(len(table), ROWS_IN_VIEW) * ROW_HEIGHT + 37,
        row_height=ROW_HEIGHT,
        placeholder="",
        # Ticks are held by row number, so they must not outlive this order of the rows.
        key=f"item_editor_{space.id}_{space.current_run.number}_{abs(hash(tuple(table.index)))}",
    )
    return edited


def _refit_button(table: pd.DataFrame, edited: pd.DataFrame) -> None:
    drop = list(table.index[edited["drop"] & ~table["drop"]])
    restore = list(table.index[table["drop"] & ~edited["drop"]])
    turned = table.index[(edited["reverse"] != table["reverse"]) & ~edited["drop"]]
    changes = [
        f"{verb} {counted(len(items), 'item')}"
        for verb, items in (("drop", drop), ("restore", restore), ("reverse", list(turned)))
        if items
    ]
    is_clicked = widgets.action_button(
        f"Refit: {', '.join(changes)}" if changes else "Refit",
        "refit_items",
        type="primary",
        icon=":material/play_arrow:",
        width="stretch",
        disabled=not changes or workspace().job is not None,
    )
    if is_clicked and changes:
        running.refit(drop=drop, restore=restore, reverse=list(table.index[edited["reverse"]]))
