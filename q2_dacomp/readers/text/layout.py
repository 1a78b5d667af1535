"""Where the IDs and the counts are in a table, judged from its first rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Collection

from ...stats.core import InputError, Note, bare, listing
from .. import names
from ..names import hits
from ..samples import as_known, one_measure
from .grids import Row, clean, filled
from .head import CORNERS, Head, is_text
from .numbers import NOT_AVAILABLE, is_number
from .ranks import joined_ranks
from .variables import Known, skipped_variables, with_their_block

CONTRIBUTIONS = "contributions"  # PICRUSt's tables with a row for each function and taxon.
SUMMED_OVER_TAXA = Note(
    "contributions",
    "It lists what each taxon contributes to each function, as PICRUSt writes. The contributions "
    "were added up, so each function is tested as a whole.",
    "For pathways made with --per_sequence_contrib, such sums are not the community's own "
    "abundances. Give the 'unstrat' table then.",
    warning=False,
)
_SINGLE_SAMPLE = {
    "relativeabundance": "merge_metaphlan_tables.py",
    "newestreads": "combine_bracken_outputs.py",
}


@dataclass
class Layout:
    """Columns are numbered from 0."""

    header_line: int
    header: list[str]
    ids: int
    counts: dict[int, str]  # Each column of counts, and its ID.
    lineages: list[int] = field(default_factory=list)
    texts: list[int] = field(default_factory=list)  # Columns of text that we have no name for.
    samples_in: str | None = None  # What the header says, if anything.
    tool: str = ""
    samples_down: bool = False  # Whether the IDs of the rows are samples of the metadata.
    titles: int | None = None  # The column of names, where the IDs are numbers or codes.

    @cached_property
    def taxon_ids(self) -> bool:
        return bare(self.header[self.ids]) in names.TAXON_HEADERS

    @cached_property
    def _taxon_column(self) -> int | None:
        return next((j for j, n in enumerate(self.header) if bare(n) in names.TAXON_HEADERS), None)

    @cached_property
    def of_taxa(self) -> bool:
        """Whether the rows are taxa, so that one without a name is the reads that have none."""
        key = bare(self.header[self.ids])
        return names.is_rank(key) or key in names.LINEAGE_HEADERS or self._taxon_column is not None

    def lineage(self, cells: list[str]) -> str:
        """A row's lineage, or else its name."""
        header = [self.header[j] for j in self.lineages]
        lineage = joined_ranks(header, [clean(cells[j]) for j in self.lineages])
        return names.lineage_or_name(lineage, self._title(cells))

    def _title(self, cells: list[str]) -> str:
        title = "" if self.titles is None else clean(cells[self.titles])
        return "" if title.lower() in NOT_AVAILABLE else title

    def name(self, cells: list[str]) -> str:
        """A row's ID. A taxon that has only a number goes by that."""
        if self.tool == "ranks":
            stated = {clean(cells[j]) for j in self.lineages} - {""}
            only = stated.pop() if len(stated) == 1 else ""
            if names.is_unassigned(only) or bare(only) in names.TOTALS:
                return only
            return self.lineage(cells)
        name, title = clean(cells[self.ids]), self._title(cells)
        # Kaiju gives all its rows of leftovers one ID: NA, or 0 in older versions.
        leftover = name == "0" and names.is_unassigned(title)
        if title and (leftover or not name or name.lower() in NOT_AVAILABLE):
            return title
        if name or self._taxon_column is None:
            return name
        number = clean(cells[self._taxon_column])
        return "" if number == "0" else number


def layout_of(head: Head, known: Known, notes: list[Note]) -> Layout:
    layout = _from_tool(head.line, head.header, head.above, known.samples, notes)
    return layout or _general(head, known, notes)


