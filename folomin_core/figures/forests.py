"""Forest plots: estimates with their intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from folomin_core.arrays import Array
from folomin_core.figures import style
from folomin_core.figures.heatmaps import ROW_HEIGHT, mark_blocks
from folomin_core.figures.labels import item_hover, item_labels
from folomin_core.figures.ordering import MOST_ROWS, ItemOrder
from folomin_core.figures.style import decimal
from folomin_core.inference.estimates import Estimates
from folomin_core.safe_text import label, shortened

Limits = tuple[pd.DataFrame, pd.DataFrame]


def factor_forest(
    loadings: Estimates, limits: Limits, factor: str, order: ItemOrder, wording: Mapping[str, str]
) -> go.Figure:
    """One factor's loadings on every item."""
    items = loadings.estimate.index[order.positions]
    figure = forest(
        np.array([table[factor] for table in (loadings.estimate, *limits)])[:, order.positions],
        labels=item_labels(items, wording),
        heads=[item_hover(item, wording) for item in items],
        title=f"Loading on {label(factor)}",
    )
    mark_blocks(figure, order, len(items) <= MOST_ROWS, style.FAINT)
    if len(items) > MOST_ROWS:
        figure.update_layout(
            margin={"t": 70}, legend={"y": 1.08}, xaxis={"range": [-1, len(items)]}
        )
    return figure


def row_forest(estimates: Estimates, limits: Limits, row: int, title: str) -> go.Figure:
    """One item's loadings, or one respondent's scores, on every factor."""
    names = [label(name) for name in shortened(estimates.estimate.columns, 40)]
    rows = [table.iloc[row] for table in (estimates.estimate, *limits)]
    return forest(
        np.array(rows), labels=names, heads=[f"<b>{name}</b>" for name in names], title=title
    )


def forest(
    values: Array,
    labels: Sequence[str],
    heads: Sequence[str],
    title: str,
) -> go.Figure:
    """`values` holds the estimates, lower and upper limits. The texts are already escaped."""
    centre, low, high = values
    tall, figure = len(centre) <= MOST_ROWS, go.Figure()
    along, across = "yx" if tall else "xy"
    kinds = {
        "Above zero": (low > 0, style.RED, "circle"),
        "Below zero": (high < 0, style.BLUE, "circle"),
        "Includes zero": ((low <= 0) & (high >= 0), style.GREY, "circle-open"),
        "No interval": (np.isnan(low), style.GREY, "x"),
    }
    for name, (chosen, colour, symbol) in kinds.items():
        if not (places := np.flatnonzero(chosen)).size:
            continue
        # One broken line draws thousands of intervals far faster than error bars do.
        ends = np.column_stack([low[places], high[places], np.full(len(places), np.nan)]).ravel()
        common = {"name": name, "legendgroup": name}
        figure.add_scatter(
            **{along: places.repeat(3), across: ends},
            **common,
            mode="lines",
            showlegend=False,
            line={"color": colour, "width": 2 if tall else 1},
            hoverinfo="skip",
        )
        figure.add_scatter(
            **{along: places, across: centre[places]},
            **common,
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8 if tall else 4},
            hovertext=[
                f"{heads[j]}<br>{decimal(centre[j])} ({decimal(low[j])} to {decimal(high[j])})"
                for j in places.tolist()
            ],
            hovertemplate="%{hovertext}<extra></extra>",
        )
    scale = {
        "title": {"text": title},
        "zeroline": True,
        "zerolinewidth": 1.5,
        "rangemode": "tozero",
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
    return style.styled(
        figure, height, showlegend=True, **{f"{along}axis": items, f"{across}axis": scale}
    )
