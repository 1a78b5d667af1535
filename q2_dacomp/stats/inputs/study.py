"""Which samples and features enter an analysis, and why the others don't."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Mapping

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, listing, plural
from ..base.options import Options
from ..base.resources import stream
from .counts import Counts
from .dates import with_days
from .restoring import restored
from .variables import Variables, codes, is_numeric, lookalikes

ANALYSED = "analysed"
SUMMED, NO_FEATURE = "summed-row", "not-a-feature"  # Statuses of features.
SAMPLE_STATUSES = {
    ANALYSED: "analysed",
    "empty": "no reads at all",
    "low-depth": "fewer reads than the minimum sample depth",
    "missing-value": "a missing value in the metadata",
    "test-part": "kept for the test",
    "selection-part": "used to choose the references",
    "surplus-visit": "more visits than the other subjects have",
    "not-selected": "outside the subset that was asked for",
    "not-compared": "in none of the groups that were compared",
    "few-visits": "too few samples of the same subject",
    "weak-library": "far fewer reads than the rest of their group",
}


@dataclass(frozen=True)
class Study:
    """The analysed samples with all their features, and an account of every input sample."""

    counts: Counts
    variables: Variables
    samples: pd.DataFrame
    excluded: np.ndarray  # For each feature, the status that excludes it, or "".
    restorations: tuple[Note, ...] = ()  # What was undone to get the reads back, or the days.

    @classmethod
    def of(
        cls,
        table: Any,
        variables: Variables,
        options: Options,
        set_aside: Mapping[str, str] | None = None,
    ) -> Study:
        """Apply the filters. `set_aside` maps further sample IDs to the status that drops them.

        No filter may look at a sample's reference reads: that would bias the test (paper §S1).
        The published procedure takes the counts as they are, and discover's restores the reads.
        """
        counts = Counts.of(table)
        counts, undone = (
            counts.once(restored) if options.normalization == "smoothed" else (counts, ())
        )
        ids, depth = counts.sample_ids, counts.reads()
        status = np.array([(set_aside or {}).get(i, ANALYSED) for i in ids], dtype=object)
        status[depth < options.min_sample_depth] = "low-depth"
        status[depth == 0] = "empty"
        if variables.where is not None:
            status[~_wanted(variables.where.iloc[:, 0], ids)] = "not-selected"
            variables = replace(variables, where=None)
        _require_samples(status, options)
        variables = variables.matched(counts.take(samples=status == ANALYSED))
        for _, frame in variables:
            if (missing := frame.isna().to_numpy().any(axis=1)).any():
                status[ids.isin(frame.index[missing])] = "missing-value"
        _require_samples(status, options, variables)
        if "missing-value" in status:
            variables = variables.map(lambda frame: frame.loc[ids[status == ANALYSED]])
        variables, dates = with_days(variables, options)
        variables = variables.typed()
        if options.selection_fraction is not None:
            analysed = np.flatnonzero(status == ANALYSED)
            chosen = _selection_part(variables, len(analysed), options)
            status[analysed[~chosen]] = "test-part"
            variables = variables.map(lambda frame: frame[chosen])

        samples = pd.DataFrame({"status": status, "total_reads": depth}, counts.samples)
        counts = counts.take(samples=status == ANALYSED)
        prevalence = counts.prevalence()
        excluded = np.full(len(prevalence), "", dtype=object)
        excluded[prevalence < options.min_prevalence] = "low-prevalence"
        excluded[prevalence == 0] = "absent"
        return cls(counts, variables, samples, excluded, (*undone, *dates))

    def without(self, features: Mapping[str, np.ndarray]) -> Study:
        """Exclude the features of each mask, under that status."""
        excluded = self.excluded.copy()
        for status, mask in features.items():
            excluded[mask] = status
        return replace(self, excluded=excluded)

    def depths(self) -> np.ndarray:
        """Each analysed sample's reads, with none counted twice."""
        return self.counts.reads(self.excluded != SUMMED)

    def sample_account(self, references: np.ndarray, reads: Any = None) -> pd.DataFrame:
        """With each analysed sample's `reads`, or else those of a mask of the features."""
        reads = self.counts.reads(references) if reads is None else reads
        column = np.full(len(self.samples), np.nan)
        column[self.samples["status"].to_numpy() == ANALYSED] = reads
        return self.samples.assign(reference_reads=column)

    def notes(self) -> list[Note]:
        notes = [*self.restorations, *lookalikes(self.variables)]
        statuses = self.samples["status"].to_numpy()
        for status, asked_for in (("empty", False), ("missing-value", False), ("low-depth", True)):
            ids = self.samples.index[statuses == status]
            if len(ids):
                text = f"Left out {plural(len(ids), 'sample')} with {SAMPLE_STATUSES[status]}"
                advice = "" if asked_for else "Check that this is what you expect."
                notes.append(Note(status, f"{text}: {listing(ids)}.", advice, not asked_for))
        outside = int((statuses == "not-selected").sum())
        if outside:
            text = f"Left out {plural(outside, 'sample')} outside the subset of `where`."
            notes.append(Note("not-selected", text, warning=False))
        return notes


