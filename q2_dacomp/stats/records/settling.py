"""Resolving the options that depend on one another, with a note for each change."""

from __future__ import annotations

from dataclasses import replace

from ..base.messages import InputError, Note
from ..base.options import Options
from ..inputs.variables import Variables


def settle(
    options: Options, variables: Variables, trait_chosen: bool, features: bool
) -> tuple[Options, list[Note]]:
    options, notes = replace(options, selection_fraction=None), []  # The references hold the split.
    needs = [role for role, _ in variables if role in ("interaction", "load")]
    needs += ["`min_fold_change`"] * (options.min_fold_change > 1)
    needs += ["`change`"] * (options.change != "abundance")
    if options.min_fold_change > 1 and options.change in ("presence", "either"):
        raise InputError(
            "A change in presence has no fold change. Leave out `min_fold_change`, or set "
            "`change='amount'`."
        )
    if needs and options.normalization != "smoothed":
        options = replace(options, normalization="smoothed")
        text = f"The published test takes no {needs[0]}, so the smoothed one of discover was used."
        notes.append(Note("smoothed", text, warning=False))
    if options.normalization == "smoothed":
        if options.test != "auto":
            raise InputError(
                "Smoothed scores, interactions and loads have a test of their own. Leave out "
                "`test`."
            )
        options = replace(options, depth_matching=True)
        if options.fdr_method == "dsfdr":
            options = replace(options, fdr_method="bh")
            text = "Smoothed scores have few ties, so Benjamini-Hochberg took the place of DS-FDR."
            notes.append(Note("merged-bh", text, warning=False))
    elif options.fdr_method == "weighted" or options.fractions:
        raise InputError(
            "The weighted correction, and references that were chosen on fractions, need "
            "`normalization='smoothed'`."
        )
    elif variables.subjects is not None and variables.subjects.shape[1] > 1:
        raise InputError(
            "The published test takes one column of `subjects`. Give the largest unit, such as "
            "the cage, or run with `discover()`."
        )
    elif options.normalization == "ratio":
        options = replace(options, depth_matching=False)
    if options.test == "permanova" and features:
        raise InputError(
            "PERMANOVA tests the members of a clade jointly, so it needs "
            "`differential_clades()`. For single features, set `test` to 'auto'."
        )
    if options.normalization != "rarefaction" and options.draws > 1:
        options = replace(options, draws=1)
        text = "Only rarefaction makes random draws, so there was one."
        notes.append(Note("one-draw", text, warning=False))
    if options.draws > 1 and options.fdr_method == "dsfdr":
        options = replace(options, fdr_method="bh")
        text = "Merged p-values have no permutation null, so Benjamini-Hochberg replaced DS-FDR."
        notes.append(Note("merged-bh", text, warning=False))
    if trait_chosen and features and not options.include_references:
        options = replace(options, include_references=True)
        text = (
            "The references were chosen with the help of the trait, so each was tested too, "
            "against the others. Leaving them out would inflate the false discovery rate."
        )
        notes.append(Note("references-tested", text, warning=False))
    return options, notes
