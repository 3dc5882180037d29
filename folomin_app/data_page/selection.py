"""Controls for which columns are items, and which of them are reversed."""

from collections.abc import Collection
from functools import partial

import streamlit as st

from folomin_app.data_page import loading
from folomin_app.data_page.controls import bound, span
from folomin_app.text import plain
from folomin_core import Survey
from folomin_core.reading.findings import Role

_MOST_BLOCKS = 60


def choose(survey: Survey, wanted: Collection[object]) -> None:
    """Make `wanted` the items. Where leaving some out is enough, the reader's guesses stay live."""
    offered = [
        name
        for name in survey.table.columns
        if survey.findings.roles.get(name, Role.NOT_CHOSEN) == Role.NOT_CHOSEN
    ]
    reverse = [name for name in survey.reversed_items if name in wanted]
    if not wanted or ("items" not in survey.choices and set(wanted) <= set(offered)):
        waiting = [name for name in survey.choices.get("exclude", []) if name not in offered]
        exclude = [name for name in offered if name not in wanted] + waiting
        loading.change(items=None, exclude=exclude, reverse=reverse)
    else:
        items = [name for name in survey.table.columns if name in wanted]
        loading.change(items=items, exclude=None, reverse=reverse)


def items(survey: Survey) -> None:
    chosen = set(survey.items.columns)

    def toggle(columns: tuple[str, ...], is_on: bool) -> None:
        choose(survey, chosen | set(columns) if is_on else chosen - set(columns))

    if len(survey.findings.blocks) > 1:
        st.caption("Columns that share a scale form a block. Tick the blocks to analyse.")
        for at, block in enumerate(survey.findings.blocks[:_MOST_BLOCKS]):
            is_used = not chosen.isdisjoint(block.columns)
            st.checkbox(
                plain(span(block)), **bound(f"block_{at}", is_used, partial(toggle, block.columns))
            )
    others = [name for name in survey.table.columns if name not in chosen]
    left, right = st.columns(2)
    left.multiselect(
        "Leave out items",
        list(survey.items.columns),
        placeholder="Choose an item",
        **bound("remove", [], lambda names: toggle(names, False)),
    )
    right.multiselect(
        "Add other columns as items",
        others,
        format_func=lambda name: f"{name} ({survey.findings.roles[name]})",
        placeholder="Choose a column",
        **bound("add", [], lambda names: toggle(names, True)),
    )


def reversed_items(survey: Survey) -> None:
    st.multiselect(
        "Items to reverse",
        list(survey.items.columns),
        placeholder="None",
        **bound("reverse", survey.reversed_items, lambda new: loading.change(reverse=new)),
    )
    st.caption(
        "Not needed for the analysis: reversing an item only flips the sign of its loadings."
    )
