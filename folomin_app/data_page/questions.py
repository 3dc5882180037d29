"""Puts the reader's open questions to the user."""

from functools import partial

import streamlit as st

from folomin_app.data_page import answers, loading
from folomin_app.data_page.controls import label_order
from folomin_app.text import plain
from folomin_core import Survey
from folomin_core.reading.findings import Question

_NO_ANSWER = "(no answer)"
_MOST_QUESTIONS = 10


def ask(survey: Survey) -> None:
    for at, question in enumerate(survey.findings.questions[:_MOST_QUESTIONS]):
        with st.container(border=True):
            st.markdown(f":orange[:material/help:] {plain(question.text)}")
            if question.is_about_order:
                _order(survey, question, at)
            else:
                _meanings(survey, question, at)
            excluded = [*survey.choices.get("exclude", []), *question.columns]
            st.button(
                "Do not use these columns",
                key=f"data_skip_{at}",
                on_click=partial(loading.change, exclude=excluded),
                type="tertiary",
            )


def _order(survey: Survey, question: Question, at: int) -> None:
    # The whole block shares the order, also its columns in which every cell was understood.
    blocks = (b.columns for b in survey.findings.blocks if question.columns[0] in b.columns)
    apply = partial(answers.set_order, survey, next(blocks, question.columns))
    label_order(f"question_{at}", [*question.known, *question.unread], list(question.known), apply)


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
