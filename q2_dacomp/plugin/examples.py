"""A usage example for each action, on a small simulated study. The tests run them all."""

from __future__ import annotations

import functools
from typing import Any, Callable

import qiime2

REFERENCES, RESULTS = "FeatureData[DACOMPReferences]", "FeatureData[DACOMPResults]"


@functools.lru_cache(maxsize=None)
def _study() -> Any:
    from ..demo import demo_study

    return demo_study(samples=30, features=120)


def _table(use: Any) -> dict[str, Any]:
    return {"table": use.init_artifact("table", lambda: _study().table_artifact())}


def _trait(use: Any) -> dict[str, Any]:
    metadata = use.init_metadata("metadata", lambda: qiime2.Metadata(_study().metadata))
    return {**_table(use), "metadata": metadata, "column": "group"}


def _taxonomy(use: Any) -> Any:
    return use.init_artifact("taxonomy", lambda: _study().taxonomy_artifact())


def _run(use: Any, action: str, outputs: dict[str, str], **inputs: Any) -> Any:
    call = use.UsageAction(plugin_id="dacomp", action_id=action)
    return use.action(call, use.UsageInputs(**inputs), use.UsageOutputNames(**outputs))[0]


def _selected(use: Any) -> dict[str, Any]:
    study = _trait(use)
    references = _run(use, "select_references", {"references": "references"}, table=study["table"])
    return {**study, "references": references}


def analyze(use: Any) -> None:
    outputs = {name: name for name in ("references", "results", "report")}
    references = _run(
        use, "analyze", outputs, **_trait(use), taxonomy=_taxonomy(use), baseline="control"
    )
    references.assert_output_type(REFERENCES)


def select_references(use: Any) -> None:
    _selected(use)["references"].assert_output_type(REFERENCES)


def specify_references(use: Any) -> None:
    references = _run(
        use,
        "specify_references",
        {"references": "references"},
        **_table(use),
        known_references=use.view_as_metadata("lineages", _taxonomy(use)),
        known_references_where="Taxon LIKE '%Firmicutes%'",
    )
    references.assert_output_type(REFERENCES)


def validate_references(use: Any) -> None:
    validated = _run(
        use, "validate_references", {"validated_references": "validated"}, **_selected(use)
    )
    validated.assert_output_type(REFERENCES)


def refine_references(use: Any) -> None:
    refined = _run(use, "refine_references", {"references": "refined"}, **_trait(use))
    refined.assert_output_type(REFERENCES)


def check_references(use: Any) -> None:
    page = _run(use, "check_references", {"visualization": "checks"}, **_selected(use))
    page.assert_output_type("Visualization")


def differential_abundance(use: Any) -> Any:
    results = _run(
        use, "differential_abundance", {"results": "results"}, **_selected(use), baseline="control"
    )
    results.assert_has_line_matching(path="results.tsv", expression=r"\tcase vs control\ttested\t")
    return results


def differential_clades(use: Any) -> None:
    study = {**_selected(use), "taxonomy": _taxonomy(use)}
    results = _run(use, "differential_clades", {"results": "genera"}, **study, level=6)
    results.assert_has_line_matching(path="results.tsv", expression=r"g__Blautia\t")


def export_differentials(use: Any) -> None:
    results = differential_abundance(use)
    exported = _run(
        use, "export_differentials", {"differentials": "differentials"}, results=results
    )
    exported.assert_output_type("FeatureData[Differential]")


def summarize(use: Any) -> None:
    results = differential_abundance(use)
    report = _run(
        use, "summarize", {"visualization": "report"}, results=results, taxonomy=_taxonomy(use)
    )
    report.assert_output_type("Visualization")


def _parts(use: Any, action: str, inputs: dict[str, Any]) -> list[Any]:
    return [
        _run(use, action, {"part": f"part{i}"}, **inputs, partition=i, partitions=2) for i in (1, 2)
    ]


def merge_scores(use: Any) -> None:
    table = _table(use)
    parts = _parts(use, "score_partition", table)
    references = _run(use, "merge_scores", {"references": "references"}, parts=parts, **table)
    references.assert_output_type(REFERENCES)


def merge_tests(use: Any) -> None:
    study = _selected(use)
    parts = _parts(use, "test_partition", study)
    _run(use, "merge_tests", {"results": "results"}, parts=parts, **study).assert_output_type(
        RESULTS
    )


def example_for(action: str) -> Callable[[Any], Any]:
    shared = {"score_partition": "merge_scores", "test_partition": "merge_tests"}
    example: Callable[[Any], Any] = globals()[shared.get(action, action)]
    return example
