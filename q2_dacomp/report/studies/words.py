"""What the report of a meta-analysis says: its findings, its checks and its methods."""

from __future__ import annotations

from typing import Any, Iterator, Mapping, Sequence

import pandas as pd

from ... import __version__
from ...stats.core import ANALYSED, Kind, Results, joined, plural, said_once
from ..words.check import Check
from ..words.methods import cited
from ..words.phrases import first_few, percent
from ..words.trust import TITLES
from .data import FEWEST_SHARED, Compared

MOST_LEADERS = 3
CONTRARY = -0.3  # A study whose scores correlate with the others' below this gets a warning.
_TITLES = {
    **TITLES,
    "study-set-aside": "Studies set aside",
    "column-left-out": "Columns that a study lacks",
    "no-study": "Samples left out",
    "lone-comparison": "Comparisons left out",
    "unchecked-settings": "Settings were not checked",
    "shared-subjects": "Subjects in several studies",
    "few-shared-features": "Few shared features",
    "one-stratum": "Findings that rest on one stratum",
}
_YARDSTICKS = {
    "references": "the references, which are the features that seem not to change in that study",
    "total": "all of a sample's reads",
    "typical": "the typical feature of that study",
}


def _count(results: Results, column: str) -> int:
    return int(results.features.index[results.features[column]].nunique())


def _question(results: Results) -> str:
    designs = results.settings["designs"]
    if len(designs) > 1:
        return f"in {len(designs)} comparisons"
    kind, levels = Kind(designs[0]["trait"]), designs[0]["levels"]
    if kind is Kind.TWO_GROUPS:
        return f"between {levels[1]} and {levels[0]}"
    if kind is Kind.TREND:
        return f"from {levels[0]} to {levels[-1]}"
    return f"with {designs[0]['name']}"


def headline(results: Results) -> str:
    settings, found = results.settings, _count(results, "replicated")
    needed, studies = settings["min_studies"], len(settings["studies"])
    where = f"at least {needed} of {studies} studies"
    if needed == studies:
        where = "both studies" if studies == 2 else f"all {studies} studies"
    if not found:
        return f"No {settings['unit']} was shown to differ {_question(results)} in {where}"
    verb = "differs" if found == 1 else "differ"
    return f"{plural(found, settings['unit'])} {verb} {_question(results)} in {where}"


def lead(results: Results) -> str:
    settings, rows = results.settings, results.features
    unit, level = settings["unit"], percent(settings["fdr_level"])
    replicated, significant = _count(results, "replicated"), _count(results, "significant")
    tested, rest = (
        plural(rows.index[rows["p_value"].notna()].nunique(), unit),
        significant - replicated,
    )
    needed, sentences = settings["min_studies"], []
    few = "one study alone" if needed == 2 else f"fewer than {needed} of them"
    if replicated:
        sentences.append(
            "This finding is replicated: the change has the same direction in those studies."
            if replicated == 1
            else "These findings are replicated: each has the same direction in those studies."
        )
    if rest:
        sentences.append(
            f"{'Another ' * bool(replicated)}{plural(rest, unit)} "
            f"{'differs' if rest == 1 else 'differ'} when the studies are taken together, but "
            f"that may be due to {few}."
        )
    if not significant:
        sentences.append("Nor does any differ when the studies are taken together.")
    sentences.append(f"In all, {tested} were tested, at a false discovery rate of {level}.")
    return " ".join(sentences)


def leaders(each: Sequence[Compared], labels: pd.Series) -> list[str]:
    """The strongest replicated findings of each direction."""
    lines = []
    for compared in each:
        found = compared.rows[compared.rows["replicated"]]
        for sign, end in zip((1, -1), compared.ends[::-1]):
            ids = found.index[found["statistic"] * sign > 0]
            names = first_few(labels[ids].tolist(), MOST_LEADERS)
            where = f" ({compared.name})" * (len(each) > 1)
            lines += [f"{end}{where}: {names}."] if names else []
    return lines


def yardstick(results: Results) -> str:
    if results.settings["load"]:
        return "the measured load, so that changes are in absolute abundance"
    return _YARDSTICKS.get(results.settings.get("relative_to", ""), "that study's own references")


def checks(results: Results, each: Sequence[Compared]) -> list[Check]:
    noted = [
        Check(
            _TITLES.get(n.code, "About these studies"),
            "warning" if n.warning else "note",
            n.text,
            n.advice,
        )
        for n in said_once(results.notes)
    ]
    found = [*(check for compared in each for check in _contrary(compared)), *noted]
    return sorted([*found, *_limits(results)], key=lambda check: check.state != "warning")


def _contrary(compared: Compared) -> Iterator[Check]:
    """Swapped labels would turn one study's findings around."""
    scores = compared.scores
    for name in scores:
        others = scores.drop(columns=name).mean(axis=1)
        agreement = scores[name].corr(others, min_periods=3 * FEWEST_SHARED)
        if agreement < CONTRARY and ((scores[name] * others < 0) & (scores[name].abs() > 3)).any():
            yield Check(
                "A study goes against the rest",
                "warning",
                f"For '{compared.name}', the changes in '{name}' mostly run opposite to those "
                f"elsewhere (correlation {agreement:.2f}).",
                "Check that the groups are labelled in the same way in every study.",
            )
            if scores.shape[1] == 2:
                return


