"""The order in which figures and tables show the items."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.postestimation.structure import scale_factors
from folomin_core.result import Analysis

ORDERS = {"scale": "By intended scale", "factor": "By factor", "file": "As in the file"}
NO_SCALE = "No scale"
# Up to here each item has a labelled row; longer inventories lie on their side, as in the paper.
MOST_ROWS = 60


@dataclass(frozen=True, eq=False)
class ItemOrder:
    """Item positions in display order, and the (name, size) of each labelled block of them."""

    positions: Array
    blocks: tuple[tuple[str, int], ...] = ()


def available_orders(result: Analysis) -> list[str]:
    """The most telling one first."""
    return [order for order in ORDERS if order != "scale" or result.scales]


def item_order(result: Analysis, by: str | None = None) -> ItemOrder:
    by = by or available_orders(result)[0]
    if by == "file":
        return ItemOrder(np.arange(len(result.items)))
    if by == "factor":
        return order_by_factor(result.standardized_loadings.estimate)
    # Scales follow their factors, which puts the blocks on the diagonal.
    homes = scale_factors(result, result.scales)
    names = [*sorted(homes, key=lambda scale: result.factors.index(homes[scale])), NO_SCALE]
    place = {name: number for number, name in enumerate(names)}
    codes = np.array([place[result.scales.get(item, NO_SCALE)] for item in result.items])
    return _in_blocks(names, codes, np.arange(len(codes)))


def order_by_factor(loadings: pd.DataFrame) -> ItemOrder:
    values = np.nan_to_num(loadings.to_numpy())
    codes = np.abs(values).argmax(axis=1)
    main = values[np.arange(len(codes)), codes]
    # Thin stripes of red and blue would blend, so many items are sorted by sign first.
    within = -np.abs(main) + 2 * np.abs(main).max() * (main < 0) * (len(codes) > MOST_ROWS)
    return _in_blocks(list(loadings.columns), codes, within)


def _in_blocks(names: list[str], codes: Array, within: Array) -> ItemOrder:
    sizes = np.bincount(codes, minlength=len(names))
    blocks = tuple((name, int(size)) for name, size in zip(names, sizes, strict=True) if size)
    return ItemOrder(np.lexsort((within, codes)), blocks)
