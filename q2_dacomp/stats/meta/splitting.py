"""From one table of several studies to the analysis that each gets alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Iterator

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, listing, plural
from ..base.options import Options
from ..design.comparison import Comparison, Kind
from ..design.comparisons import ask
from ..inputs.counts import Counts, as_text
from ..inputs.study import ANALYSED, Study
from ..inputs.variables import Variables, label, labels, natural_order
from ..job import Job
from ..records.studies import SET_ASIDE
from .matching import set_aside, too_few


@dataclass(frozen=True, eq=False)
class Split:
    """`job` is `discover` on the whole table, and `studies` one column that divides its samples."""

    job: Job
    studies: pd.DataFrame

    @cached_property
    def counts(self) -> Counts:
        return Counts.of(self.job.table, self.job.options.fractions)

    @cached_property
    def whole(self) -> Study:
        """The samples that have a study and a trait. Typing them here catches unlike spellings."""
        given, column = self.job.variables, self.studies.columns[0]
        for role in ("trait", "interaction"):
            if column in given.names().get(role, ()):
                raise InputError(
                    f"Column '{column}' is given as the studies and as the {role}. Samples are "
                    "compared only within a study, so choose a column that varies within them."
                )
        roles = Variables(
            given.trait, None, self.studies, None, given.interaction, None, given.where
        )
        try:
            return Study.of(self.counts, roles, self.job.options)
        except InputError as error:
            raise InputError(str(error).replace("(strata)", "(studies)")) from None

    @cached_property
    def study_of(self) -> pd.Series:
        """For each sample of the table, its study, or "" if it has none or was not asked for."""
        given = self.studies.iloc[:, 0].reindex(self.counts.sample_ids)
        wanted = self.whole.samples["status"].to_numpy() != "not-selected"
        return pd.Series(np.where(wanted, given.fillna(""), ""), given.index, dtype=object)

    @cached_property
    def names(self) -> list[str]:
        names = natural_order(set(self.study_of) - {""})
        if len(names) < 2:
            raise InputError(
                f"Column '{self.studies.columns[0]}' has one study, '{names[0]}', among the "
                "analysed samples. Choose a column with several, or run `discover()`."
            )
        return names

    @cached_property
    def _asked(self) -> tuple[pd.Series, list[Comparison], Options]:
        """The trait, its comparisons over all studies, and options that keep them alike."""
        options, variables = (
            replace(self.job.options, normalization="smoothed"),
            self.whole.variables,
        )
        alone = replace(variables, interaction=None)
        if options.comparisons == "auto" and ask(alone, options)[1][0].kind is Kind.SEVERAL_GROUPS:
            options = replace(options, comparisons="baseline")
        named, comparisons = ask(alone, options)
        if not comparisons[0].kind.directed:
            raise InputError(
                f"One test of {comparisons[0].kind.value} has no direction to replicate. Give one "
                "column as the trait, and leave out `comparisons`."
            )
        within = ask(variables, options)[1][0].within
        kind = "numeric" if comparisons[0].kind is Kind.NUMBER else "groups"
        options = replace(
            options, trait_type=kind, interaction_baseline=within[0] if within else None
        )
        assert named.trait is not None
        return named.trait.iloc[:, 0], comparisons, options

    def check(self) -> None:
        """Refuse now what would stop every study."""
        _ = self.names, self._asked

    def job_of(self, name: str) -> tuple[Job, list[Note]]:
        """One study's analysis, and notes on what it lacks. Raises if the study can't be tested."""
        mine = (self.study_of == name).to_numpy()
        trait, comparisons, options = self._asked
        trait = trait[self.study_of[trait.index].to_numpy() == name]
        options, notes = _options(name, trait, comparisons, options)
        groups = trait if comparisons[0].levels else pd.Series("", trait.index)
        variables, lacking = self._variables(name, groups)
        context = self.job.context
        if context.metadata is not None:
            metadata = context.metadata[
                as_text(context.metadata.index).isin(self.study_of.index[mine])
            ]
            context = replace(context, metadata=metadata)
        counts = self.counts.take(samples=mine)
        job = replace(self.job, table=counts, variables=variables, options=options, context=context)
        return job, [*notes, *lacking]

    def _variables(self, name: str, groups: pd.Series) -> tuple[Variables, list[Note]]:
        """Without the columns that the study lacks, or that are the same for all of it."""
        roles, notes = {}, []
        for role in ("subjects", "strata", "covariates", "read_totals"):
            if (frame := getattr(self.job.variables, role)) is None:
                continue
            own, kept = (
                Variables(trait=frame.reindex(groups.index))
                .matched(self._only(groups.index))
                .trait,
                [],
            )
            assert own is not None
            for column, values in own.items():
                if reason := _lacks(role, values, groups):
                    text = f"Study '{name}' was analysed without '{column}', which {reason}."
                    notes.append(Note("column-left-out", text, warning=values.isna().any()))
                else:
                    kept.append(column)
            roles[role] = frame[kept] if kept else None
        return replace(self.job.variables, **roles), notes

    def _only(self, ids: pd.Index) -> Counts:
        return self.counts.take(samples=np.asarray(self.study_of.index.isin(ids)))

    def unplaced(self) -> Iterator[Note]:
        status = self.whole.samples["status"].to_numpy()
        if len(ids := self.study_of.index[(self.study_of == "") & (status != "not-selected")]):
            text = f"Left out {plural(len(ids), 'sample')} with no study: {listing(ids)}."
            yield Note("no-study", text, "Check that this is what you expect.")

    def samples(self) -> pd.DataFrame:
        """Every sample of the table, as it stands if its study gives no results."""
        samples = self.whole.samples.assign(study=self.study_of.to_numpy())
        if self.job.options.fractions:  # Their totals are only a scale.
            samples["total_reads"] = np.nan
        return samples.assign(status=samples["status"].replace(ANALYSED, SET_ASIDE))


def _options(
    name: str, trait: pd.Series, comparisons: list[Comparison], options: Options
) -> tuple[Options, list[Note]]:
    """A study makes those of the comparisons for which it has the groups."""
    if not len(trait):
        raise InputError(f"None of its samples has reads and a value of '{trait.name}'.")
    if comparisons[0].kind is Kind.NUMBER:
        return options, []
    sizes = labels(trait).value_counts()
    reasons = {
        c.name: too_few({group: sizes.get(group, 0) for group in c.levels}) for c in comparisons
    }
    if all(reasons.values()):
        raise InputError(next(iter(reasons.values())))
    if not any(reasons.values()):
        return options, []
    made = [comparison for comparison, reason in reasons.items() if not reason]
    notes = [
        set_aside(name, reason, comparison) for comparison, reason in reasons.items() if reason
    ]
    return replace(options, contrasts=made, comparisons="auto", baseline=None), notes


def _lacks(role: str, values: pd.Series, groups: pd.Series) -> str:
    """Why a study goes without a column, or nothing. A few blanks cost only their samples."""
    blank = values.isna()
    if blank.all():
        return "is blank there"
    if role in ("subjects", "read_totals"):  # Going without these would not be sound.
        return ""
    shares = blank.groupby(groups.to_numpy()).mean()
    if blank.mean() > 0.5:
        return "is blank for most of its samples"
    if shares.max() > 0.5:
        return f"is blank for most of its samples of '{shares.idxmax()}'"
    return "has one value there" if values.nunique() == 1 else ""


def study_column(studies: pd.Series | pd.DataFrame | None) -> pd.DataFrame:
    if not isinstance(studies, (pd.Series, pd.DataFrame)) or pd.DataFrame(studies).shape[1] != 1:
        raise InputError("Give `studies` as one pandas Series that is indexed by sample ID.")
    if isinstance(studies, pd.Series) and studies.name is None:
        studies = studies.rename("study")
    frame = Variables.of(strata=studies).strata
    assert frame is not None
    names = [None if pd.isna(v) or not label(v).strip() else label(v) for v in frame.iloc[:, 0]]
    return pd.DataFrame({frame.columns[0]: names}, frame.index, dtype=object)
