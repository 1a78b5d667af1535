"""The library's `power`."""

from __future__ import annotations

from functools import partial
from typing import Any, Iterable

import pandas as pd

from ..base.interfaces import PYTHON
from ..base.options import RULES, Options, documented
from ..base.planning import PLANNING_RULES, Planning
from ..inputs.variables import Variables
from .outlook import Outlook
from .procedure import forecast


def _frame(outlook: Outlook) -> pd.DataFrame:
    PYTHON.warn(outlook.notes)
    return outlook.to_frame()


@partial(documented, rules={**RULES, **PLANNING_RULES})
def power(
    table: pd.DataFrame,
    sizes: Iterable[int] | int | None = None,
    fold_changes: Iterable[float] | float | None = None,
    fdr_level: float = 0.05,
    random_seed: int = 0,
    where: Any = None,
    subjects: Any = None,
    design: str = "auto",
    group_ratio: float = 1.0,
    visits: int = 1,
    reads: Iterable[int] | int | None = None,
    changed_share: float = 0.1,
    target_power: float = 0.8,
    max_error: float = 0.029,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    n_threads: int = 1,
    change: str = "abundance",
    fractions: bool = False,
    read_totals: Any = None,
) -> pd.DataFrame:
    """Find out from a pilot table what studies of other sizes would find.

    It draws studies of each size from the pilot, changes some of the common features, and runs
    `discover`. The power is the share of those that are found, in the right direction.

    `change` sets both what is implanted and what is tested. For 'presence', some carriers lose a
    feature, and `fold_changes` are odds ratios: 4 is 50% of one group against 20% of the other.
    For 'amount', every carrier has less of it. 'either' implants half of the changes in each way.

    Parameters
    ----------
    table : DataFrame
        Read counts from the habitat, with samples in rows: at least 10 samples, or subjects.
    where : Series of bool, optional
        Use only the samples for which this is true, such as the controls.
    subjects : Series, optional
        Who each sample is from, if some gave several. Sizes then count subjects.
    read_totals : Series, optional
        Each sample's reads. A table of `fractions` needs them.
    {options}

    Returns
    -------
    DataFrame
        A row for each `size` and `fold_change`, and each depth in `reads`. `power` and `fdr` have
        the simulation's standard errors in `power_error` and `fdr_error`. A study that is larger
        than the pilot is `extrapolated`, and its power is corrected for that, except for presence.
        The ``attrs`` hold the sizes `needed` for the target, the power `by_prevalence`, the
        `settings`, the `notes` and the `samples_left_out`. `report.save_power` makes a page of it.

    Examples
    --------
    >>> from q2_dacomp.stats import simulate
    >>> pilot = simulate.template(subjects=40, features=150)
    >>> found = power(pilot, sizes=[20, 80], fold_changes=[8], max_error=0.1)
    >>> found[["size", "extrapolated"]].to_numpy().tolist()
    [[20, False], [80, True]]
    >>> bool(found["power"].is_monotonic_increasing)
    True
    """
    options, planning = Options.among(locals()), Planning.among(locals())
    variables = Variables.of(subjects=subjects, where=where, read_totals=read_totals)
    return _frame(forecast(table, variables, options, planning))
