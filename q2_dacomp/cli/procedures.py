"""Running a request: by discover, once or many times, or by the published procedure."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..readers import find_column
from ..stats.core import (
    Association,
    Job,
    MetaAnalysis,
    References,
    Results,
    Split,
    logger,
    plural,
    study_column,
)
from .request import Request
from .words import separated


def analyse(request: Request) -> tuple[Results, pd.Series | None]:
    """The results, whose notes include the readers', and the features' lineages."""
    logger.info("Reading the files")
    files = request.read()
    job = request.job(files)
    size = plural(len(files.feature_ids), "feature"), plural(len(files.sample_ids), "sample")
    logger.info("Analysing %s in %s%s", *size, ", before --where" if request.where else "")
    known = separated(request.known_references, files.feature_ids)
    request = replace(request, known_references=known)
    used = [name for names in request.columns(files.metadata).values() for name in names]
    if model := request.model(files.metadata):
        results, used = Association(job, model).run(), [*used, *model.columns]
    elif request.studies:
        column = find_column(files.metadata, request.studies)
        split = Split(job, study_column(files.metadata[column]))
        results, used = MetaAnalysis(split, request.min_studies).run(), [*used, column]
    else:
        results = _published(job, request) if request.published else job.discover()
    said = {note.code for note in results.notes}
    notes = [note for note in files.notes_for(used) if note.code not in said]
    return replace(results, notes=[*notes, *results.notes]), files.lineages


def _published(job: Job, request: Request) -> Results:
    """The steps of `qiime dacomp analyze`."""
    trait_type = job.check_first(request.reference_method, bool(request.known_references))
    choosing = replace(job, options=replace(job.options, trait_type=trait_type))
    references = _references(choosing, request)
    if request.reference_method == "validate":
        references = choosing.validate(references)
    logger.info("Testing against %s", plural(len(references.ids), "reference"))
    return job.test(references, validity=True)


def _references(job: Job, request: Request) -> References:
    if job.variables.load is not None:
        return job.balance()
    if request.known_references:
        return job.specify(request.known_references)
    return job.refine() if request.reference_method == "refine" else job.select()
