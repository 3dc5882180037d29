"""Finds items that only repeat others: copies, reversed copies and totals."""

import numpy as np

from folomin_core.arrays import Array, blocks
from folomin_core.preparing.sample import Sample

# A total of rounded item means still has less than this share of variance to itself.
TOTAL_RESIDUAL = 0.01
MAX_ROWS = 5_000
MAX_ITEMS_FOR_TOTALS = 500
MAX_TOTALS = 12


def redundant_items(sample: Sample) -> dict[str, str]:
    """For each redundant item, a phrase that says what it repeats."""
    values = sample.values[:: 1 + len(sample.values) // MAX_ROWS]
    copies = _copies(values)
    found = {
        sample.items[copy]: f"is a {'' if sign > 0 else 'reversed '}copy of "
        f"“{sample.items[original]}”"
        for copy, (original, sign) in copies.items()
    }
    others = [j for j in range(values.shape[1]) if j not in copies]
    if len(others) <= MAX_ITEMS_FOR_TOTALS:
        for total in _totals(values[:, others]):
            found[sample.items[others[total]]] = "is a total or mean of other items"
    return found


def _standardized(values: Array) -> Array:
    observed = ~np.isnan(values)
    filled = np.where(observed, values, 0)
    centred = (filled - filled.sum(axis=0) / np.maximum(observed.sum(axis=0), 1)) * observed
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))


def _copies(values: Array) -> dict[int, tuple[int, float]]:
    """Equal columns have equal projections, so sorting finds them without trying all pairs."""
    probes = np.random.default_rng(0).normal(size=(2, len(values)))
    parts = blocks(values.shape[1], len(values), 500_000)
    prints = np.hstack([probes @ _standardized(values[:, part]) for part in parts])
    signs = np.sign(prints[0])
    first_seen: dict[tuple[float, ...], int] = {}
    copies = {}
    for item, key in enumerate((prints * signs).T.round(8).tolist()):
        original = first_seen.setdefault(tuple(key), item)
        if original != item and signs[item] != 0:
            copies[item] = (original, float(signs[item] * signs[original]))
    return copies


def _totals(values: Array) -> list[int]:
    """Of the items that the others predict almost exactly, the total is predicted best."""
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < 2 * values.shape[1]:
        return []
    columns = _standardized(complete)
    gram = columns.T @ columns + np.diag(1e-8 + ~columns.any(axis=0))
    left, totals = list(range(len(gram))), list[int]()
    while len(totals) <= MAX_TOTALS and len(left) > 2:
        inflation = np.diag(np.linalg.inv(gram[np.ix_(left, left)]))
        if inflation.max() < 1 / TOTAL_RESIDUAL:
            return totals
        totals.append(left.pop(int(inflation.argmax())))
    # So many exact relations mean data without noise, not totals.
    return []
