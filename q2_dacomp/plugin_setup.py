"""Registration with QIIME 2."""

from __future__ import annotations

import inspect
import logging
from typing import Any, Callable

from q2_types.feature_data import Differential, FeatureData
from q2_types.feature_table import FeatureTable, Frequency
from qiime2.plugin import Int, List, Plugin, Range, Str, Visualization

from . import __version__
from .plugin import formats
from .plugin.actions import outputs, partitions, references, studies, testing
from .plugin.actions.analyze import analyze
from .plugin.actions.associate import associate, merge_terms, test_terms
from .plugin.actions.discover import discover
from .plugin.actions.power import power
from .plugin.citations import CITATIONS
from .plugin.compat import DifferentialAbundance
from .plugin.examples import example_for
from .plugin.parameters import ANY_TABLE, INPUTS, PARAMETERS, Parameter
from .plugin.transformers import TRANSFORMERS
from .stats.core import META_HELP, META_RULES, logger

plugin = Plugin(
    name="dacomp",
    version=__version__,
    website="https://arxiv.org/abs/1904.08937",
    package="q2_dacomp",
    short_description="Differential abundance testing with DACOMP.",
    description=(
        "Finds the features that differ between groups or with a trait, allowing for counts that "
        "are compositional and mostly zero. Start with 'discover'."
    ),
    user_support_text="Start with README.md and the docs folder of the q2-dacomp repository.",
    citations=[CITATIONS["brill2022"]],
)

# The command line shows standard error only under --verbose.
logger.addHandler(logging.StreamHandler())
logger.setLevel(logging.INFO)

plugin.register_semantic_types(
    formats.DACOMPReferences, formats.DACOMPResults, formats.DACOMPPartition
)
plugin.register_formats(formats.DACOMPFileFormat, *(folder for _, folder in formats.FORMATS))
for semantic_type, folder in formats.FORMATS:
    plugin.register_semantic_type_to_format(semantic_type, folder)
for transformer in TRANSFORMERS:
    plugin.register_transformer(transformer)

INPUTS["study_results"] = Parameter(
    List[INPUTS["results"].type], "The results of discover, one for each study."
)
PARAMETERS.update(
    studies=Parameter(Str, META_HELP["studies"]),
    names=Parameter(List[Str], META_HELP["names"]),
    min_studies=Parameter(Int % Range(2, None), META_RULES["min_studies"].description),
)
OUTPUTS = {
    **{name: (INPUTS[name].type, INPUTS[name].description) for name in ("references", "results")},
    "validated_references": (INPUTS["references"].type, "The references that remain."),
    "report": (Visualization, "What differs, whether to trust it, and figures for a paper."),
    "differentials": (FeatureData[Differential], "The log2 fold changes."),
    "counts": (FeatureTable[Frequency], "The reads of the tested features or clades."),
    "normalized": (FeatureTable[Frequency], "The tested features' reads, over size factors."),
    "part": (formats.DACOMPPartition, "This partition's share of the work."),
}
ON_FRACTIONS = (
    *(discover, references.balance_references, partitions.test_partition, partitions.merge_tests),
    *(testing.differential_abundance, testing.differential_clades),
    *(associate, test_terms, merge_terms, studies.meta_analyze, studies.test_studies, power),
)
CORRECTIONS = "brill2022 jiang2017 benjamini1995"
DISCOVERING = "brill2022 benjamini1995 benjamini2014 genovese2006 smyth2004 tusher2001 mccarthy2009"
REPLICATING = "benjamini2008 wang2022 paule1982 higgins2009"
COMBINING = f"brill2022 benjamini1995 genovese2006 {REPLICATING}"
EVERYTHING = " ".join(key for key in CITATIONS if key not in REPLICATING.split())


def register(
    registry: Any, function: Callable[..., Any], makes: str, cites: str = "brill2022"
) -> None:
    title, _, description = str(inspect.getdoc(function)).partition("\n\n")
    if registry is plugin.pipelines:  # The framework refuses annotations there. They are mypy's.
        function.__annotations__ = {}
    names = inspect.signature(function).parameters
    inputs = {name: INPUTS[name] for name in names if name in INPUTS}
    if function in ON_FRACTIONS:
        inputs["table"] = ANY_TABLE
    parameters = {name: PARAMETERS[name] for name in names if name in PARAMETERS}
    types = {name: OUTPUTS[name][0] for name in makes.split()}
    example = example_for(function.__name__, types or {"visualization": Visualization})
    produces = {
        "outputs": list(types.items()),
        "output_descriptions": {name: OUTPUTS[name][1] for name in types},
    }
    registry.register_function(
        function=function,
        name=title,
        description=" ".join(description.split()),
        inputs={name: spec.type for name, spec in inputs.items()},
        input_descriptions={name: spec.description for name, spec in inputs.items()},
        parameters={name: spec.type for name, spec in parameters.items()},
        parameter_descriptions={name: spec.description for name, spec in parameters.items()},
        citations=[CITATIONS[key] for key in cites.split()],
        examples={"simulated_study": example},
        **(produces if makes else {}),
    )


register(plugin.pipelines, discover, "references results report", DISCOVERING)
register(plugin.pipelines, associate, "results report", DISCOVERING)
register(plugin.pipelines, studies.meta_analyze, "results report", f"{DISCOVERING} {REPLICATING}")
register(plugin.methods, studies.combine_studies, "results", COMBINING)
register(plugin.pipelines, analyze, "references results report", EVERYTHING)
register(plugin.methods, references.select_references, "references")
register(plugin.methods, references.specify_references, "references")
register(plugin.methods, references.validate_references, "validated_references", CORRECTIONS)
register(plugin.methods, references.refine_references, "references")
register(plugin.methods, references.balance_references, "references")
register(plugin.methods, testing.differential_abundance, "results", EVERYTHING)
register(plugin.methods, testing.differential_clades, "results", EVERYTHING)
register(plugin.methods, outputs.export_differentials, "differentials")
register(plugin.methods, outputs.export_counts, "counts")
register(plugin.methods, outputs.export_normalized, "normalized")
register(plugin.methods, test_terms, "part")
register(plugin.methods, merge_terms, "results", DISCOVERING)
register(plugin.methods, studies.test_studies, "part")
register(plugin.methods, studies.merge_studies, "results", COMBINING)
register(plugin.methods, partitions.score_partition, "part")
register(plugin.methods, partitions.merge_scores, "references")
register(plugin.methods, partitions.test_partition, "part")
register(plugin.methods, partitions.merge_tests, "results", EVERYTHING)
register(plugin.visualizers, outputs.summarize, "")
register(plugin.visualizers, power, "")
register(plugin.visualizers, outputs.check_references, "", "brill2022 anderson2001")

if DifferentialAbundance is not None:
    from .plugin.actions.composition import export_differential_abundance

    OUTPUTS["exported"] = FeatureData[DifferentialAbundance], "The results, in ANCOM-BC's layout."
    register(plugin.methods, export_differential_abundance, "exported")
