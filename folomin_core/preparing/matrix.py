"""A published correlation matrix as input."""

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.preparing.sample import MIN_ITEMS

# Published tables are rounded, so their two halves may differ in the last digit.
ROUNDING = 0.0051


def looks_like_correlations(table: pd.DataFrame) -> bool:
    values = table.to_numpy()
    return (
        values.shape[0] == values.shape[1]
        and bool(np.allclose(np.diag(values), 1))
        and bool(np.allclose(values, values.T, atol=ROUNDING))
    )


def refuse_covariances(table: pd.DataFrame) -> None:
    """A square symmetric table would otherwise pass for a few respondents' answers."""
    values = table.to_numpy()
    if values.shape[0] != values.shape[1] or not np.allclose(values[0], values[:, 0]):
        return
    variances = np.diag(values)
    if (
        np.allclose(values, values.T)
        and (values**2 <= 1.001 * np.outer(variances, variances)).all()
    ):
        raise FolominError(
            "This looks like a covariance matrix. Give the answers themselves, or the correlation "
            "matrix with its sample size."
        )


def checked_correlations(table: pd.DataFrame) -> Array:
    """The full symmetric matrix. One triangle may be empty."""
    values, names = table.to_numpy(), table.columns
    if values.shape[0] != values.shape[1] or len(values) < MIN_ITEMS:
        raise FolominError(
            f"A sample size goes with a square correlation matrix of at least {MIN_ITEMS} items, "
            f"but this table is {values.shape[0]} × {values.shape[1]}. For raw answers, leave "
            "the sample size out."
        )
    values = np.where(np.isnan(values), values.T, values)
    faults = {
        "is missing": np.isnan(values),
        "is not 1": np.diag(np.abs(np.diag(values) - 1) > ROUNDING),
        "lies outside −1 to 1": np.abs(values) > 1 + 1e-9,
        "differs between the two halves of the matrix": np.abs(values - values.T) > ROUNDING,
    }
    for fault, where in faults.items():
        if where.any():
            row, column = np.argwhere(where)[0]
            raise FolominError(
                f"The correlation of “{names[row]}” with “{names[column]}” {fault}. "
                "Correct that cell."
            )
    symmetric: Array = (values + values.T) / 2
    np.fill_diagonal(symmetric, 1)
    return symmetric
