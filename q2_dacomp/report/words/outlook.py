"""A power analysis in words: its answer, how far to trust it, and its methods paragraph."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

from ... import __version__
from ...stats.core import ANALYSED, Outlook, plural
from .check import Check
from .methods import cited
from .phrases import joined, percent

_FOLDS = {2.0: "twofold", 3.0: "threefold", 4.0: "fourfold", 5.0: "fivefold", 8.0: "eightfold"}
_LEADING_FOLD = 4.0
_STEADY_PILOT = 20  # The smallest pilot whose predictions were checked against real studies.

_IMPLANTED = {
    "presence": "In one group, carriers were picked at random to lose a feature, and the others "
    "kept their amounts. The other group kept the pilot's prevalence. A carrier is a sample that "
    "shows the feature at the pilot's depth. Features that nearly all samples have were left "
    "unchanged, since an odds ratio hardly moves them.",
    "amount": "In one group, every carrier's reads of a feature were thinned. Those who had few "
    "then seem to lack it, as in a real study, and the test of amount can't use them.",
    "either": "Half of the changed features lost carriers in one group, and their change is an "
    "odds ratio. In the other half, every carrier's reads were thinned by that factor. Both parts "
    "were tested, and the power is that of this mixture.",
}
_MEANS = {
    "presence": "removing them from random carriers, half up and half down, with odds ratios of",
    "either": "binomial thinning (one half) or by removing them from random carriers (the other), "
    "as often up as down, with fold changes or odds ratios of",
}
_THINNING = "binomial thinning, half up and half down, with fold changes of"
_TESTED = {
    "presence": "presence",
    "amount": "the amount among carriers",
    "either": "both presence and the amount among carriers",
}

Row = Mapping[str, Any]


def fold_name(fold: float) -> str:
    return _FOLDS.get(fold, f"{fold:g}-fold")


def fold_label(fold: float, settings: Row) -> str:
    """For a legend, a menu or a table."""
    return f"Odds ratio {fold:g}" if settings["change"] == "presence" else f"{fold:g}-fold"


def changes_named(fold: float, settings: Row) -> str:
    return {
        "abundance": f"{fold_name(fold)} changes",
        "presence": f"changes in presence with an odds ratio of {fold:g}",
        "amount": f"{fold_name(fold)} changes in the carriers' amount",
        "either": f"{fold_name(fold)} changes in amount or in the odds of presence",
    }[settings["change"]]


def _prevalences(settings: Row, least: str) -> str:
    """Of the features that may change."""
    highest = settings["highest_prevalence"]
    return f"at least {least}" if highest == 1 else f"25% to {percent(highest)}"


def size_title(settings: Row) -> str:
    """What a size counts."""
    units = f"{settings['unit'].capitalize()}s"
    if settings["design"] == "paired":
        return f"{units}, each under both conditions"
    return f"{units} per group" if settings["group_ratio"] == 1 else f"{units} in the smaller group"


def leading(outlook: Outlook) -> Row:
    """The answer to open with: at the greatest depth, for the change nearest to fourfold."""
    return min(
        outlook.needed.to_dict("records"),
        key=lambda row: (
            -row["reads"],
            max(row["fold_change"] / _LEADING_FOLD, _LEADING_FOLD / row["fold_change"]),
        ),
    )


def _amount(row: Row, settings: Row) -> str:
    units = f"{row['bound']} {plural(row['size'], settings['unit'])}"
    visits = plural(settings["visits"], "sample")
    if settings["design"] == "paired":
        return f"{units}, with {visits} under each condition"
    groups = " per group"
    if row["other_size"] != row["size"]:
        groups = f" in one group and {row['other_size']:,} in the other"
    return units + groups + f", with {visits} each" * (settings["visits"] > 1)


def headline(outlook: Outlook) -> str:
    row, settings = leading(outlook), outlook.settings
    depth = f", at {row['reads']:,} reads per sample" * (row["reads"] < settings["pilot_reads"])
    changes = changes_named(row["fold_change"], settings)
    changes += " in" if settings["change"] == "abundance" else ", among"
    return (
        f"To find {percent(settings['target_power'])} of {changes} common features, you need "
        f"{_amount(row, settings)}{depth}."
    )


def lead(outlook: Outlook) -> str:
    """What qualifies the headline."""
    row, settings, curves = leading(outlook), outlook.settings, outlook.curves
    sentences = []
    if row["bound"] != "about":
        powers = curves.set_index(["size", "fold_change", "reads"])["power"]
        power = powers[row["size"], row["fold_change"], row["reads"]]
        end = "largest" if row["bound"] == "more than" else "smallest"
        sentences.append(f"That was the {end} size tried, and it found {power:.0%} of them.")
    pilot = f"the pilot's {plural(settings['pilot_units'], settings['unit'])}"
    if row["pilot_multiple"] > 1:
        sentences.append(
            f"This is extrapolated: such a study would be {row['pilot_multiple']:.2g} times as "
            f"large as {pilot}."
        )
    else:
        sentences.append(f"Such a study is no larger than {pilot}.")
    if settings["change"] in ("presence", "either"):
        odds = row["fold_change"]
        sentences.append(
            f"An odds ratio of {odds:g} means, for example, that 50% of one group carry a feature "
            f"and {100 / (1 + odds):.2g}% of the other."
        )
    sentences.append(
        f"Common features are the {settings['common_features']:,} that are present in "
        f"{_prevalences(settings, 'a quarter')} of the pilot's samples. Rarer features need a "
        "larger study."
    )
    return " ".join(sentences)


def checks(outlook: Outlook) -> list[Check]:
    notes = [
        Check("The pilot's table", "warning" if note.warning else "note", note.text, note.advice)
        for note in outlook.notes
    ]
    return [_fdr(outlook.settings), _reach(outlook), *_limits(outlook), *notes]


def _fdr(settings: Row) -> Check:
    fdr, error, level = settings["fdr"], settings["fdr_error"], settings["fdr_level"]
    text = (
        f"In {settings['studies']:,} studies drawn from this table, discover's false discovery "
        f"rate was {fdr:.3f} (standard error {error:.3f}). You asked for at most {level:g}."
    )
    if fdr - 2 * error > level:
        advice = "The test is too lenient here, which overstates its power. Lower `fdr_level`."
        return Check("False discoveries", "warning", text, advice)
    return Check("False discoveries", "good" if fdr <= level else "note", text)


def _reach(outlook: Outlook) -> Check:
    settings, curves = outlook.settings, outlook.curves
    units = plural(settings["pilot_units"], settings["unit"])
    if not curves["extrapolated"].any():
        return Check("Extrapolation", "good", f"No study was larger than the pilot's {units}.")
    most = (curves["uncorrected_power"] - curves["power"]).max()
    lowered = (
        " Such a study varies less than a real one, so its power was lowered, by up to "
        f"{100 * most:.1f} percentage points."
    ) * (settings["change"] != "presence")
    checked = (
        "have been checked only for two groups, and for studies up to "
        f"{settings['checked_multiple']} times the pilot's size"
        if settings["change"] in ("abundance", "presence")
        else "have not been checked for this kind of change"
    )
    text = (
        f"To simulate a study of more than {units}, some of the pilot's had to be used more than "
        f"once.{lowered} These predictions {checked}."
    )
    if leading(outlook)["pilot_multiple"] <= settings["checked_multiple"]:
        return Check("Extrapolation", "note", text)
    advice = "Allow a margin, or give a larger table from the same habitat."
    text += f" The study above is over {settings['checked_multiple']} times as large as the pilot."
    return Check("Extrapolation", "warning", text, advice)


def _limits(outlook: Outlook) -> Iterator[Check]:
    settings, bound = outlook.settings, leading(outlook)["bound"]
    small = settings["pilot_units"] < _STEADY_PILOT
    yield Check(
        "A small pilot" if small else "Another pilot would differ",
        "warning" if small else "note",
        "The error bars show only the chance in the simulation. Another pilot of "
        f"{plural(settings['pilot_units'], settings['unit'])} would give somewhat different "
        "curves, and so would another population or protocol.",
        f"Take the sizes as rough, or use a pilot of {_STEADY_PILOT} or more." * small,
    )
    if bound != "about":
        side, which = ("larger", "No") if bound == "more than" else ("smaller", "Every")
        text = f"{which} size that was tried reached {percent(settings['target_power'])} power."
        yield Check("The range of sizes", "note", text, f"Run it again with {side} `sizes`.")
    if text := _IMPLANTED.get(settings["change"], ""):
        yield Check("What was changed", "note", text)
    if settings["fractions"]:
        text = (
            "The pilot's fractions were turned into reads, as discover does, with the totals in "
            f"'{settings['read_totals']}'. A profiler such as MetaPhlAn would miss some of the "
            "scarce features that the simulation still counts, so a real study may find less."
        )
        yield Check("Fractions", "note", text)
    if settings["design"] == "paired":
        text = (
            "A subject's samples were assigned to the two conditions at random. If the pilot's own "
            "conditions differ, that counts as noise, and a real study would find more."
        )
        yield Check("Pairs", "note", text)


def methods_text(outlook: Outlook, citations: Mapping[str, Any]) -> str:
    return cited(" ".join(_methods(outlook)), citations)


def _methods(outlook: Outlook) -> Iterator[str]:
    settings, curves = outlook.settings, outlook.curves
    unit, pilot = settings["unit"], plural(settings["pilot_samples"], "sample")
    if unit == "subject":
        pilot += f" from {plural(settings['pilot_units'], unit)}"
    yield (
        f"Power was estimated by simulation with q2-dacomp {__version__}, from a pilot table of "
        f"{pilot} and {plural(settings['pilot_features'], 'feature')}, with a median of "
        f"{settings['pilot_reads']:,} reads."
    )
    if settings["fractions"]:
        yield "It held fractions, which were turned into reads with each sample's read total."
    if settings["where"]:
        yield f"The samples were those with {settings['where']}."
    if unusable := int((~outlook.samples["status"].isin([ANALYSED, "not-selected"])).sum()):
        yield f"That leaves out {plural(unusable, 'sample')} that could not be used."
    sizes, visits = _listed(settings["sizes"]), plural(settings["visits"], "sample")
    if settings["design"] == "paired":
        studies = f"Paired studies of {sizes} subjects, with {visits} under each condition,"
    else:
        studies = f"Studies of {sizes} {unit}s"
        ratio = settings["group_ratio"]
        studies += " per group" if ratio == 1 else f" against {ratio:g} times as many"
        studies += f", with {visits} each," * (unit == "subject")
    yield f"{studies} were drawn from it."
    folds = _listed(settings["fold_changes"])
    if min(settings["reads"]) < settings["pilot_reads"]:
        yield f"Their samples were thinned to a median of {_listed(settings['reads'])} reads."
    yield (
        f"In each study, {settings['changed_features']:,} of the {settings['common_features']:,} "
        f"features present in {_prevalences(settings, '25%')} of the pilot's samples were changed "
        f"by {_MEANS.get(settings['change'], _THINNING)} {folds}."
    )
    tested = f", testing {_TESTED[settings['change']]}" if settings["change"] in _TESTED else ""
    yield (
        "Each was analysed with the discover procedure, which extends DACOMP [@brill2022], at a "
        f"false discovery rate of {settings['fdr_level']:g}{tested}. Power is the share of the "
        "changed features that were found in the right direction."
    )
    if curves["extrapolated"].any():
        lowered = ", and their power was lowered by an empirical correction for that"
        lowered *= settings["change"] != "presence"
        yield f"Studies larger than the pilot reused its {unit}s{lowered}."
    yield (
        f"In {settings['studies']:,} simulated studies (random seed {settings['random_seed']}), "
        f"the standard errors of the power were at most {curves['power_error'].max():.3f}, and "
        f"the realized false discovery rate was {settings['fdr']:.3f}."
    )
    row = leading(outlook)
    yield (
        f"A power of {percent(settings['target_power'])} for "
        f"{changes_named(row['fold_change'], settings)}, at {row['reads']:,} reads, required "
        f"{_amount(row, settings)}."
    )


def _listed(values: Any) -> str:
    return joined([f"{value:,.10g}" for value in values])
