"""A usage example for each action, on a small simulated study. The tests run them all.

Each example calls one action, because Galaxy turns it into a test of that action's tool.
"""

from __future__ import annotations

import functools
from typing import Any, Callable

import qiime2

_TRAIT = {"table": "table", "metadata": "metadata", "column": "group"}
_TESTED = {**_TRAIT, "references": "references", "baseline": "control"}
_MODEL = {
    "table": "table",
    "metadata": "metadata",
    "formula": "group + age",
    "baselines": ["group::control"],
}
_STUDIES = {**_TRAIT, "studies": "cohort", "baseline": "control"}
_FIRST_OF_TWO = {"partition": 1, "partitions": 2}

# The arguments of each example. Where a parameter takes a file, its value is the file's name.
ARGUMENTS: dict[str, dict[str, Any]] = {
    "discover": {**_TRAIT, "taxonomy": "taxonomy", "baseline": "control"},
    "associate": {**_MODEL, "taxonomy": "taxonomy"},
    "test_terms": {**_MODEL, **_FIRST_OF_TWO},
    "merge_terms": {**_MODEL, "parts": ["terms1", "terms2"]},
    "meta_analyze": {**_STUDIES, "taxonomy": "taxonomy"},
    "combine_studies": {"study_results": ["study1", "study2"], "names": ["north", "south"]},
    "test_studies": {**_STUDIES, **_FIRST_OF_TWO},
    "merge_studies": {"parts": ["studies1", "studies2"]},
    "export_normalized": {"results": "results"},
    "balance_references": _TRAIT,
    "analyze": {**_TRAIT, "taxonomy": "taxonomy", "baseline": "control"},
    "select_references": {"table": "table"},
    "specify_references": {"table": "table", "known_references": "known"},
    "validate_references": {**_TRAIT, "references": "references"},
    "refine_references": _TRAIT,
    "check_references": {**_TRAIT, "references": "references"},
    "differential_abundance": _TESTED,
    "differential_clades": {**_TESTED, "taxonomy": "taxonomy", "level": 6},
    "export_differentials": {"results": "results"},
    "export_counts": {"results": "results"},
    "export_differential_abundance": {"results": "results"},
    "summarize": {"results": "results", "taxonomy": "taxonomy"},
    "power": {
        "table": "table",
        "metadata": "metadata",
        "where": "[group]='control'",
        "sizes": [20, 60],
        "fold_changes": [8.0],
        "max_error": 0.1,
    },
    "score_partition": {"table": "table", **_FIRST_OF_TWO},
    "merge_scores": {"table": "table", "parts": ["scores1", "scores2"]},
    "test_partition": {**_TESTED, **_FIRST_OF_TWO},
    "merge_tests": {**_TESTED, "parts": ["tests1", "tests2"]},
}
# The files that another example's action makes.
_MADE_BY: dict[str, tuple[str, dict[str, Any]]] = {
    "references": ("select_references", {}),
    "results": ("differential_abundance", {}),
    **{f"scores{i}": ("score_partition", {"partition": i}) for i in (1, 2)},
    **{f"terms{i}": ("test_terms", {"partition": i}) for i in (1, 2)},
    **{f"tests{i}": ("test_partition", {"partition": i}) for i in (1, 2)},
    **{f"studies{i}": ("test_studies", {"partition": i}) for i in (1, 2)},
    "study1": ("discover", {"where": "[cohort]='north'"}),
    "study2": ("discover", {"where": "[cohort]='south'"}),
}
_METADATA = ("metadata", "known_references")
_ARTIFACTS = ("table", "taxonomy", "references", "results")


@functools.lru_cache(maxsize=None)
def _file(name: str) -> Any:
    from ..demo import demo_study

    if name in _MADE_BY:
        action, more = _MADE_BY[name]
        run = qiime2.sdk.PluginManager().plugins["dacomp"].actions[action]
        made = run(**{**_resolve(action, _file, _file), **more})
        return getattr(made, "results", made[0])
    demo = demo_study(samples=30, features=120)
    if name == "metadata":
        return qiime2.Metadata(demo.metadata.assign(cohort=["north", "south"] * 15))
    if name == "known":
        steady = demo.lineages[demo.study.truth == 0][::2]
        return qiime2.Metadata(steady.rename_axis("feature-id").to_frame("Taxon"))
    return demo.table_artifact() if name == "table" else demo.taxonomy_artifact()


def _resolve(
    action: str, artifact: Callable[[str], Any], metadata: Callable[[str], Any]
) -> dict[str, Any]:
    def value(parameter: str, given: Any) -> Any:
        if parameter in ("parts", "study_results"):
            return [artifact(name) for name in given]
        if parameter in _ARTIFACTS:
            return artifact(given)
        return metadata(given) if parameter in _METADATA else given

    return {parameter: value(parameter, given) for parameter, given in ARGUMENTS[action].items()}


def example_for(action: str, outputs: dict[str, Any]) -> Callable[[Any], None]:
    """The example of an action, given the type of each of its outputs."""
    return functools.partial(_example, action, {name: str(kind) for name, kind in outputs.items()})


def _example(action: str, outputs: dict[str, str], use: Any) -> None:
    arguments = _resolve(
        action,
        lambda name: use.init_artifact(name, lambda: _file(name)),
        lambda name: use.init_metadata(name, lambda: _file(name)),
    )
    made = use.action(
        use.UsageAction(plugin_id="dacomp", action_id=action),
        use.UsageInputs(**arguments),
        use.UsageOutputNames(**{name: name for name in outputs}),
    )
    for variable, (name, kind) in zip(made, outputs.items()):
        variable.assert_output_type(kind)
        if name == "results":
            variable.assert_has_line_matching(
                path="results.tsv", expression="case vs control.tested"
            )
