"""A methods paragraph that states the real settings, with its references."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

from ... import __version__
from ...stats.core import ANALYSED, CATALOGUE, TESTED, Kind, Results, plural
from ..references import CLUSTERED
from . import order
from .wording import contrast, counts_pairs, has_load, joined, percent, scale

_MERGES = {"harmonic": "a corrected harmonic mean", "median-bound": "twice their median"}


def methods_text(results: Results, citations: Mapping[str, Any]) -> str:
    sentences = " ".join([*_input(results), *_references(results), *_test(results)])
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


def _input(results: Results) -> Iterator[str]:
    settings, status = results.settings, results.samples["status"]
    question, columns = f"Differential abundance {contrast(results)}", settings["columns"]
    if "interaction" in columns:
        question = f"The interaction of {columns['trait'][0]} and {columns['interaction'][0]}"
    elif settings["designs"][0]["trait"] == "a trend":
        question = f"A trend along {joined(settings['designs'][0]['levels'])}"
    method = f"DACOMP [@brill2022], as implemented in q2-dacomp {__version__}"
    if settings["normalization"] == "smoothed":
        procedure = "discover procedure" if settings["procedure"] == "discover" else "smoothed test"
        method = f"the {procedure} of q2-dacomp {__version__}, which extends DACOMP [@brill2022]"
    analysed = results.samples[status == ANALYSED]
    samples = plural(len(analysed), "sample")
    if "subject" in analysed:
        samples += f" from {plural(analysed['subject'].nunique(), 'subject')}"
    yield f"{question} was tested in {samples} with {method}."
    if 0 < len(groups := order.groups(settings)) <= 6:
        sizes = [f"{name} ({(analysed['trait_1'] == name).sum():,})" for name in groups]
        yield f"The groups, with their numbers of samples, were {joined(sizes)}."
    if settings.get("level"):
        yield f"Features were grouped at level {settings['level']} of the taxonomy."
    if settings.get("fractions"):
        yield "The table held fractions, so depth was taken to be unrelated to the trait."
    reasons = {
        "low-depth": f"fewer than {settings['min_sample_depth']:,} reads",
        "empty": "no reads",
        "weak-library": "far fewer reads than the rest of their group",
        "not-selected": "lying outside the subset under study"
        + (f" ({settings['where']})" if settings.get("where") else ""),
        "not-compared": "being in no compared group",
        "missing-value": "missing metadata",
        "surplus-visit": "the purpose of equalizing visits per subject",
    }
    dropped = [
        f"{(status == s).sum():,} for {why}" for s, why in reasons.items() if (status == s).any()
    ]
    if dropped:
        yield f"Samples were excluded: {joined(dropped)}."
    if settings["min_prevalence"]:
        share = percent(settings["min_prevalence"])
        yield f"Features present in less than {share} of samples were excluded."


def _references(results: Results) -> Iterator[str]:
    references = results.references
    if has_load(results):
        column = results.settings["columns"]["load"][0]
        yield f"Changes were tested against the measured load ({column})."
        return
    chosen: dict[str, Any] = references.settings if references else {"method": "specified"}
    how = "were specified in advance"
    if chosen["method"] in CLUSTERED:
        how = "were chosen as the largest cluster of features with a common fold change"
        how += ", and weighted by their steadiness" * (chosen["method"] == "balanced")
    elif chosen["method"] == "score":
        how = (
            "were selected by the median standard deviation of their pairwise log-ratios"
            + (" on counts rarefied to an even depth" if chosen["score_depth"] == "even" else "")
            + (", from a restricted list of candidates" if chosen["restricted"] else "")
            + f" (pseudocount {chosen['pseudocount']:g}, score threshold "
            f"{chosen['score_threshold']:g}, {chosen['min_reference_counts']:,} to "
            f"{chosen['max_reference_counts']:,} reads sought in the poorest sample)"
        )
    yield f"The reference features {how}."
    if references and references.split:
        yield f"They were chosen on {len(references.sample_ids()):,} other, untested samples."
    if "validation" in chosen:
        validation = chosen["validation"]
        verdict = {
            True: "none showed signal",
            False: "some still showed signal",
            None: "only one was left, which could not be tested",
        }[validation["clean"]]
        shrunk = ", and the set was shrunk" if len(validation["rounds"]) > 1 else ""
        yield (
            "Each reference was tested against the others at a false discovery rate of "
            f"{validation['validation_level']:g}{shrunk}; in the end {verdict}."
        )
    if results.settings.get("fractions"):
        yield f"The set held {plural(results.settings['n_references'], 'feature')}."
        return
    least = round(float(results.samples["reference_reads"].min()))
    read = "weighted read" if chosen["method"] == "balanced" else "read"
    yield (
        f"The set held {plural(results.settings['n_references'], 'feature')}, with at least "
        f"{plural(least, read)} in every sample."
    )


def _test(results: Results) -> Iterator[str]:
    settings, rows = results.settings, results.features
    designs, columns = settings["designs"], settings["columns"]
    tested = plural(rows.index[rows["status"] == TESTED].nunique(), settings["unit"])
    summed = settings["unit"] == "clade" and settings["test"] != "permanova"
    normalized = {
        "rarefaction": "rarefied against the references"
        + " within depth-matched blocks" * bool(settings.get("depth_matching")),
        "ratio": "divided by their sum with the references (DACOMP-ratio)",
        "smoothed": "scored by their average over all rarefactions within depth-matched blocks",
    }[settings["normalization"]]
    values = "counts"
    if settings.get("fractions"):
        against = "load" if has_load(results) else "references"
        values, normalized = "fractions", f"scored against the {against} without rarefaction"
    tests = joined(
        [
            CATALOGUE[t].title if t in CATALOGUE else "a custom statistic"
            for t in settings["test"].split(", ")
        ]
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
        f"{tests}{' [@anderson2001]' * (settings['test'] == 'permanova')}, using {relabelled} "
        f"and random seed {settings['random_seed']}."
    )
    if "is_reference" in rows and settings["include_references"] and not has_load(results):
        yield "Each reference was tested too, against the other references."
    schemes = {design["scheme"] for design in designs}
    if "within-subjects" in schemes:
        yield f"Labels were permuted within subjects ({columns['subjects'][0]})."
    if "subject-contrasts" in schemes:
        yield f"Each subject ({columns['subjects'][0]}) gave one contrast, whose sign was permuted."
    if "interaction" in columns and schemes == {"subject-contrasts"}:
        yield "The main effects were divided out first."
    elif "interaction" in columns:
        yield "The main effects were divided out, and residuals were permuted [@freedman1983]."
    if "between-subjects" in schemes:
        yield f"Whole subjects ({columns['subjects'][0]}) were permuted, on their means."
    if "strata" in columns:
        yield f"The test was stratified by {joined(columns['strata'])}."
    if "covariates" in columns:
        covariates = joined(columns["covariates"])
        approximate = any(design["approximate"] for design in designs)
        how = "residual permutation [@freedman1983]" if approximate else "stratification"
        yield f"It was adjusted for {covariates} by {how}."
    if settings["draws"] > 1:
        merge = _MERGES[settings["merge"]]
        yield f"The p-values of {settings['draws']:,} rarefactions were merged by {merge}."
    directed = " and direction" * any(Kind(design["trait"]).directed for design in designs)
    correction = {
        "dsfdr": "the discrete FDR procedure [@jiang2017]",
        "bh": "the Benjamini-Hochberg procedure [@benjamini1995]",
        "weighted": "the Benjamini-Hochberg procedure [@benjamini1995], weighted by prevalence"
        f"{directed} [@genovese2006], and adapted to the estimated share of true nulls "
        "[@storey2002]",
    }[settings["fdr_method"]]
    every = "both" if len(designs) == 2 else f"all {len(designs)}"
    across = f" across {every} comparisons" if len(designs) > 1 else ""
    level = settings["fdr_level"]
    yield f"The false discovery rate was controlled at {level:g}{across} with {correction}."
    if len(designs) > 1 and not counts_pairs(results):
        yield f"It was controlled over {settings['unit']}s too, in two stages [@benjamini2014]."
    if settings["normalization"] == "smoothed":
        yield "For this test, that control rests on simulation and not on a proof."
    if rows["log2_fold_change"].notna().any():
        effects = "ratios of fold changes" if "interaction" in columns else "fold changes"
        effects += " per step" * (designs[0]["trait"] == "a trend")
        yield f"Log2 {effects}, with 95% confidence intervals, are {scale(results)}."
        if len(designs) == 1 and designs[0]["trait"] == Kind.TWO_GROUPS.value:
            yield f"The baseline is {designs[0]['levels'][0]}."
