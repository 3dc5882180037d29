"""What the pages say about kept work: its state, its list, and the way to delete it."""

from datetime import datetime

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from folomin_app.keeping.folders import Entry
from folomin_app.keeping.policy import DAYS_ON_DISK, HOURS_IN_MEMORY
from folomin_app.state import switch_to, visitor, workspace
from folomin_app.text import plain
from folomin_core.errors import FolominError, counted

_TO_DELETE = "work_to_delete"


def notices() -> None:
    guest = visitor()
    if guest.notices:
        st.warning("\n\n".join(map(plain, guest.notices)), icon=":material/broken_image:")
        st.button("Dismiss", "dismiss_notices", on_click=guest.notices.clear, type="tertiary")


def save_and_report(status: DeltaGenerator, alarm: DeltaGenerator) -> None:
    """Waits for the save, so that a page which has finished is a page that is kept."""
    space = workspace()
    space.autosave.request()
    while not space.autosave.wait(0.1):
        # Drawing lets a click take over.
        status.caption(":material/sync: Saving…")
    if (error := space.autosave.error) is not None:
        status.caption(":red[:material/error: Your work is not being kept]")
        alarm.warning(
            plain(
                f"Your latest work could not be kept. {error} It is all still here, and Folomin "
                "tries again with each click. The Report page can save it elsewhere."
            ),
            icon=":material/error:",
        )
    elif space.is_empty:
        status.empty()
    elif space.autosave.folder is None:
        status.caption(":material/info: Autosave is off", help=_where())
    else:
        status.caption(":material/check: Your work is kept", help=_where())


def kept_work() -> None:
    entries, space = visitor().entries(), workspace()
    if not entries:
        st.caption(_where())
        return
    with st.expander(
        f"Your kept work ({len(entries)})", expanded=space.is_empty, icon=":material/inventory_2:"
    ):
        st.caption(_where())
        for entry in entries:
            _line(entry, is_open=entry.id == space.id)
        if len(entries) > 1:
            _delete_button("Delete all", "all", entries)


def _where() -> str:
    folder = visitor().folder
    if folder is None:
        return (
            "Nothing is written to disk. Your work stays in the server's memory, for this browser "
            f"only, until the server stops or you have been away for {HOURS_IN_MEMORY} hours. "
            "To keep it longer, save it on the Report page."
        )
    return plain(
        f"Your work, with its answers, is kept in {folder.parent} on the computer that runs "
        f"Folomin, until {DAYS_ON_DISK} days after you last used it. Only this browser can open "
        "it, and only while it keeps its cookies. You can delete it on the Data page."
    )


def _line(entry: Entry, is_open: bool) -> None:
    facts = [
        *([] if entry.runs is None else [counted(entry.runs, "run")]),
        "open now" if is_open else f"{datetime.fromtimestamp(entry.last_used):%d %b %Y, %H:%M}",
    ]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(entry.title)}** · {plain(' · '.join(facts))}", width="stretch")
        if not is_open and entry.runs is not None:
            st.button("Open", f"open_{entry.id}", on_click=_open, args=(entry,))
        _delete_button("Delete", entry.id, [entry])


def _delete_button(label: str, key: str, entries: list[Entry]) -> None:
    def ask(about: str | None) -> None:
        st.session_state[_TO_DELETE] = about

    if st.session_state.get(_TO_DELETE) != key:
        st.button(label, f"delete_{key}", on_click=ask, args=(key,), icon=":material/delete:")
        return
    with st.container(horizontal=True, width="content"):
        st.button(
            f"{label} for good", f"confirm_{key}", on_click=_delete, args=(entries,), type="primary"
        )
        st.button("Keep", f"keep_{key}", on_click=ask, args=(None,))


def _open(entry: Entry) -> None:
    try:
        switch_to(visitor().open(entry))
    except FolominError as refusal:
        visitor().tell(str(refusal))


def _delete(entries: list[Entry]) -> None:
    st.session_state[_TO_DELETE] = None
    for entry in entries:
        try:
            visitor().delete(entry.id)
        except FolominError as refusal:
            visitor().tell(str(refusal))
