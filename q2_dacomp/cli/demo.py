"""`dacomp --demo`: a simulated study, saved as files and analysed as a user's would be."""

from __future__ import annotations

import itertools
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any, Mapping

from ..example import example_study
from . import outputs
from .folder import drafted, require_free, taken
from .procedures import analyse
from .request import Request

_INPUTS = {"table": "table.tsv", "metadata": "metadata.tsv", "taxonomy": "taxonomy.tsv"}


def run_demo(given: Mapping[str, Any]) -> None:
    names = [*_INPUTS.values(), "truth.tsv", *outputs.names(given)]
    folder = Path(given["out"]) if "out" in given else _unused_folder(names)
    require_free(folder, names)
    final = {role: str(folder / name) for role, name in _INPUTS.items()}
    request = Request.of({**final, "column": "group", "baseline": "control", **given})
    example = example_study()
    outputs.say(example.introduction(folder), wrap=False)
    with drafted(folder) as draft:
        paths: dict[str, Any] = {role: str(draft / name) for role, name in _INPUTS.items()}
        example.study.table.T.rename_axis("feature-id").to_csv(paths["table"], sep="\t")
        example.metadata.to_csv(paths["metadata"], sep="\t")
        example.taxonomy().to_csv(paths["taxonomy"], sep="\t")
        example.save_truth(draft / "truth.tsv")
        results, lineages = analyse(replace(request, **paths))
        outputs.save(draft, request.given, results, lineages)
    outputs.show(folder, request.given, results, lineages)
    outputs.say(f"\n{example.verdict(results.features, request.options.fdr_level)}")
    again = ["dacomp", final["table"], final["metadata"], "--taxonomy", final["taxonomy"]]
    again += ["--column", "group", "--baseline", "control", "--out", "results"]
    outputs.say(f"\nTo run it as you would a study of your own:\n{shlex.join(again)}", wrap=False)


def _unused_folder(names: list[str]) -> Path:
    """`demo`, or `demo-2` and so on if that holds an earlier run."""
    folders = (Path("demo" if i == 1 else f"demo-{i}") for i in itertools.count(1))
    return next(folder for folder in folders if not taken(folder, names))
