"""The results of a test of presence or amount, as those of each of its two parts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .choices.changes import Change


def rows_of(rows: pd.DataFrame, part: Change) -> pd.DataFrame:
    """With the part's own test, and only the discoveries that it carries.

    The q-value stays the feature's. The direction is the stronger part's, so it is blank elsewhere.
    """
    if not part.prefix:
        return rows
    carried = rows["carried_by"].to_numpy(object)
    same = (rows["statistic"] == rows[f"{part.prefix}statistic"]).to_numpy()
    stronger = np.where(carried == "", same, carried == part.name)
    own = {name: rows[part.prefix + name] for name in ("statistic", "p_value")}
    own.update({n: rows[n].where(stronger, "") for n in ("enriched_in", "depleted_in")})
    own.update({n: rows[n] & stronger for n in ("significant", "overall_significant") if n in rows})
    return rows.assign(**{name: column.to_numpy() for name, column in own.items()})