def _limits(results: Results) -> Iterator[Check]:
    rows, unit = results.features, results.settings["unit"]
    yield Check(
        "What replication shows",
        "note",
        "Each study was analysed alone, and its changes are measured against "
        f"{yardstick(results)}. "
        "A fault that the studies share, such as a drug that only the cases take, replicates too. "
        "The error rates are checked by simulation, and not proven.",
    )
    if not results.settings["load"] and rows["significant"].any():
        yield Check(
            "A bias can add up",
            "note",
            f"If many common {unit}s change in one direction, unchanged ones seem to move slightly "
            "in the other. That adds up over studies: in such simulations, up to three times as "
            "many findings were false as the stated rate allows.",
            "Rely on the replicated findings, and most on those with large changes. Check that "
            "they remain with another choice of `relative_to`.",
        )
    found = rows[rows["replicated"]]
    predicted = found[found["prediction_lower"].notna()]
    if len(predicted):
        sure = int((predicted["prediction_lower"] * predicted["prediction_upper"] > 0).sum())
        text = (
            f"Replicated does not mean found everywhere. Of the {len(predicted):,} replicated "
            f"findings that have a prediction interval, {sure:,} "
            f"{'has one that excludes' if sure == 1 else 'have one that excludes'} no change. The "
            "others may be absent or reversed in a new study."
        )
        yield Check("A new study", "note", text)
    else:
        text = (
            f"A prediction interval says what change to expect in a new study. A {unit} gets one "
            "only if at least five studies have it in enough samples."
        )
        yield Check("A new study", "note", text)


def described(results: Results) -> list[dict[str, Any]]:
    """A line of the page's table for each study, with its own notes."""
    lines, level = [], results.settings["fdr_level"]
    for study in results.studies:
        rows, samples = study.features, study.samples[study.samples["status"] == ANALYSED]
        columns, designs = study.settings.get("columns", {}), study.settings.get("designs", ())
        groups = dict.fromkeys(group for design in designs for group in design["levels"])
        sizes = [f"{(samples['trait_1'] == g).sum():,} {g}" for g in groups if len(samples)]
        roles = ("covariates", "strata", "subjects")
        lines.append(
            {
                "name": study.settings["study"],
                "samples": ", ".join(sizes)
                or (f"{len(samples):,}" if len(samples) else "not known"),
                "tested": rows.index[rows["p_value"].notna()].nunique(),
                "found": rows.index[rows["q_value"] <= level].nunique(),
                "adjusted": [name for role in roles for name in columns.get(role, ())],
                "known": bool(columns),
                "notes": said_once(study.notes, list(rows["comparison"].unique())),
            }
        )
    return lines


def methods(results: Results, citations: Mapping[str, Any]) -> str:
    return cited(" ".join([*_each_study(results), *_together(results)]), citations)


def _each_study(results: Results) -> Iterator[str]:
    settings, studies = results.settings, described(results)
    names = [f"{s['name']} ({s['samples']})".replace(" (not known)", "") for s in studies]
    what = {"presence": "Presence", "amount": "Abundance where present"}
    compared = joined([design["name"] for design in settings["designs"]])
    yield (
        f"{what.get(settings.get('change', ''), 'Differential abundance')} ({compared}) was tested "
        f"in each of {len(studies)} studies alone, with the procedure 'discover' of q2-dacomp, "
        "which builds on DACOMP [@brill2022]."
    )
    yield f"The studies, with their numbers of samples, were {joined(names)}."
    if settings.get("where"):
        yield f"Only the samples with {settings['where']} were used."
    yield from (note.text for note in results.notes if note.code == "study-set-aside")
    if settings.get("level"):
        yield f"Features were grouped at level {settings['level']} of the taxonomy."
    yield f"Changes were measured against {yardstick(results)}."
    verbs = {
        "covariates": "The tests were adjusted for {}",
        "strata": "Samples were compared only within {}",
        "subjects": "Repeated samples of each {} were allowed for",
    }
    for role, sentence in verbs.items():
        having: dict[str, list[str]] = {}
        for study in results.studies:
            for column in study.settings.get("columns", {}).get(role, ()):
                having.setdefault(column, []).append(study.settings["study"])
        for column, own in having.items():
            where = "every study" if len(own) == len(studies) else joined(own)
            yield f"{sentence.format(column)} in {where}."
    if settings.get("min_fold_change", 1) > 1:
        yield f"The tests were of a change of more than {settings['min_fold_change']:g}-fold."


def _together(results: Results) -> Iterator[str]:
    settings = results.settings
    unit, needed = settings["unit"], settings["min_studies"]
    yield (
        f"The results were combined with q2-dacomp {__version__}. A {unit} that a study lacked was "
        "taken as missing there. The studies' z-scores were pooled by Stouffer's method, weighted "
        f"by each study's precision and the {unit}'s prevalence in it."
    )
    yield (
        f"A {unit} was called replicated if a test of partial conjunction [@benjamini2008] showed "
        f"a change in the same direction in at least {needed} studies."
    )
    yield (
        f"For each of the two tests, the false discovery rate was controlled at "
        f"{settings['fdr_level']:g} by the step-up procedure [@benjamini1995], with weights "
        f"[@genovese2006], and with adaptive filtering [@wang2022] for the replication of {unit}s "
        f"that only {needed} studies had."
    )
    yield (
        "Effects were pooled by a random-effects model [@paule1982], with 95% confidence intervals."
    )
    if results.features["prediction_lower"].notna().any():
        yield (
            "Where five or more studies allowed, 95% prediction intervals [@higgins2009] were "
            "computed, with allowance for the uncertainty of the variance between studies."
        )
