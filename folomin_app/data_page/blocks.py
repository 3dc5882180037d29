"""Shows every block of columns with a tick box, so that a wrong guess is mended in one click."""

from functools import partial

import streamlit as st

from folomin_app.data_page import selection
from folomin_app.data_page.controls import bound
from folomin_app.text import plain
from folomin_core import Survey
from folomin_core.errors import counted
from folomin_core.reading.findings import Block, Role, shortened

_IN_VIEW = 5
_SCROLL_HEIGHT = 340
_PER_PAGE = 100
_WORDINGS, _WORDING_LENGTH = 3, 56


def offer(survey: Survey) -> None:
    blocks = [block for block in survey.findings.blocks if block.doubt != Role.UNDECIDED]
    if not blocks or survey.is_correlation:
        return
    st.markdown("**Blocks of columns that share a scale.** The ticked ones are analysed.")
    first = 0
    if len(blocks) > _PER_PAGE:
        first = st.selectbox(
            "Blocks to show",
            range(0, len(blocks), _PER_PAGE),
            format_func=lambda at: f"From {blocks[at].ends}",
            label_visibility="collapsed",
        )
    height = _SCROLL_HEIGHT if len(blocks) > _IN_VIEW else None
    with st.container(border=True, height=height or "content", gap="xsmall", key="data_blocks"):
        for at, block in enumerate(blocks[first : first + _PER_PAGE], first):
            _row(survey, block, at)


def _row(survey: Survey, block: Block, at: int) -> None:
    used = sum(name in survey.items.columns for name in block.columns)
    size = counted(len(block.columns), "column")
    facts = [f"{used} of {size}" if 0 < used < len(block.columns) else size, block.scale]
    if block.labels:
        facts.append(" … ".join(dict.fromkeys(map(shortened, (block.labels[0], block.labels[-1])))))
    label = f"**{plain(block.ends)}** · {plain(' · '.join(facts))}"
    if block.doubt and not used:
        label += f" :orange-badge[{block.doubt}]"
    worded = (survey.wording.get(name) for name in block.columns)
    wordings = [text for text in dict.fromkeys(worded) if text] or list(block.wordings)
    if not wordings and len(block.columns) > 2:
        wordings = list(block.columns[:_WORDINGS])
    if wordings and wordings != list(block.columns[:2]):
        shown = " · ".join(shortened(text, _WORDING_LENGTH) for text in wordings[:_WORDINGS])
        label += f"  \n:gray[{plain(shown)}{' …' if len(block.columns) > _WORDINGS else ''}]"
    st.checkbox(
        label, **bound(f"block_{at}", used > 0, partial(selection.toggle, survey, block.columns))
    )
