"""The library's function for a whole model."""

from __future__ import annotations

from typing import Any, Iterable, Mapping

import pandas as pd

from ..base.interfaces import PYTHON
from ..base.options import Options, documented
from ..inputs.variables import Variables
from ..job import Job
from .formula import exact_column
from .model import Model
from .procedure import Association


@documented
def associate(
    table: pd.DataFrame,
    metadata: pd.DataFrame,
    formula: str = "",
    baselines: Mapping[Any, Any] | Iterable[str] | None = None,
    fdr_level: float = 0.05,
    random_seed: int = 0,
    screen: Iterable[str] | None = None,
    load: pd.Series | str | None = None,
    where: pd.Series | None = None,
    comparisons: str = "auto",
    clades: Mapping[Any, Any] | pd.Series | None = None,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    fractions: bool = False,
    read_totals: pd.Series | str | None = None,
    n_threads: int = 1,
    keep_weak_libraries: bool = False,
    min_fold_change: float = 1.0,
    relative_to: str = "references",
    change: str = "abundance",
) -> pd.DataFrame:
    """Test every term of a formula by `discover`, each given the others.

    Parameters
    ----------
    table : DataFrame
        Read counts, with samples in rows.
    metadata : DataFrame
        Indexed by sample ID.
    formula : str
        Such as ``arm * week + age + (1|cage/mouse)``. It is parsed, and never evaluated.
        ``factor(x)`` takes numbers as groups, and ``strata(x)`` compares only within them.
    baselines : dict or list of str, optional
        Column → the group that the others are compared against, or "column::group".
    screen : list of str, optional
        Columns to test each alone, on the samples that have it. The formula is then only adjusted
        for. A * stands for any text.
    load, read_totals : Series or str, optional
        As for `discover`, or the name of a column.
    where, clades : optional
        As for `discover`.
    {options}

    Returns
    -------
    DataFrame
        The rows of `discover` for each `term`. `q_value` and `significant` hold within a term,
        and `overall_q_value` and `overall_significant` over all terms. `attrs["settings"]["terms"]`
        says how each was read.

    Examples
    --------
    >>> from q2_dacomp.stats import simulate
    >>> study = simulate.resample(simulate.template(), fold=8)
    >>> ages = [20 + 7 * i % 50 for i in range(len(study.trait))]
    >>> metadata = study.trait.to_frame("group").assign(age=ages)
    >>> results = associate(study.table, metadata, "group + age", {"group": "control"})
    >>> results["term"].unique().tolist()
    ['group', 'age']
    """
    options = Options.among(locals())
    model = Model.of(metadata, formula, baselines, screen)

    def column(given: Any) -> Any:
        frame = model.metadata
        return frame[exact_column(list(frame), given)] if isinstance(given, str) else given

    shared = Variables.of(load=column(load), where=where, read_totals=column(read_totals))
    results = Association(Job(table, shared, options, clades=clades), model).run()
    PYTHON.warn(results.notes)
    return results.to_frame()
