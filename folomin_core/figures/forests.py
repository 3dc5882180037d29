"""Forest plots: estimates with their intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from folomin_core.arrays import Array
from folomin_core.figures import style
from folomin_core.figures.heatmaps import ROW_HEIGHT, legend_above, mark_blocks
from folomin_core.figures.labels import item_hover, item_labels
from folomin_core.figures.ordering import MOST_ROWS, ItemOrder
from folomin_core.figures.style import decimal
from folomin_core.inference.estimates import Estimates
from folomin_core.safe_text import label, shortened

Limits = tuple[pd.DataFrame, pd.DataFrame]

PALE_RED, PALE_BLUE = "#f0a9a0", "#9cc3e0"
THIS_ROTATION = "Only under this rotation"
BARS = ("Plain interval", "Rotation-robust")


def factor_forest(
    loadings: Estimates,
    limits: Limits,
    factor: str,
    order: ItemOrder,
    wording: Mapping[str, str],
    robust: Limits | None = None,
) -> go.Figure:
    """One factor's loadings on every item. The `robust` limits are drawn as thin bars."""
    tables = (loadings.estimate, *limits, *(robust or ()))
    items = loadings.estimate.index[order.positions]
    figure = forest(
        np.array([table[factor] for table in tables])[:, order.positions],
        labels=item_labels(items, wording),
        heads=[item_hover(item, wording) for item in items],
        title=f"Loading on {label(factor)}",
    )
    mark_blocks(figure, order, len(items) <= MOST_ROWS, style.FAINT)
    if len(items) > MOST_ROWS:
        figure.update_layout(xaxis={"range": [-1, len(items)]})
    return figure


def row_forest(
    estimates: Estimates, limits: Limits, row: int, title: str, robust: Limits | None = None
) -> go.Figure:
    """One item's loadings, or one respondent's scores, on every factor."""
    names = [label(name) for name in shortened(estimates.estimate.columns, 40)]
    rows = [table.iloc[row] for table in (estimates.estimate, *limits, *(robust or ()))]
    return forest(
        np.array(rows), labels=names, heads=[f"<b>{name}</b>" for name in names], title=title
    )


def forest(
    values: Array,
    labels: Sequence[str],
    heads: Sequence[str],
    title: str,
) -> go.Figure:
    """`values` holds the estimates, their lower and upper limits, and perhaps the rotation-robust
    limits. The texts are already escaped.
    """
    centre, bars = values[0], values[1:].reshape(-1, 2, values.shape[1])
    tall, figure = len(centre) <= MOST_ROWS, go.Figure()
    along, across = "yx" if tall else "xy"
    widths = np.array([2] if len(bars) == 1 else [5, 1.5]) * (1 if tall else 0.5)
    for name, chosen, colour, symbol in _kinds(bars):
        if not (places := np.flatnonzero(chosen)).size:
            continue
        common = {"name": name, "legendgroup": name}
        is_new = all(trace.name != name for trace in figure.data)
        for (low, high), width in zip(bars, widths, strict=True):
            # One broken line draws thousands of intervals far faster than error bars do.
            ends = np.column_stack([low[places], high[places], np.full(len(places), np.nan)])
            figure.add_scatter(
                **{along: places.repeat(3), across: ends.ravel()},
                **common,
                mode="lines",
                showlegend=False,
                line={"color": colour, "width": width},
                hoverinfo="skip",
            )
        figure.add_scatter(
            **{along: places, across: centre[places]},
            **common,
            mode="markers",
            showlegend=is_new,
            marker={"color": colour, "symbol": symbol, "size": 6 + 2 * len(bars) if tall else 4},
            hovertext=[f"{heads[j]}<br>{_numbers(values[:, j])}" for j in places.tolist()],
            hovertemplate="%{hovertext}<extra></extra>",
        )
    if len(bars) > 1:
        for name, width in zip(BARS, (5, 1.5), strict=True):
            line = {"color": style.GREY, "width": width}
            figure.add_scatter(x=[None], y=[None], mode="lines", line=line, name=name)
    extent = np.nanmin(values, initial=0), np.nanmax(values, initial=0)
    scale = {
        "title": {"text": title},
        "zeroline": True,
        "zerolinewidth": 1.5,
        "range": np.add(extent, 0.04 * (extent[1] - extent[0]) * np.array([-1, 1])).tolist(),
        "showgrid": True,
    }
    items: dict[str, object] = {"zeroline": False, "showgrid": False}
    if tall:
        items |= {
            "tickvals": list(range(len(centre))),
            "ticktext": list(labels),
            "range": [len(centre) - 0.4, -0.6],
        }
    else:
        hint = f"{len(centre):,} items: hover to read one, drag to zoom in"
        items |= {"showticklabels": False, "title": {"text": hint}}
    height = 130 + max(ROW_HEIGHT * len(centre), min(40 * len(centre), 240)) if tall else 440
    style.styled(figure, height, **{f"{along}axis": items, f"{across}axis": scale})
    legend_above(figure, 4 if tall else 28)
    return figure


def _kinds(bars: Array) -> list[tuple[str, Array, str, str]]:
    """Each kind of interval's name, members, colour and marker. The last bar is the widest."""
    (low, high), (lowest, highest) = bars[0], bars[-1]
    return [
        ("Above zero", lowest > 0, style.RED, "circle"),
        ("Below zero", highest < 0, style.BLUE, "circle"),
        (THIS_ROTATION, (low > 0) & (lowest <= 0), PALE_RED, "diamond"),
        (THIS_ROTATION, (high < 0) & (highest >= 0), PALE_BLUE, "diamond"),
        ("Includes zero", (low <= 0) & (high >= 0), style.GREY, "circle-open"),
        ("No interval", np.isnan(low), style.GREY, "x"),
    ]


def _numbers(values: Array) -> str:
    centre, low, high, *robust = map(decimal, values.tolist())
    wider = f"<br>Rotation-robust: {' to '.join(robust)}" if robust else ""
    return f"{centre} ({low} to {high}){wider}"
