"""Dropping, restoring and reversing items, beside their wording and loadings."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from folomin_app import controls, frame, running, widgets
from folomin_app.state import workspace
from folomin_app.views import item_statistics
from folomin_core import Analysis
from folomin_core.errors import counted
from folomin_core.figures.ordering import ItemOrder
from folomin_core.postestimation.item_flags import CROSS_LOADING, WEAK, item_flags, worst_first
from folomin_core.postestimation.rotations import SALIENT
from folomin_core.safe_text import shortened

ROWS_IN_VIEW, ROW_HEIGHT = 8, 30
TICKS = ["drop", "reverse"]
_PENDING = "pending_item_ticks"


def item_editor(result: Analysis, order: ItemOrder) -> None:
    flags = item_flags(result)
    counts = [f"{n:,} {flag}" for flag in (WEAK, CROSS_LOADING) if (n := (flags == flag).sum())]
    label = "Drop or reverse items" + (f" :orange[({', '.join(counts)})]" if counts else "")
    with st.expander(label, icon=":material/checklist:"), frame.guarded():
        # The button comes first, so that it is in view whatever the number of items.
        button, views = st.columns([2, 3], vertical_alignment="center")
        with views:
            view = controls.view(item_statistics.VIEWS, "item_columns")
        found = None if view == item_statistics.LOADINGS else item_statistics.statistics()
        table = _table(result, order, flags)
        numbers, looks = item_statistics.columns(result, found, view)
        edited = _editor(result, table.join(numbers), looks, view if found else "")
        st.caption(
            f"Weak items have no standardized loading of {SALIENT:g} or more in size, and "
            "cross-loading ones have several. Untick a dropped item to restore it."
            if result.survey is not None
            else "This analysis was saved without the answers, so it cannot be fitted again."
        )
        if found is not None:
            item_statistics.below_the_table(result, found, view, order)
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
    return table if table["wording"].any() else table.drop(columns="wording")


def _editor(
    result: Analysis, table: pd.DataFrame, looks: dict[str, Any], view: str
) -> pd.DataFrame:
    space, config = workspace(), st.column_config
    columns: dict[str, Any] = {
        "drop": config.CheckboxColumn("Drop", width=68, pinned=True),
        "reverse": config.CheckboxColumn("Reverse", width=86, pinned=True),
        "item": config.TextColumn("Item"),
        "wording": config.TextColumn("Wording", width=230),
        "note": config.TextColumn("Note", width=95),
    }
    if view in item_statistics.COLUMNS:
        columns["note"] = None
    # Ticks are held by row number, so they must not outlive this order of the rows.
    rows = f"{space.id}_{space.current_run.number}_{abs(hash(tuple(table.index)))}"
    key = f"item_editor_{rows}_{view}"
    # Each view is a table of its own, which starts from the ticks of the one before.
    earlier_rows, earlier_key, start, latest = st.session_state.get(_PENDING, (None,) * 4)
    if earlier_rows != rows or earlier_key not in st.session_state:
        start = table[TICKS]
    elif earlier_key != key:
        start = latest
    edited: pd.DataFrame = st.data_editor(
        table.assign(**{name: start[name] for name in TICKS}),
        hide_index=True,
        column_config=columns | looks,
        disabled=result.survey is None or list(table.columns[2:]),
        height=min(len(table), ROWS_IN_VIEW) * ROW_HEIGHT + 37,
        row_height=ROW_HEIGHT,
        placeholder="",
        key=key,
    )
    st.session_state[_PENDING] = rows, key, start, edited[TICKS]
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
