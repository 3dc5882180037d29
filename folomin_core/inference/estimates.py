"""A matrix of estimates with its standard errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.inference.multiple_testing import adjusted, checked_level

SMALLEST_P = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Loadings, scores or factor correlations. A standard error of NaN means no interval.

    `kind` names a row: "item", "respondent", "factor" or "group".
    """

    estimate: pd.DataFrame
    se: pd.DataFrame
    kind: str = "item"

    @property
    def p_value(self) -> pd.DataFrame:
        """Two-sided Wald p-values. One below 2.2e-308 is given as that; see `log10_p_value`."""
        return self._like(self._p_values(0.0))

    @property
    def log10_p_value(self) -> pd.DataFrame:
        return self._like((log_ndtr(-self._distance(0.0)) + np.log(2)) / np.log(10))

    def interval(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper Wald limits; for correlations, taken on Fisher's z scale."""
        reach = -ndtri((1 - checked_level(level)) / 2) * self.se.to_numpy()
        centre = self.estimate.to_numpy()
        if self.kind != "factor":
            return self._like(centre - reach), self._like(centre + reach)
        inside = np.clip(centre, -1 + 1e-12, 1 - 1e-12)
        ends = [np.tanh(np.arctanh(inside) + sign * reach / (1 - inside**2)) for sign in (-1, 1)]
        lower, upper = (self._like(np.where(reach == 0, centre, end)) for end in ends)
        return lower, upper

    def p_adjusted(self, correction: str | None = "bh", smallest: float = 0.0) -> pd.DataFrame:
        """Corrected p-values of the hypothesis that an entry's size is at most `smallest`."""
        p_values = self._p_values(smallest)
        if self.kind != "factor":
            return self._like(adjusted(p_values, correction))
        pairs = np.triu_indices(len(p_values), 1)
        p_values[pairs] = p_values.T[pairs] = adjusted(p_values[pairs][:, None], correction)[:, 0]
        return self._like(p_values)

    def significance(
        self, level: float = 0.05, correction: str | None = "bh", smallest: float = 0.0
    ) -> pd.DataFrame:
        """An entry's sign where its size is significantly above `smallest`, and 0 elsewhere."""
        found = self.p_adjusted(correction, smallest).to_numpy() <= checked_level(level)
        return self._like(np.where(found, np.sign(self.estimate.to_numpy()), 0).astype(int))

    def tidy(
        self, level: float = 0.95, correction: str | None = "bh", smallest: float = 0.0
    ) -> pd.DataFrame:
        """One row per entry, in the order of the rows."""
        lower, upper = self.interval(level)
        rows, factors = self.estimate.index.to_flat_index(), self.estimate.columns
        labels = ("factor", "other_factor") if self.kind == "factor" else (self.kind, "factor")
        tables = {
            "estimate": self.estimate,
            "se": self.se,
            "lower": lower,
            "upper": upper,
            "p_value": self._like(self._p_values(smallest)),
            "p_adjusted": self.p_adjusted(correction, smallest),
        }
        return pd.DataFrame(
            {labels[0]: rows.repeat(len(factors)), labels[1]: np.tile(factors, len(rows))}
            | {name: table.to_numpy().ravel() for name, table in tables.items()}
        )

    def _distance(self, shift: float) -> Array:
        """How many standard errors each entry's size lies above `shift`."""
        se = np.maximum(self.se.to_numpy(), 1e-100)
        distance: Array = (np.abs(self.estimate.to_numpy()) - shift) / se
        if self.kind == "factor":
            # The diagonal, and all of an orthogonal solution, is fixed and not estimated.
            distance[self.se.to_numpy() == 0] = np.nan
        return distance

    def _p_values(self, smallest: float) -> Array:
        if not 0 <= smallest < np.inf:
            raise FolominError(f"The smallest size of interest must be 0 or more, not {smallest}.")
        tails = ndtr(-self._distance(smallest)) + ndtr(-self._distance(-smallest))
        return np.asarray(np.clip(tails, SMALLEST_P, 1))

    def _like(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.estimate.index, self.estimate.columns)
