"""Controls for which columns are items, and which of them are reversed."""

from collections.abc import Collection

import streamlit as st

from folomin_app.data_page import loading
from folomin_app.data_page.controls import bound
from folomin_core import Survey
from folomin_core.reading.item_choices import item_choices


def choose(survey: Survey, wanted: Collection[object]) -> None:
    reverse = [name for name in survey.reversed_items if name in wanted]
    loading.change(**item_choices(survey, wanted), reverse=reverse)


def toggle(survey: Survey, columns: Collection[str], is_on: bool) -> None:
    chosen = set(survey.items.columns)
    choose(survey, chosen | set(columns) if is_on else chosen - set(columns))


def items(survey: Survey) -> None:
    others = [name for name in survey.table.columns if name not in survey.items.columns]
    left, right = st.columns(2)
    left.multiselect(
        "Leave out items",
        list(survey.items.columns),
        placeholder="Choose an item",
        **bound("remove", [], lambda names: toggle(survey, names, False)),
    )
    right.multiselect(
        "Add other columns as items",
        others,
        format_func=lambda name: f"{name} ({survey.findings.roles[name]})",
        placeholder="Choose a column",
        **bound("add", [], lambda names: toggle(survey, names, True)),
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
