"""A methods paragraph that states the real settings, with its references."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

from ...stats.core import ANALYSED, TESTED, Kind, Results, plural
from . import order
from .choices import Choices, choices_of
from .phrases import joined, percent
from .wording import contrast, counts_pairs

_MERGES = {"harmonic": "a corrected harmonic mean", "median-bound": "twice their median"}


def methods_text(results: Results, citations: Mapping[str, Any]) -> str:
    chosen = choices_of(results)
    parts = _input(results, chosen), chosen.zero.methods(), _test(results, chosen)
    return cited(" ".join(sentence for part in parts for sentence in part), citations)


def cited(sentences: str, citations: Mapping[str, Any]) -> str:
    """With each [@key] as author and year, and the references below."""
    used = [key for key in citations if f"[@{key}]" in sentences]
    for key in used:
        sentences = sentences.replace(f"[@{key}]", f"({_short(citations[key].fields)})")
    return "\n\n".join([sentences, *(_full(citations[key].fields) for key in used)])


def _authors(fields: Mapping[str, str]) -> list[str]:
    return fields["author"].split(" and ")


def _short(fields: Mapping[str, str]) -> str:
    names = [author.split(",")[0] for author in _authors(fields)]
    return f"{joined(names) if len(names) < 3 else names[0] + ' et al.'} {fields['year']}"


def _full(fields: Mapping[str, str]) -> str:
    doi = f" doi:{fields['doi']}" if "doi" in fields else ""
    return (
        f"{'; '.join(_authors(fields))} ({fields['year']}). {fields['title']}. {fields['journal']} "
        f"{fields['volume']}({fields['number']}):{fields['pages'].replace('--', '–')}.{doi}"
    )


def _input(results: Results, chosen: Choices) -> Iterator[str]:
    normalization, change = chosen.normalization, chosen.change
    settings, status = results.settings, results.samples["status"]
    question, columns = f"{change.question} {contrast(results)}", settings["columns"]
    if "interaction" in columns:
        question = f"The interaction of {columns['trait'][0]} and {columns['interaction'][0]}"
        question += f", {change.aspect}," * bool(change.aspect)
    elif settings["designs"][0]["trait"] == "a trend":
        question = f"A trend along {joined(settings['designs'][0]['levels'])}"
        question += f", {change.aspect}," * bool(change.aspect)
    analysed = results.samples[status == ANALYSED]
    samples = plural(len(analysed), "sample")
    if "subject" in analysed:
        samples += f" from {plural(analysed['subject'].nunique(), 'subject')}"
    yield f"{question} was tested in {samples} with {normalization.method()}."
    if 0 < len(groups := order.groups(settings)) <= 6:
        sizes = [f"{name} ({(analysed['trait_1'] == name).sum():,})" for name in groups]
        yield f"The groups, with their numbers of samples, were {joined(sizes)}."
    if settings.get("level"):
        yield f"Features were grouped at level {settings['level']} of the taxonomy."
    yield from normalization.table()
    reasons = {
        "low-depth": f"with fewer than {settings['min_sample_depth']:,} reads",
        "empty": "with no reads",
        "weak-library": "with far fewer reads than the rest of their group",
        "not-selected": "outside the subset under study"
        + (f" ({settings['where']})" if settings.get("where") else ""),
        "not-compared": "in none of the compared groups",
        "missing-value": "with missing metadata",
        "surplus-visit": "to give the subjects equal numbers of visits",
    }
    dropped = [
        f"{(status == s).sum():,} {why}" for s, why in reasons.items() if (status == s).any()
    ]
    if dropped:
        yield f"Samples were excluded: {joined(dropped)}."
    if settings["min_prevalence"]:
        share = percent(settings["min_prevalence"])
        yield f"Features present in less than {share} of samples were excluded."


def _test(results: Results, chosen: Choices) -> Iterator[str]:
    settings, rows = results.settings, results.features
    designs, columns = settings["designs"], settings["columns"]
    tested = plural(rows.index[rows["status"] == TESTED].nunique(), settings["unit"])
    summed = settings["unit"] == "clade" and settings["test"] != "permanova"
    values, normalized = (
        chosen.normalization.values,
        chosen.normalization.treatment(chosen.zero.noun),
    )
    most = max(design["permutations"] for design in designs)
    relabelled = (
        f"all distinct relabellings (up to {most + 1:,})"
        if all(design["exact"] for design in designs)
        else f"up to {most:,} permutations"
    )
    # Some designs take the larger p-value of two kinds of relabelling.
    if (shuffles := rows["permutations"].max()) > most:
        relabelled += f", or up to {shuffles:,.0f} shuffles where those gave a larger p-value,"
    yield (
        f"The {'summed ' * summed}{values} of each of {tested} were {normalized} and tested with "
        f"{chosen.normalization.test()}, using {relabelled} "
        f"and random seed {settings['random_seed']}."
    )
    if chosen.change.method:
        yield chosen.change.method
    yield from chosen.zero.self_test()
    yield from chosen.normalization.design()
    if settings["draws"] > 1:
        merge = _MERGES[settings["merge"]]
        yield f"The p-values of {settings['draws']:,} rarefactions were merged by {merge}."
    correction = chosen.correction.name()
    every = "both" if len(designs) == 2 else f"all {len(designs)}"
    across = f" across {every} comparisons" if len(designs) > 1 else ""
    level = settings["fdr_level"]
    yield f"The false discovery rate was controlled at {level:g}{across} with {correction}."
    if len(designs) > 1 and not counts_pairs(results):
        yield (
            "A two-stage procedure [@benjamini2014] also controlled it among the "
            f"{settings['unit']}s that were significant in at least one comparison."
        )
    yield from chosen.normalization.provisos()
    step = " per step" * (designs[0]["trait"] == "a trend")
    parts = [part for part in chosen.change.drawn if rows[part.effect].notna().any()]
    if effects := joined([p.measure("interaction" in columns, plural=True) + step for p in parts]):
        yield f"{effects.capitalize()}, with 95% confidence intervals, are {chosen.zero.scales()}."
        if len(designs) == 1 and designs[0]["trait"] == Kind.TWO_GROUPS.value:
            yield f"The baseline is {designs[0]['levels'][0]}."