def _from_tool(
    line: int, header: list[str], preamble: list[Row], known: Collection[str], notes: list[Note]
) -> Layout | None:
    """The tables whose other columns would pass for counts."""
    keys = list(map(bare, header))

    def ending(suffix: str) -> dict[int, str]:
        found = {j: n[: -len(suffix)] for j, n in enumerate(header) if n.endswith(suffix)}
        return {j: n for j, n in found.items() if n in known or n not in ("tot", "total")}

    for column, script in _SINGLE_SAMPLE.items():
        if column in keys:
            raise InputError(f"It is the profile of one sample. Merge all samples with {script}.")
    if keys[:2] == ["taxlevel", "rankid"]:
        raise InputError(
            "It is mothur's taxonomy summary, which counts each read again at every rank. Give "
            "the .shared file instead."
        )
    if keys[:3] == ["label", "group", "numotus"]:
        otus = dict(list(enumerate(header))[3:])
        return Layout(line, header, 1, otus, samples_in="rows", tool="mothur")
    if keys[0] in ("function", "pathway") and keys[1] == "sequence":
        samples = {j: name for j, name in enumerate(header) if j > 1 and name}
        return Layout(line, header, 0, samples, samples_in="columns", tool=CONTRIBUTIONS)
    if "name" in keys and ending("_num") and (ending("_frac") or "taxonomyid" in keys):
        text = "It is Bracken's table. The counts were taken from the columns that end in _num."
        notes.append(Note("bracken", text, "", False))
        return Layout(line, header, keys.index("name"), ending("_num"), samples_in="columns")
    if keys[:3] == ["perc", "totall", "totlvl"] and keys[-2:] == ["taxid", "name"]:
        samples = ending("_lvl")
        if not samples:
            raise InputError("It has no samples. Run combine_kreports.py without --only-combined.")
        samples = dict(zip(samples, _kraken_samples(list(samples.values()), preamble, known)))
        text = (
            "It is Kraken's report. The counts were taken from the columns that end in _lvl, "
            "which count each read only once, under the most specific taxon that it fits."
        )
        notes.append(Note("kraken", text, "", False))
        return Layout(line, header, len(header) - 1, samples, samples_in="columns", tool="kraken")
    return None


def _kraken_samples(labels: list[str], preamble: list[Row], known: Collection[str]) -> list[str]:
    """combine_kreports.py numbers the samples, and lists their names and files above."""
    listed = [cells for _, cells in preamble if cells[0].startswith("#") and filled(cells) == 2]
    if len(listed) != len(labels):
        return labels
    given = [cells[0][1:] for cells in listed]
    if given != [f"S{k + 1}" for k in range(len(given))]:
        return given
    files = [re.split(r"[/\\]", cells[1])[-1] for cells in listed]
    by_file = not hits(given, known) or hits(as_known(files, known), known)
    return files if by_file and len(set(files)) == len(files) else given


def _general(head: Head, metadata: Known, notes: list[Note]) -> Layout:
    line, header, columns = head.line, head.header, head.columns
    known = _with_file_names(head, metadata.samples)
    used = [j for j, cells in enumerate(columns) if header[j] or any(cells)]
    keys = {j: "" if header[j] in known else bare(header[j]) for j in used}
    texts = {j for j in used if is_text(columns[j])}
    ids = _id_column(header, columns, keys, texts, known)
    layout = Layout(line, header, ids, {})
    if keys[ids] in names.FEATURE_HEADERS | names.LINEAGE_HEADERS or names.is_rank(keys[ids]):
        layout.samples_in = "columns"
    elif keys[ids] in names.SAMPLE_HEADERS and not names.look_like_features(columns[ids]):
        layout.samples_in = "rows"

    rest = [j for j in used if j != ids]
    down = hits(as_known(columns[ids], known), known)
    layout.samples_down = hits(header, known) < 2 and (layout.samples_in == "rows" or down > 0)
    if layout.samples_down:
        variables = _variable_columns(head, ids, rest, texts, metadata, notes)
        rest = [j for j in rest if j not in variables]
    # mOTUs 2 writes -1 in the place of a name, for the reads that have none.
    words = [j for j in rest if not any(is_number(cell) and cell != "-1" for cell in columns[j])]
    whole = [j for j in words if keys[j] in names.LINEAGE_HEADERS]
    layout.lineages = whole[:1] or [j for j in words if names.is_rank(keys[j])]
    if whole:
        layout.lineages += [j for j in words if keys[j] == "ranklineage"][:1]
    if layout.lineages and not whole and names.is_rank(keys[ids]):  # The ranks together are the ID.
        layout.lineages, layout.tool = sorted([ids, *layout.lineages]), "ranks"
    if not layout.samples_down:
        layout.titles = next((j for j in words if keys[j] in names.NAME_HEADERS), None)
    skipped = []
    for j in rest:
        if j in layout.lineages or j == layout.titles:
            continue
        if header[j] not in known and (j in texts or (known and not any(columns[j]))):
            layout.texts.append(j)
        elif keys[j] in names.ANNOTATIONS | CORNERS or (j < ids and not header[j]):
            skipped.append(header[j] or "(row numbers)")
        elif header[j]:
            layout.counts[j] = header[j]
        else:
            raise InputError(
                f"Column {j + 1} has numbers but no name in line {line}. Name it, or remove it."
            )
    if skipped:
        text = f"Skipped columns that are not counts: {listing(skipped)}."
        unusual = any(bare(name) not in {*names.TOOL_COLUMNS, "rownumbers"} for name in skipped)
        advice = "If one of them is really a sample or a feature, rename it." if unusual else ""
        notes.append(Note("skipped-columns", text, advice, unusual))
    if not layout.counts:
        raise InputError(
            f"None of its columns holds counts: {listing(header, 5)}. Check the order of the files."
        )
    measured = one_measure(layout.counts, metadata.samples)
    if len(measured) < len(layout.counts):
        text = "It has several columns for each sample. The counts were taken from those like "
        notes.append(Note("measure", f"{text}{listing(measured.values(), 2)}.", "", False))
        layout.counts, layout.samples_in = measured, "columns"
    return layout


