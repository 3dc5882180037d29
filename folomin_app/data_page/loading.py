"""Reads and re-reads the visitor's file. Whatever fails leaves the loaded data as they are.

Widgets only file a request in their callbacks. The page then carries it out, under a spinner.
"""

import io
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from folomin_app import controls
from folomin_app.jobs import message_for
from folomin_app.samples import Sample
from folomin_app.state import Upload, workspace
from folomin_core import FolominError, Survey, read_survey

SAVED_ANALYSIS = ".folomin"
_REQUEST, _REFUSAL = "data_request", "data_refusal"


@dataclass(frozen=True)
class Request:
    source: Upload
    codebook: Upload | None
    choices: dict[str, Any] = field(default_factory=dict)
    sample: Sample | None = None


@dataclass(frozen=True)
class Refusal:
    """`unread` is a new file that other settings might still make readable."""

    message: str
    unread: Request | None = None


def ask_for(request: Request) -> None:
    st.session_state[_REQUEST] = request


def change(**changes: Any) -> None:
    """Read the current file again with other choices. An empty one returns to the guess."""
    space = workspace()
    if space.source is not None and space.survey is not None:
        ask_for(Request(space.source, space.codebook, merged(space.survey.choices, changes)))


def merged(choices: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value for name, value in (choices | changes).items() if value not in (None, [], {})
    }


def last_refusal() -> Refusal | None:
    found: Refusal | None = st.session_state.get(_REFUSAL)
    return found


def dismiss_refusal() -> None:
    st.session_state.pop(_REFUSAL, None)


def carry_out() -> None:
    request: Request | None = st.session_state.get(_REQUEST)
    if request is None:
        return
    dismiss_refusal()
    is_saved = request.source.name.lower().endswith(SAVED_ANALYSIS)
    is_new = request.source is not workspace().source
    with st.spinner("Reading the file…"):
        try:
            if is_saved:
                _reopen(request.source)
            else:
                _load(request, is_new)
        except Exception as failure:
            lead = f"“{request.source.name}” was not loaded." if is_new else "Nothing was changed."
            unread = request if is_new and not is_saved else None
            st.session_state[_REFUSAL] = Refusal(f"{lead} {message_for(failure)}", unread)
            if not is_new:  # The corrections are far below the message.
                st.toast("That change was refused. The top of the page says why.")
        # Only now, so that a click which interrupts the page does not lose the request.
        del st.session_state[_REQUEST]


def _reopen(source: Upload) -> None:
    if (testing := workspace().reopen(source).testing) is not None:
        controls.restore(testing)


def _load(request: Request, is_new: bool) -> None:
    space = workspace()
    current = (
        space.survey
        and space.source
        and Request(space.source, space.codebook, space.survey.choices)
    )
    if replace(request, sample=None) != current:
        try:
            survey = _read(request)
        except FolominError as refusal:
            if request.codebook is None or not is_new:
                raise
            # A codebook left over from other data must not keep a sound file out.
            request = replace(request, codebook=None)
            survey = _read(request)
            st.session_state[_REFUSAL] = Refusal(f"The codebook was not used. {refusal}")
        space.source, space.codebook = request.source, request.codebook
        space.use(survey)
    if request.sample is not None:
        space.suggest(request.sample.n_factors, request.sample.risk)


def _read(request: Request) -> Survey:
    return read_survey(
        io.BytesIO(request.source.content),
        name=request.source.name,
        codebook=None if request.codebook is None else io.BytesIO(request.codebook.content),
        **request.choices,
    )
