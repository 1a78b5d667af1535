"""With no discoveries: each thing that limited the power, and what to do about it."""

from __future__ import annotations

from typing import Any, Iterator

import pandas as pd

from ...stats.core import ANALYSED, TESTED, Results, plural
from .advice import notes_of, out_of_reach
from .check import Limit
from .choices import Procedure, choices_of

RARE = 0.2
PLANNING = (
    "To see what a study of this size could find, and how many samples you need, run `power()` on "
    "this table, or on a larger one from the same habitat."
)


def planning(results: Results) -> str:
    """The advice to run `power`, with what that needs for this table."""
    text, settings = PLANNING, results.settings
    if settings.get("fractions"):
        text += " For fractions it needs `fractions=True`, and the reads in `read_totals`."
        if "read_totals" not in settings["columns"]:
            text += " Without those totals, give it a table of raw counts."
    if (change := settings.get("change", "abundance")) != "abundance":
        text += f" Set `change='{change}'` there too."
    return text


def power_limits(results: Results, lineages: bool = False) -> Iterator[Limit]:
    """`lineages` tells whether the features have any, so that clades could be tested."""
    rows, settings = results.features, results.settings
    tested = rows[rows["status"] == TESTED]
    chosen = choices_of(results)
    limits = [
        Limit(note.text, note.advice, note.code)
        for note in notes_of(results).values()
        if note.code in ("few-relabellings", "few-permutations")
    ]
    if out_of_reach(settings):
        text = f"This design allows no p-value as small as the level, {settings['fdr_level']:g}."
        yield from limits or [Limit(text)]
        yield _sample_size(results, tested)
        return
    if tested["p_value"].notna().any():
        yield _correction(results, chosen.procedure, tested, lineages)
    yield from limits
    yield _sample_size(results, tested)
    yield from chosen.zero.limits()


def _correction(
    results: Results, procedure: Procedure, tested: pd.DataFrame, lineages: bool
) -> Limit:
    settings = results.settings
    best = tested.sort_values("p_value").iloc[0]
    if best["p_value"] > settings["fdr_level"]:
        return Limit(
            f"The smallest p-value was {best['p_value']:.2g}, which is not significant even "
            "before correcting for the number of tests."
        )
    fewer = []
    if (tested["prevalence"] < RARE).mean() >= 0.25:
        fewer.append(f"leave out the rare ones with `min_prevalence={RARE}`")
    if lineages and settings["unit"] == "feature":
        fewer.append(f"test whole taxa with {procedure.clades}")
    return Limit(
        f"The smallest p-value was {best['p_value']:.2g}, which becomes q = {best['q_value']:.2g} "
        f"after correcting for {plural(len(tested), 'test')}.",
        f"With fewer tests, each needs less evidence to pass. So {', or '.join(fewer)}."
        if fewer
        else "",
    )


def _sample_size(results: Results, tested: pd.DataFrame) -> Limit:
    designs = results.settings["designs"]
    (_, text), design = min(
        ((_evidence(results, design), design) for design in designs), key=lambda pair: pair[0][0]
    )
    if len(designs) > 1:
        text = f"In {design['name']}, {text[0].lower()}{text[1:]}"
    common = tested[tested["prevalence"] >= 0.5]
    margins = (common["log2_fold_change_upper"] - common["log2_fold_change"]).dropna()
    if design["levels"] and len(margins) and margins.median() < 10:
        text += (
            f". Even for the common {results.settings['unit']}s, the typical 95% interval reaches "
            f"{2 ** margins.median():,.1f}-fold to either side, so smaller changes would go unseen"
        )
    advice = "Finding nothing does not show that nothing changed. More samples help most."
    return Limit(f"{text}.", advice)


def _evidence(results: Results, design: dict[str, Any]) -> tuple[int, str]:
    """How many samples or subjects carry a comparison, and a sentence that says so."""
    samples = results.samples[results.samples["status"] == ANALYSED]
    if design["scheme"] not in ("within-subjects", "subject-contrasts") or "subject" not in samples:
        unit = "subject" if design["scheme"] == "between-subjects" else "sample"
        return design["units"], f"There were {plural(design['units'], unit)}"
    if design["levels"]:
        samples = samples[samples["trait_1"].isin(design["levels"])]
    columns = results.settings["columns"]
    names = {f"trait_{k}": name for k, name in enumerate(columns["trait"], 1)}
    if "interaction" in samples:
        names["interaction"] = columns["interaction"][0]
        chosen = samples["interaction"].astype(str).isin(design.get("within") or ())
        samples = samples[chosen] if chosen.any() else samples
    varies = samples.groupby("subject")[list(names)].nunique() > 1
    count, text = int(varies.any(axis=1).sum()), f"There were {plural(len(varies), 'subject')}"
    if count < len(varies):
        which = " or ".join(name for column, name in names.items() if varies[column].any())
        text += (
            f", but only {count:,} of them had samples that differ in {which}. The test rests on "
            "those, because it compares each subject with itself"
        )
    return count, text
