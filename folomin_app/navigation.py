"""The pages, and links between them."""

import streamlit as st

# In the sidebar's order. A page's address is its file's name without the number.
_PAGES = {
    "Data": ("app.py", "table"),
    "Model": ("pages/1_Model.py", "tune"),
    "Loadings": ("pages/2_Loadings.py", "grid_on"),
    "History": ("pages/10_History.py", "history"),
    "Significance": ("pages/3_Significance.py", "rule"),
    "Intervals": ("pages/4_Intervals.py", "align_horizontal_center"),
    "Scores": ("pages/5_Scores.py", "scatter_plot"),
    "Scales": ("pages/11_Scales.py", "straighten"),
    "Diagnostics": ("pages/6_Diagnostics.py", "stethoscope"),
    "Compare": ("pages/7_Compare.py", "compare"),
    "Report": ("pages/8_Report.py", "description"),
    "Learn": ("pages/9_Learn.py", "school"),
}
PAGES = {name: script for name, (script, _) in _PAGES.items()}


def menu() -> None:
    with st.container(gap="xxsmall"):
        for name, (script, icon) in _PAGES.items():
            st.page_link(script, label=name, icon=f":material/{icon}:")


def link(name: str, label: str) -> None:
    st.page_link(PAGES[name], label=label, icon=":material/arrow_forward:")
