"""A run of `dacomp combine`, from its checked arguments to its files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Mapping, Sequence

from ..readers import read_taxonomy
from ..readers.results import TABLE, read_saved_results
from ..stats.core import InputError, Options, combine_given, listing, logger
from . import outputs
from .folder import drafted, require_free
from .words import separated


def run_combine(given: Mapping[str, Any]) -> None:
    options, folder, paths = Options.among(given), Path(given["out"]), given["results"]
    names = _names(paths, given.get("names", ()))
    require_free(folder, outputs.names(given))
    logger.info("Reading the files")
    each = {name: read_saved_results(path) for name, path in zip(names, paths)}
    lineages = read_taxonomy(given["taxonomy"]) if given.get("taxonomy") else None
    results = combine_given(each, options, given.get("min_studies", 2))
    with drafted(folder) as draft:
        outputs.save(draft, given, results, lineages)
    outputs.show(folder, given, results, lineages)


def _names(paths: Sequence[str], typed: Sequence[str]) -> list[str]:
    names = list(typed) if len(typed) == len(paths) else separated(typed, ())
    names = names or [_name(Path(os.path.abspath(path))) for path in paths]
    if not len(names) == len(set(names)) == len(paths):
        raise InputError(
            f"There are {len(paths)} results, and their names would be {listing(names)}. Give each "
            "a name of its own with `names`, in the order of the results."
        )
    return names


def _name(path: Path) -> str:
    """Every run calls its file results, so that goes by its folder."""
    if path.is_dir():
        return path.name
    return path.parent.name if path.stem == Path(TABLE).stem else path.stem
