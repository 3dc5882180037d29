"""Controls that several results pages share. Each keeps its value across pages."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from folomin_core import Analysis, Estimates
from folomin_core.figures import ordering
from folomin_core.inference.multiple_testing import CORRECTIONS
from folomin_core.record import Testing

Option = TypeVar("Option")

KEPT: dict[str, Any] = {"persist_state": "session"}
PERCENTS, ALPHAS, SIZES = (50.0, 99.99), (0.0001, 0.5), (0.0, 100.0)
HIDDEN_BELOW = (0.0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.32, 0.35, 0.4, 0.5)


def choice(
    label: str,
    options: Sequence[Option],
    key: str,
    show: Callable[[Option], str] = str,
    help: str | None = None,
    index: int = 0,
) -> Option:
    """A drop-down that falls back to its default when new data lack the earlier choice."""
    if key in st.session_state and st.session_state[key] not in options:
        del st.session_state[key]
    picked: Option = st.selectbox(label, options, index, show, key=key, help=help, **KEPT)
    return picked


def view(options: Sequence[str], key: str) -> str:
    """Tabs of which only the open one is computed."""
    picked = st.segmented_control(
        "View",
        options,
        default=options[0],
        required=True,
        key=key,
        label_visibility="collapsed",
        **KEPT,
    )
    return str(picked)


def loadings(result: Analysis) -> Estimates:
    scales = {True: "Standardized", False: "On the model's scale"}
    standardized = choice(
        "Loadings",
        list(scales),
        "standardized",
        scales.__getitem__,
        "Standardized loadings are the usual ones, for items of unit variance. The model's own "
        "scale is the answers' units, logits for the logistic risk, or logs for counts.",
    )
    return result.standardized_loadings if standardized else result.loadings


def item_order(result: Analysis) -> ordering.ItemOrder:
    by = choice(
        "Order of items",
        ordering.available_orders(result),
        _order_key(result),
        ordering.ORDERS.__getitem__,
        "A codebook, added on the Data page, gives each item's intended scale.",
    )
    return ordering.item_order(result, by)


def current_order(result: Analysis) -> str | None:
    order: str | None = st.session_state.get(_order_key(result))
    return order


def _order_key(result: Analysis) -> str:
    # A result with scales starts in their order, whatever was chosen for one without.
    return "order_with_scales" if result.scales else "order"


def confidence() -> float:
    percent = st.number_input(
        "Confidence level (%)",
        *PERCENTS,
        95.0,
        1.0,
        "%g",
        key="confidence",
        help="How often an interval should contain the true value.",
        **KEPT,
    )
    return round(float(percent) / 100, 6)


def current_confidence() -> float:
    """The level chosen on another page."""
    return round(float(st.session_state.get("confidence", 95.0)) / 100, 6)


def significance_level() -> float:
    level = st.number_input(
        "Significance level",
        *ALPHAS,
        0.05,
        0.01,
        "%g",
        key="alpha",
        help="The share of false findings that you accept.",
        **KEPT,
    )
    return float(level)


def correction() -> str:
    return choice(
        "Correction",
        list(CORRECTIONS),
        "correction",
        CORRECTIONS.__getitem__,
        "Benjamini–Hochberg limits the share of false findings on each factor, and "
        "Benjamini–Yekutieli does so under any dependence. Holm and Bonferroni limit the chance "
        "of even one false finding in the whole table.",
    )


def smallest_loading() -> float:
    smallest = st.number_input(
        "Smallest loading of interest",
        *SIZES,
        0.0,
        0.05,
        "%g",
        key="smallest",
        help="In a large sample nearly every loading differs from zero. Enter 0.2, say, to mark "
        "only those that are significantly larger than 0.2 in size.",
        **KEPT,
    )
    return float(smallest)


def hide_below() -> float:
    return choice(
        "Hide loadings below",
        HIDDEN_BELOW,
        "hide_below",
        lambda size: f"{size:g}" if size else "Show all",
        "Only the heatmap and the table on this page change. The download has every loading.",
    )


def current_testing() -> Testing:
    """The levels and correction, on whichever page they were chosen."""
    state = st.session_state
    return Testing(
        current_confidence(),
        float(state.get("alpha", 0.05)),
        state.get("correction", "bh"),
        float(state.get("smallest", 0.0)),
    )


def restore(testing: Testing) -> None:
    """Set the levels and correction to those that an analysis was saved with."""
    st.session_state["correction"] = testing.correction
    for key, value, (low, high) in [
        ("confidence", round(100 * testing.level, 6), PERCENTS),
        ("alpha", testing.alpha, ALPHAS),
        ("smallest", testing.smallest, SIZES),
    ]:
        st.session_state[key] = min(max(value, low), high)


def several(
    label: str, options: Sequence[Option], key: str, show: Callable[[Option], str] = str
) -> list[Option]:
    """A multiple choice that forgets whatever new data lack."""
    earlier = st.session_state.get(key, [])
    if not set(earlier) <= set(options):
        st.session_state[key] = [each for each in earlier if each in options]
    picked: list[Option] = st.multiselect(label, options, format_func=show, key=key, **KEPT)
    return picked


def factor(result: Analysis, label: str, key: str, index: int = 0) -> str:
    """Kept by position, so that the choice survives renaming."""
    count = len(result.factors)
    return result.factors[
        choice(label, range(count), key, result.factors.__getitem__, index=min(index, count - 1))
    ]


def item(result: Analysis, key: str) -> str:
    def worded(name: str) -> str:
        text = result.wording.get(name, name)
        return name if text == name else f"{name}: {text}"

    return choice("Item", result.items, key, worded)
