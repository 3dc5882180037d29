"""Tidy tables of a study's results. A column ending in _mcse is a Monte Carlo standard error."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.simulation.replication import MEASURES, TARGETS, information
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.solution import Estimated
from folomin_core.simulation.study import Results

MSE = MEASURES.index("scaled_mse")


@dataclass(frozen=True, eq=False)
class _Runs:
    """One method's replications in one scenario, on axis 0. See `Replication`."""

    scenario: Scenario
    method: str
    measures: Array
    oracle_mse: Array
    errors: Array
    se: Array
    rows: Array

    @property
    def labels(self) -> dict[str, Any]:
        return {"setting": self.scenario.name, "method": self.method}

    @property
    def succeeded(self) -> Array:
        return np.asarray(~np.isnan(self.measures[:, MSE]))


def summary(results: Results, target: str = "loadings") -> pd.DataFrame:
    """A row per setting and method. Failed runs are counted, and left out of the means."""
    rows = []
    for runs in _each(results, target):
        kept = runs.succeeded
        row = {"setting": runs.scenario.name, **asdict(runs.scenario), **runs.labels}
        row |= {"replications": len(kept), "failed": int((~kept).sum())}
        for name, values in zip(MEASURES, runs.measures.T, strict=True):
            row[name], row[f"{name}_mcse"] = mean_with_error(values)
        mse, oracle = runs.measures[kept, MSE], runs.oracle_mse[kept]
        row["mse_ratio"], row["mse_ratio_mcse"] = ratio_with_error(mse, oracle)
        row["median_mse_ratio"] = np.median(mse / oracle) if kept.any() else np.nan
        row["rms_bias"], row["rms_bias_mcse"] = rms_bias(runs.errors[kept])
        rows.append(row)
    table = pd.DataFrame(rows)
    return table if target == "loadings" else table.filter(regex="^(?!zero_)")


def replication_table(results: Results) -> pd.DataFrame:
    """A row per setting, method, target and replication."""
    return pd.concat(
        pd.DataFrame(
            runs.labels
            | {"target": target, "replication": np.arange(len(runs.measures)) + 1}
            | dict(zip(MEASURES, runs.measures.T, strict=True))
        )
        for target in TARGETS
        for runs in _each(results, target)
    ).reset_index(drop=True)


def entry_table(results: Results) -> pd.DataFrame:
    """A row per setting, method, target and watched entry."""
    tables = []
    for target in TARGETS:
        for runs in _each(results, target):
            kept, r = runs.succeeded, runs.scenario.factors
            bias, bias_mcse = mean_with_error(runs.errors)
            scale = information(runs.scenario, target)
            hits = Estimated(runs.errors[kept], runs.se[kept]).covers(0.0)
            columns = {
                "row": runs.rows.repeat(r) + 1,
                "factor": np.tile(np.arange(r), len(runs.rows)) + 1,
                "bias": bias.ravel(),
                "bias_mcse": bias_mcse.ravel(),
                "scaled_mse": scale * mean_with_error(runs.errors**2)[0].ravel(),
                "coverage": mean_with_error(hits)[0].ravel(),
            }
            tables.append(pd.DataFrame(runs.labels | {"target": target} | columns))
    return pd.concat(tables, ignore_index=True)


def leading_errors(results: Results, scenario: Scenario, target: str) -> dict[str, Array]:
    """For each method, the errors (replications, r, r) in the first r rows."""
    each = _each({scenario: results[scenario]}, target)
    return {runs.method: runs.errors[runs.succeeded, : scenario.factors] for runs in each}


def mean_with_error(values: Array) -> tuple[Array, Array]:
    """Over axis 0, passing over NaN. The error needs two values, and is NaN with fewer."""
    count = np.isfinite(values).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=0, dtype=float) / count
        return mean, np.sqrt(np.nansum((values - mean) ** 2, axis=0) / (count - 1) / count)


def ratio_with_error(top: Array, bottom: Array) -> tuple[float, float]:
    """The ratio of two paired means, with the delta method's error."""
    divisor = mean_with_error(bottom)[0]
    ratio = mean_with_error(top)[0] / divisor
    return float(ratio), float(mean_with_error(top - ratio * bottom)[1] / divisor)


def rms_bias(errors: Array) -> tuple[float, float]:
    """The root mean square of the entries' biases, with its jackknife error.

    A squared mean error includes the noise of that mean. Products of errors from two different
    replications do not, so their average estimates the squared bias itself.
    """
    count = len(errors)
    if count < 3:
        return np.nan, np.nan
    flat = np.nan_to_num(errors.reshape(count, -1).astype(float))
    products = (flat * (flat.sum(axis=0) - flat)).mean(axis=1)
    squared = products.sum() / (count * (count - 1))
    without_one = (products.sum() - 2 * products) / ((count - 1) * (count - 2))
    spread = np.sqrt((count - 1) * without_one.var())
    bias = np.sqrt(max(squared, 0))
    # This is the delta method for a clear bias, and stays finite at zero, where that fails.
    return float(bias), float(np.sqrt(bias**2 + spread) - bias)


def _each(results: Results, target: str) -> Iterator[_Runs]:
    t = TARGETS.index(target)
    for scenario, found in results.items():
        methods, rows = found[0].methods, found[0].rows[t]
        measures, errors, se = (
            np.stack([getattr(each, name)[t] for each in found], axis=1)
            for name in ("measures", "errors", "se")
        )
        oracle = np.full(len(found), np.nan)
        if "oracle" in methods:
            oracle = measures[methods.index("oracle"), :, MSE]
        for m, method in enumerate(methods):
            yield _Runs(scenario, method, measures[m], oracle, errors[m], se[m], rows)
