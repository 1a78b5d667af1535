"""Three common tests of two groups, in NumPy, so that the comparisons on real labels need no R.

Each takes counts and the cases, and gives every feature's `p`, `q` and `sign`.
"""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
import pandas as pd
from scipy import stats as sp

from q2_dacomp import stats
from q2_dacomp.stats.base.fdr import q_values

Test = Callable[[pd.DataFrame, pd.Series], pd.DataFrame]


def _found(table: pd.DataFrame, p_values: np.ndarray, effects: np.ndarray) -> pd.DataFrame:
    p_values = np.nan_to_num(p_values, nan=1)
    columns = {"p": p_values, "q": q_values(p_values), "sign": np.sign(effects)}
    return pd.DataFrame(columns, table.columns)


def _shares(table: pd.DataFrame) -> np.ndarray:
    return np.asarray(table.to_numpy() / table.to_numpy().sum(axis=1, keepdims=True))


def rank_test(table: pd.DataFrame, case: pd.Series, load: Any = 1) -> pd.DataFrame:
    """Of the shares, or of the amounts that a `load` makes of them."""
    values, cases = _shares(table) * np.reshape(np.asarray(load), (-1, 1)), case.to_numpy()
    test = sp.mannwhitneyu(values[cases], values[~cases], method="asymptotic")
    return _found(table, test.pvalue, test.statistic - cases.sum() * (~cases).sum() / 2)


def log_shares(table: pd.DataFrame, case: pd.Series) -> pd.DataFrame:
    """As MaAsLin 2 does by default: a t-test of logs, with a zero at half the least share."""
    shares, cases = _shares(table), case.to_numpy()
    logs = np.log(np.maximum(shares, np.where(shares > 0, shares, 1).min(axis=0) / 2))
    test = sp.ttest_ind(logs[cases], logs[~cases])
    return _found(table, test.pvalue, test.statistic)


def linda(table: pd.DataFrame, case: pd.Series) -> pd.DataFrame:
    """Zhou et al. (2022): centred log ratios, less the mode of their changes."""
    counts, cases = table.to_numpy(float), case.to_numpy()
    depths = counts.sum(axis=1, keepdims=True)
    filled = counts + 0.5
    if sp.ttest_ind(np.log(depths[cases, 0]), np.log(depths[~cases, 0])).pvalue <= 0.1:
        filled = np.where(counts, counts, depths / np.where(counts, 1, depths).max(axis=0))
    logs = np.log(filled) - np.log(filled).mean(axis=1, keepdims=True)
    changes = logs[cases].mean(axis=0) - logs[~cases].mean(axis=0)
    width = 0.9 * min(changes.std(ddof=1), sp.iqr(changes) / 1.34) / len(changes) ** 0.2
    grid = np.linspace(np.quantile(changes, 0.1), np.quantile(changes, 0.9), 200)
    mode = grid[sp.norm.pdf(changes, grid[:, None], width).sum(axis=1).argmax()]
    test = sp.ttest_ind(logs[cases] - mode, logs[~cases])
    return _found(table, test.pvalue, test.statistic)


def discover(table: pd.DataFrame, case: pd.Series, **options: Any) -> pd.DataFrame:
    results = stats.discover(table, case.astype(int), **options).reindex(table.columns)
    found = results[["p_value", "q_value"]].fillna(1).set_axis(["p", "q"], axis=1)
    return found.assign(sign=np.sign(results["statistic"]))


RIVALS: dict[str, Test] = {"LinDA": linda, "Rank test": rank_test, "Log shares": log_shares}