def _wanted(where: pd.Series, ids: pd.Index) -> np.ndarray:
    if not where.dropna().isin([True, False]).all():
        raise InputError("`where` must be True or False for each sample, indexed by sample ID.")
    wanted = np.asarray(ids.isin(where.index[where.isin([True])]))
    if not wanted.any():
        raise InputError(
            "`where` picks no sample of the table. Check that it spells its column and values "
            "exactly as the metadata does, and that the metadata has the table's sample IDs."
        )
    return wanted | ~ids.isin(where.index)  # A sample without metadata gets that error instead.


def _require_samples(status: np.ndarray, options: Options, used: Variables | None = None) -> None:
    left = int((status == ANALYSED).sum())
    if left < 2:
        reasons = "".join(
            f"; {count} left out for {SAMPLE_STATUSES[reason]}"
            for reason, count in pd.Series(status[status != ANALYSED]).value_counts().items()
        )
        lower = ", or lower `min_sample_depth`" if options.min_sample_depth else ""
        raise InputError(
            f"There are too few samples to analyse ({left} of {len(status)}{reasons}). "
            + (
                _blank_columns(used)
                or f"Give more samples with reads and complete metadata{lower}."
            )
        )


def _blank_columns(variables: Variables | None) -> str:
    shares = {name: c.isna().mean() for _, frame in variables or () for name, c in frame.items()}
    blank = [name for name in sorted(shares, key=lambda name: -shares[name]) if shares[name]]
    found = [
        f"'{name}' is {'empty' if shares[name] == 1 else f'{shares[name]:.0%} blank'}"
        for name in blank
    ]
    remedy = "Fill in the blanks, or leave such a column out of the analysis."
    return f"For these samples, column {', and '.join(found)}. {remedy}" if found else ""


def _selection_part(variables: Variables, n_samples: int, options: Options) -> np.ndarray:
    """A random share of the subjects, spread evenly over the groups or the trait's range."""
    units = np.arange(n_samples) if variables.subjects is None else codes(variables.subjects)
    first = np.unique(units, return_index=True)[1]
    rng = stream(options.random_seed, "split")
    order = rng.permutation(len(first))
    if variables.trait is not None:
        trait = variables.trait.iloc[:, 0]
        key = trait.to_numpy() if is_numeric(trait) else pd.factorize(trait)[0]
        order = order[np.argsort(key[first][order], kind="stable")]
    steps = np.floor(rng.random() + np.arange(len(order) + 1) * (options.selection_fraction or 0))
    chosen = np.isin(units, order[np.diff(steps) > 0])
    if not 2 <= chosen.sum() <= n_samples - 2:
        raise InputError(
            f"Splitting the study leaves {chosen.sum()} of {n_samples} samples for choosing the "
            "references, and each part needs at least two. Move `selection_fraction` towards 0.5, "
            "or leave it out."
        )
    return chosen
