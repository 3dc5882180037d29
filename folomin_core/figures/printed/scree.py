"""The scree plot, with the limits of parallel analysis."""

import numpy as np
import pandas as pd

from folomin_core.figures import style
from folomin_core.figures.printed.drawing import INK, Drawing, Page

LEFT, RIGHT, TOP, BOTTOM = 46.0, 460.0, 8.0, 210.0
LEAST_SHOWN, MOST_SHOWN = 15, 45
# By the prefix of their columns: the eigenvalues' name, their marker, and their limit's dashes.
_KINDS = {
    "": ("Components", ("o", INK), "--"),
    "factor_": ("Factors", ("^", style.WHITE), ":"),
}


def scree_plot(scree: pd.DataFrame, retained: int) -> Drawing:
    from matplotlib.ticker import MaxNLocator

    shown = scree.head(max(LEAST_SHOWN, min(2 * retained, MOST_SHOWN)))
    kinds = {prefix: look for prefix, look in _KINDS.items() if f"{prefix}observed" in shown}
    values = shown[[prefix + name for prefix in kinds for name in ("observed", "noise_limit")]]
    low, high = min(values.to_numpy().min(), 0), values.to_numpy().max()
    low, high = low - 0.03 * high, 1.05 * high
    page, step = Page(BOTTOM + 34), (RIGHT - LEFT) / len(shown)
    xs = LEFT + step * (np.arange(len(shown)) + 0.5)

    def y_of(value: float) -> float:
        return float(BOTTOM - (value - low) / (high - low) * (BOTTOM - TOP))

    page.box(LEFT, TOP, step * min(retained, len(shown)), BOTTOM - TOP, "#ececec")
    page.line((LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM))
    for tick in MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high):
        if low <= tick <= high:
            page.line((LEFT - 3, y_of(tick)), (LEFT, y_of(tick)))
            page.text(LEFT - 6, y_of(tick), f"{tick + 0:g}".replace("-", "−"), "right", size=9)
    for number, x in enumerate(xs, 1):
        if len(shown) <= 25 or number % 5 == 0:
            page.line((x, BOTTOM), (x, BOTTOM + 3))
            page.text(x, BOTTOM + 10, str(number), "center", size=9)
    page.text((LEFT + RIGHT) / 2, BOTTOM + 25, "Number", "center", size=9)
    upright = {"rotation": 90, "rotation_mode": "anchor", "size": 9}
    page.text(16, (TOP + BOTTOM) / 2, "Eigenvalue", "center", **upright)
    for place, (prefix, (name, marker, dash)) in enumerate(kinds.items()):
        points, limit = (
            list(zip(xs, map(y_of, shown[prefix + column]), strict=True))
            for column in ("observed", "noise_limit")
        )
        x, y = RIGHT - 170, TOP + 10 + 26 * place
        for line in (points, [(x, y), (x + 22, y)]):
            page.line(*line, width=0.9)
        for line in (limit, [(x, y + 13), (x + 22, y + 13)]):
            page.line(*line, width=1.0, colour=style.DIVERGING[-1], dash=dash)
        for point in (*points, (x + 11, y)):
            page.marker(*point, *marker, 4.5)
        page.text(x + 28, y, f"{name}: observed", size=9)
        page.text(x + 28, y + 13, f"{name}: random-data limit", size=9)
    return Drawing([page])
