"""From the comparisons that are asked for to their designs."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ...base.options import Options
from ...design.blocks import varies_within
from ...design.comparisons import ask
from ...inputs.variables import Variables, is_numeric
from .design import Design
from .layout import lay_out


def plan(variables: Variables, options: Options) -> list[Design]:
    """One design for each comparison that the options ask for."""
    variables, comparisons = ask(variables, options)
    trait = variables.trait
    assert trait is not None
    designs = [lay_out(comparison, variables, options.random_seed) for comparison in comparisons]
    if trait.shape[1] > 1:
        testable = [name for name in trait if _relabelled(designs[0], trait[name])]
        if len(testable) < trait.shape[1]:
            groups = "numeric" if is_numeric(trait[testable[0]]) else "auto"
            narrowed = replace(variables, trait=trait[testable])
            return plan(narrowed, replace(options, trait_type=groups))
    return designs


def overall(variables: Variables, options: Options) -> Design:
    """The design that asks about the trait as a whole."""
    whole = replace(options, comparisons="overall", contrasts=None)
    return plan(replace(variables, interaction=None), whole)[0]


def _relabelled(design: Design, column: pd.Series) -> bool:
    values = pd.factorize(column)[0][design.samples][design.first_samples]
    return bool(varies_within(design.blocks, values).any())
