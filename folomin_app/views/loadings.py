"""Renaming and flipping factors."""

import streamlit as st

from folomin_app import frame
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core import Analysis
from folomin_core.documents import tables
from folomin_core.postestimation.structure import scale_factors

NAMES_PER_ROW = 5


def factor_names(result: Analysis) -> None:
    space = workspace()
    with st.expander("Rename or flip factors", icon=":material/edit:"), frame.guarded():
        st.caption(
            "A factor's sign is arbitrary, so check that its name fits its high end. Flipping "
            "turns, say, introversion into extraversion."
        )
        names, flips = {}, []
        for first in range(0, len(result.factors), NAMES_PER_ROW):
            row = enumerate(result.factors[first : first + NAMES_PER_ROW], first + 1)
            for column, (number, factor) in zip(st.columns(NAMES_PER_ROW), row, strict=False):
                key = f"name_{space.runs}_{number}_{factor}"
                names[factor] = column.text_input(f"Factor {number}", factor, 60, key=key)
                if column.button("Flip", key=f"flip_{number}", icon=":material/swap_vert:"):
                    flips.append(factor)
                column.caption(plain(tables.high_end(result, factor)))
        if result.scales and st.button("Name them after the intended scales"):
            homes = scale_factors(result, result.scales)
            names = {
                f: " + ".join(s for s in homes if homes[s] == f)[:60] or f for f in result.factors
            }
        if flips or [name.strip() for name in names.values()] != result.factors:
            space.revise(result.relabel(names, flips))
            st.rerun()
