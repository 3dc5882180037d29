"""Puts the reader's open questions to the user."""

from functools import partial

import streamlit as st

from folomin_app.data_page import answer_key, answers, loading, selection
from folomin_app.data_page.controls import label_order
from folomin_app.text import plain
from folomin_core import Survey
from folomin_core.errors import counted
from folomin_core.reading.findings import Question

_NO_ANSWER = "(no answer)"
_MOST_QUESTIONS = 10
_ORDERS_IN_VIEW = 4


def ask(survey: Survey) -> None:
    for at, question in enumerate(survey.findings.questions[:_MOST_QUESTIONS]):
        with st.container(border=True):
            st.markdown(f":orange[:material/help:] {plain(question.text)}")
            _FORMS[question.kind](survey, question, at)
    if rest := survey.findings.questions[_MOST_QUESTIONS:]:
        st.caption(f"{counted(len(rest), 'more question')} will follow.")


def _skip(survey: Survey, question: Question, at: int) -> None:
    excluded = [*survey.choices.get("exclude", []), *question.columns]
    st.button(
        "Do not use these columns",
        key=f"data_skip_{at}",
        on_click=partial(loading.change, exclude=excluded),
        type="tertiary",
    )


def _proposal(survey: Survey, question: Question, at: int) -> None:
    shown = list(dict.fromkeys(question.orders.values()))
    lines = [" < ".join(f"**{plain(label)}**" for label in order) for order in shown]
    st.markdown("  \n".join(lines[:_ORDERS_IN_VIEW]))
    if lines[_ORDERS_IN_VIEW:]:
        with st.expander(counted(len(lines) - _ORDERS_IN_VIEW, "more order")):
            st.markdown("  \n".join(lines[_ORDERS_IN_VIEW:]))
    turned = {name: order[::-1] for name, order in question.orders.items()}
    with st.container(horizontal=True, vertical_alignment="center"):
        confirm = partial(answers.set_orders, survey, question.orders)
        st.button("Use this order", f"data_confirm_{at}", on_click=confirm, type="primary")
        turn = partial(answers.set_orders, survey, turned)
        st.button("Use it the other way round", f"data_turn_{at}", on_click=turn)
        if len(shown) == 1:
            with st.popover("Another order"):
                _order(survey, question, at)
        _skip(survey, question, at)


def _order(survey: Survey, question: Question, at: int) -> None:
    labels = list(next(iter(question.orders.values()), (*question.known, *question.unread)))
    # The whole block shares the order, also its columns in which every cell was understood.
    columns = tuple(question.orders) or next(
        (block.columns for block in survey.findings.blocks if question.columns[0] in block.columns),
        question.columns,
    )
    start = labels if question.kind == "meaning" else []
    apply = partial(answers.set_order, survey, columns, offered=labels)
    label_order(f"question_{at}", labels, start, apply)


def _key(survey: Survey, question: Question, at: int) -> None:
    answer_key.form(survey, question.columns, f"question_{at}")
    with st.container(horizontal=True, vertical_alignment="center"):
        if question.orders:
            rate = partial(answers.set_orders, survey, question.orders)
            label = f"They are ratings: {' < '.join(question.orders[question.columns[0]])}"
        else:
            rate = partial(selection.toggle, survey, question.columns, True)
            label = "They are ratings"
        if question.orders or not question.unread:
            st.button(plain(label), f"data_rate_{at}", on_click=rate, type="tertiary")
        _skip(survey, question, at)


def _meanings(survey: Survey, question: Question, at: int) -> None:
    options = [_NO_ANSWER, *question.known]
    keys = {text: f"data_meaning_{at}_{hash((text, *options))}" for text in question.unread}

    def apply() -> None:
        meant = {text: st.session_state[key] for text, key in keys.items()}
        given = {text: None if new == _NO_ANSWER else new for text, new in meant.items() if new}
        loading.change(replace=survey.choices.get("replace", {}) | given)

    with st.form(f"data_meanings_{at}", border=False):
        for text, suggestion in question.unread.items():
            st.selectbox(
                plain(f"“{text[:80]}” means"),
                options,
                options.index(suggestion) if suggestion else None,
                key=keys[text],
                accept_new_options=True,
                placeholder="Choose, or type the right value",
                width=420,
            )
        st.form_submit_button("Replace", on_click=apply)
    if question.known:
        with st.expander("It is a point of the scale"):
            _order(survey, question, at)
    _skip(survey, question, at)


_FORMS = {"order": _proposal, "key": _key, "meaning": _meanings}
