"""A matrix of estimates with its standard errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri, stdtr, stdtrit

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.inference.multiple_testing import adjusted, checked_level

SMALLEST_P = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Estimates:
    """A table of loadings, scores, means or factor correlations, with standard errors.

    Attributes
    ----------
    estimate : DataFrame
        One column per factor.
    se : DataFrame
        The standard errors. NaN means that an entry has no interval.
    kind : {"item", "respondent", "factor", "group"}
        What a row stands for.
    df : float
        The degrees of freedom of the t distribution behind intervals and tests. They are infinite,
        which gives the normal, unless the respondents come in clusters.

    Examples
    --------
    >>> import pandas as pd
    >>> from folomin_core import Estimates
    >>> estimate = pd.DataFrame({"F1": [0.6, 0.05]}, index=["Q1", "Q2"])
    >>> loadings = Estimates(estimate, se=estimate * 0 + 0.05)
    >>> loadings.p_value.loc["Q2", "F1"].round(2).item()
    0.32
    """

    estimate: pd.DataFrame
    se: pd.DataFrame
    kind: str = "item"
    df: float = np.inf

    @property
    def p_value(self) -> pd.DataFrame:
        """Two-sided Wald p-values. One below 2.2e-308 is given as that; see `log10_p_value`."""
        return self._like(self._p_values(0.0))

    @property
    def log10_p_value(self) -> pd.DataFrame:
        """The p-values' base-10 logarithms, which stay exact however small the p-value."""
        distance = self._distance(0.0)
        tail = (
            log_ndtr(-distance) if self.df == np.inf else np.log(self._tail(distance) + SMALLEST_P)
        )
        return self._like((tail + np.log(2)) / np.log(10))

    def interval(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Wald confidence intervals. For correlations they are taken on Fisher's z scale.

        Parameters
        ----------
        level : float
            The intervals' confidence level, between 0 and 1.

        Returns
        -------
        lower, upper : DataFrame
            The limits, shaped like `estimate`.

        Examples
        --------
        >>> import pandas as pd
        >>> from folomin_core import Estimates
        >>> estimate = pd.DataFrame({"F1": [0.6, 0.05]}, index=["Q1", "Q2"])
        >>> loadings = Estimates(estimate, se=estimate * 0 + 0.05)
        >>> lower, upper = loadings.interval(0.95)
        >>> lower["F1"].round(2).tolist()
        [0.5, -0.05]
        """
        tail = (1 - checked_level(level)) / 2
        half_width = (
            -(ndtri(tail) if self.df == np.inf else stdtrit(self.df, tail)) * self.se.to_numpy()
        )
        centre = self.estimate.to_numpy()
        if self.kind != "factor":
            return self._like(centre - half_width), self._like(centre + half_width)
        inside = np.clip(centre, -1 + 1e-12, 1 - 1e-12)
        ends = [
            np.tanh(np.arctanh(inside) + sign * half_width / (1 - inside**2)) for sign in (-1, 1)
        ]
        lower, upper = (self._like(np.where(half_width == 0, centre, end)) for end in ends)
        return lower, upper

    def p_adjusted(self, correction: str | None = "bh", smallest: float = 0.0) -> pd.DataFrame:
        """P-values corrected for the number of tests.

        Parameters
        ----------
        correction : {"bh", "by", "holm", "bonferroni", "none"}
            The correction for multiple tests. Benjamini–Hochberg ("bh") and Benjamini–Yekutieli
            ("by") hold the false discovery rate within each factor. Holm and Bonferroni hold the
            chance of any false finding in the whole table.
        smallest : float
            The smallest size of interest. The null hypothesis is that an entry is no larger.

        Returns
        -------
        DataFrame
            Shaped like `estimate`.

        Examples
        --------
        >>> import pandas as pd
        >>> from folomin_core import Estimates
        >>> estimate = pd.DataFrame({"F1": [0.6, 0.05]}, index=["Q1", "Q2"])
        >>> loadings = Estimates(estimate, se=estimate * 0 + 0.05)
        >>> loadings.p_adjusted("bonferroni")["F1"].round(2).tolist()
        [0.0, 0.63]
        """
        p_values = self._p_values(smallest)
        if self.kind != "factor":
            return self._like(adjusted(p_values, correction))
        pairs = np.triu_indices(len(p_values), 1)
        p_values[pairs] = p_values.T[pairs] = adjusted(p_values[pairs][:, None], correction)[:, 0]
        return self._like(p_values)

    def significance(
        self, level: float = 0.05, correction: str | None = "bh", smallest: float = 0.0
    ) -> pd.DataFrame:
        """Which entries are significant, and in which direction.

        Parameters
        ----------
        level : float
            The tests' significance level, such as 0.05.
        correction : {"bh", "by", "holm", "bonferroni", "none"}
            The correction for multiple tests. Benjamini–Hochberg ("bh") and Benjamini–Yekutieli
            ("by") hold the false discovery rate within each factor. Holm and Bonferroni hold the
            chance of any false finding in the whole table.
        smallest : float
            The smallest size of interest. The null hypothesis is that an entry is no larger.

        Returns
        -------
        DataFrame
            1 or −1 where an entry is significant, by its sign, and 0 elsewhere.

        Examples
        --------
        >>> import pandas as pd
        >>> from folomin_core import Estimates
        >>> estimate = pd.DataFrame({"F1": [0.6, 0.05]}, index=["Q1", "Q2"])
        >>> loadings = Estimates(estimate, se=estimate * 0 + 0.05)
        >>> loadings.significance(smallest=0.3)["F1"].tolist()
        [1, 0]
        """
        found = self.p_adjusted(correction, smallest).to_numpy() <= checked_level(level)
        return self._like(np.where(found, np.sign(self.estimate.to_numpy()), 0).astype(int))

    def tidy(
        self, level: float = 0.95, correction: str | None = "bh", smallest: float = 0.0
    ) -> pd.DataFrame:
        """Everything in one long table, with a row per entry.

        Parameters
        ----------
        level : float
            The intervals' confidence level, between 0 and 1.
        correction : {"bh", "by", "holm", "bonferroni", "none"}
            The correction for multiple tests. Benjamini–Hochberg ("bh") and Benjamini–Yekutieli
            ("by") hold the false discovery rate within each factor. Holm and Bonferroni hold the
            chance of any false finding in the whole table.
        smallest : float
            The smallest size of interest. The null hypothesis is that an entry is no larger.

        Returns
        -------
        DataFrame
            Two columns of labels, then estimate, se, lower, upper, p_value and p_adjusted.

        Examples
        --------
        >>> import pandas as pd
        >>> from folomin_core import Estimates
        >>> estimate = pd.DataFrame({"F1": [0.6, 0.05]}, index=["Q1", "Q2"])
        >>> loadings = Estimates(estimate, se=estimate * 0 + 0.05)
        >>> loadings.tidy()[["item", "factor", "estimate"]]
          item factor  estimate
        0   Q1     F1      0.60
        1   Q2     F1      0.05
        """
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
        tails = self._tail(self._distance(smallest)) + self._tail(self._distance(-smallest))
        return np.asarray(np.clip(tails, SMALLEST_P, 1))

    def _tail(self, distance: Array) -> Array:
        return np.asarray(ndtr(-distance) if self.df == np.inf else stdtr(self.df, -distance))

    def _like(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.estimate.index, self.estimate.columns)