def _with_file_names(head: Head, known: Collection[str]) -> Collection[str]:
    """The samples, also as the header spells them, so that one with blank cells is not lost."""
    described = CORNERS | names.ANNOTATIONS
    numeric = [name for name, cells in zip(head.header, head.columns) if not is_text(cells)]
    spelled = [n for n in numeric if n and bare(n) not in described and not names.is_rank(n)]
    for candidates in (spelled, spelled[1:]):  # The first may hold IDs that are numbers.
        if as_known(candidates, known) != candidates:
            return {*known, *candidates}
    return known


def _variable_columns(
    head: Head, ids: int, rest: list[int], texts: set[int], known: Known, notes: list[Note]
) -> set[int]:
    """With samples in rows, the columns that describe them."""
    titles = [head.header[j] for j in rest]
    copies = {
        k
        for k, j in enumerate(rest)
        if known.repeats(titles[k], head.columns[j])
        or (titles[k] in known.variables and j in texts)
    }
    shown = copies | {k for k, j in enumerate(rest) if j in texts}
    doubtful = {k for k, title in enumerate(titles) if title in known.variables} - copies
    if 2 * sum(map(names.looks_like_feature, titles)) <= len(titles) - len(shown):
        shown = copies  # Nothing tells the features from other numbers, so text stays a fault.
    elif bare(head.header[ids]) == "index" and not names.looks_like_feature(titles[-1]):
        shown.add(len(titles) - 1)  # The layout of 'taxa barplot', which ends in metadata.
    found = with_their_block(titles, shown | doubtful)
    found = {k for k in found if titles[k] and bare(titles[k]) not in names.TOTALS} | copies
    notes += skipped_variables([titles[k] for k in sorted(found)], "columns", found == copies)
    return {rest[k] for k in found}


def _id_column(
    header: list[str],
    columns: list[list[str]],
    keys: dict[int, str],
    texts: set[int],
    known: Collection[str],
) -> int:
    first = min(keys)
    unique = [j for j in keys if len(set(columns[j])) == len(columns[j])]
    in_header = hits(as_known([n for n in header[1:] if n], known), known) > 1
    named = [j for j in keys if keys[j] in names.ID_HEADERS]
    if not in_header:  # Then samples may be in rows.
        for j in dict.fromkeys([*named, *sorted(texts), first]):
            if j in unique and 2 * hits(columns[j], known) > len(columns[j]):
                return j
    if first in named or (first in texts and not header[first]):
        return first
    if named:
        return named[0]
    if first in texts or (header[first] not in known and not all(map(is_number, columns[first]))):
        return first
    numbered = columns[first] in ([str(k + i) for k in range(len(columns[first]))] for i in (0, 1))
    others = [j for j in unique if j in texts]
    if header[first] in known or (first not in unique and not known):
        return (others or sorted(texts) or [first])[0]
    described = names.LINEAGE_HEADERS | names.ANNOTATIONS
    others = [j for j in others if keys[j] not in described]
    return others[0] if others and numbered and not header[first] else first
