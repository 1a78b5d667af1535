"""What `power` predicts from a pilot, against studies that are cut from the other samples."""

from __future__ import annotations

import itertools
import sys
from typing import Any, Iterator

import numpy as np
import pandas as pd
from scipy import special

from q2_dacomp import stats
from q2_dacomp.stats.planning.implants import common_features
from q2_dacomp.stats.simulate import Simulated

from .common import markdown, public_study
from .implants import POPULATIONS, Implant
from .small import visits

TUNED_ON = ("tumour", "ibd-stool", "diabetes", "crohn", "plaque")  # For the correction of bias.
HABITATS = (*TUNED_ON, "antibiotics", "vaginosis", "diet", "ibd-cohort")
PILOTS, FOLDS, SHARE = (20, 40), (4, 16), 0.1
TOLERANCE = 0.1
COMMON_FEATURES = 200  # To save time, tables are cut at random to about this many common ones.
CHANGES = 500  # Implanted for each real power, whose standard error is then about 0.025.


def habitat(name: str) -> pd.DataFrame:
    """Rare features stay, since a pilot has them, and misjudges which they are."""
    if name == "ibd-cohort":
        return pd.DataFrame(visits(name)[0])
    table, metadata = public_study(name)
    if picked := POPULATIONS[name]:
        table = table[metadata[picked[0]] == picked[1]]
    table = table[table.sum(axis=1) >= 1000]
    table = table.loc[:, table.any()]
    share = min(COMMON_FEATURES / len(common_features(table.to_numpy())), 1)
    return table.sample(frac=share, axis=1, random_state=0)


def group_sizes(pilot: int, others: int) -> list[int]:
    """For a study of three times the pilot, or as near as can be, and for groups of three times.

    There is none where the other samples are fewer than the pilot's.
    """
    sizes = [min(3 * pilot, others) // 2] if others >= pilot else []
    return sizes + [3 * pilot] * (others >= 6 * pilot)


def fewer_carriers(others: pd.DataFrame, size: int, odds_ratio: float, seed: int) -> Simulated:
    """A study in which one group has lost some features. Its truth is the log odds ratio."""
    rng, prevalence = np.random.default_rng(seed), (others > 0).mean()
    table, case = others.sample(2 * size, random_state=seed), np.repeat([False, True], size)
    patchy = prevalence.index[prevalence.between(0.25, 0.9)]
    truth = pd.Series(0.0, others.columns)
    for feature in rng.choice(patchy, round(SHARE * len(patchy)), replace=False):
        rises, share = rng.random() < 0.5, prevalence[feature]
        lowered = special.expit(special.logit(share) - np.log(odds_ratio))
        table.loc[(case != rises) & (rng.random(len(case)) > lowered / share), feature] = 0
        truth[feature] = np.log(odds_ratio) * (1 if rises else -1)
    return Simulated(table, pd.Series(np.where(case, "case", "control"), table.index), truth)


def real_power(others: pd.DataFrame, size: int, fold: float, change: str = "abundance") -> float:
    """It shares no code with `power` but the thinning, and takes no sample twice in a study."""
    found: list[bool] = []
    seeds = itertools.count()
    while len(found) < CHANGES:
        if change == "presence":
            study = fewer_carriers(others, size, fold, next(seeds))
        else:
            study = Implant((size, size), SHARE, fold)(others, next(seeds))
        results = stats.discover(study.table, study.trait, baseline="control", change=change)
        signs = (results["statistic"] * results["significant"]).reindex(study.changed)
        found += list(signs * study.truth[study.changed] > 0)
    return float(np.mean(found))


def comparisons(change: str) -> Iterator[dict[str, Any]]:
    for name, count in itertools.product(HABITATS, PILOTS):
        table = habitat(name)
        pilot = table.sample(count, random_state=count)
        others = table.drop(pilot.index)
        if not (sizes := group_sizes(count, len(others))):
            continue
        predicted = stats.power(
            pilot, sizes, FOLDS, changed_share=SHARE, max_error=0.025, change=change
        )
        for row in predicted.to_dict("records"):
            real = real_power(others, row["size"], row["fold_change"], change)
            case = f"{name}, pilot of {count}, {row['size']} a group, {row['fold_change']:g}-fold"
            print(f"{case}: {row['power']:.2f} / {real:.2f}", file=sys.stderr, flush=True)
            yield {"study": name, "pilot": count, "real": real, **row}


def pilot_table(change: str = "abundance") -> str:
    """For 'presence', the folds are those of the odds, and no correction was tuned."""
    rows = pd.DataFrame(list(comparisons(change)))
    rows["gap"] = rows["power"] - rows["real"]
    rows["miss"] = rows["gap"].abs() > TOLERANCE
    rows["tuned"] = rows["study"].isin(TUNED_ON) & (change == "abundance")
    rows["Study"] = rows["study"] + np.where(rows["tuned"], " (tuned on)", "")
    rows["cell"] = [
        f"{row.size}: {row.power:.2f} / {row.real:.2f}" + " **miss**" * row.miss
        for row in rows.itertuples()
    ]
    cells = rows.groupby(["Study", "pilot", "fold_change"])["cell"].agg("; ".join)
    table = cells.unstack([1, 2]).sort_index(axis=1).fillna("too few others")
    table.columns = [f"Pilot of {pilot}, {fold:g}-fold" for pilot, fold in table.columns]
    summary = {
        "Tuned on" if tuned else "The others": {
            f"Within {TOLERANCE}": f"{(~own['miss']).sum()} of {len(own)}",
            "Largest gap": f"{own['gap'].abs().max():.3f}",
            "Mean excess": f"{own['gap'].mean():+.3f}",
            "The same, uncorrected": f"{(own['uncorrected_power'] - own['real']).mean():+.3f}",
        }
        for tuned, own in rows.groupby("tuned")
    }
    return "\n".join(
        [
            "Each entry is a size of one group: the predicted power / the real one. Both have "
            "standard errors of about 0.025.\n",
            markdown(table),
            markdown(pd.DataFrame(summary).T.rename_axis("Studies")),
        ]
    )
