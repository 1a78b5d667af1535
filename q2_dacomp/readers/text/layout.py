"""Where the header, the IDs and the counts are in a table, judged from its first rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Collection

from ...stats.core import InputError, Note, bare, listing
from .. import names
from ..names import hits
from .grids import Row, aligned, extent, filled, padded, skipped_lines
from .numbers import NOT_AVAILABLE, is_number

HEAD_ROWS = 60
_CORNERS = names.ID_HEADERS | names.LINEAGE_HEADERS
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


def layout_of(head: list[Row], known: Collection[str], notes: list[Note]) -> Layout:
    """`known` holds whatever may be a sample ID."""
    at = _header_row(head, known)
    line, header = head[at]
    body = [row for row in head[at + 1 :] if filled(row[1]) > 1]
    body = [row for row in body if any(map(is_number, row[1]))] or body
    if not body:
        raise InputError("It has a header but no counts. Export it again.")
    notes += skipped_lines(head[:at], "above the header")
    header = aligned(header, body, names_first=bare(header[0]) in _CORNERS)
    header = padded(header, max(extent(header), min(extent(cells) for _, cells in body)))
    columns = [list(cells) for cells in zip(*(padded(cells, len(header)) for _, cells in body))]
    layout = _from_tool(line, header, head[:at], known, notes)
    return layout or _general(line, header, columns, known, notes)


def _header_row(head: list[Row], known: Collection[str]) -> int:
    width = max((filled(cells) for _, cells in head if not cells[0].startswith("#")), default=0)
    if width < 2:
        if head and max(filled(cells) for _, cells in head) > 2:
            raise InputError("It has a header but no counts. Export it again.")
        raise InputError(
            "It has no columns of counts. Give a table with a header row and a column of IDs, "
            "separated by tabs, commas or semicolons."
        )
    rows = [(at, cells) for at, (_, cells) in enumerate(head) if 2 * filled(cells) >= width]
    rows = [(at, cells) for at, cells in rows if filled(cells) > 1 or width == 2]
    above: dict[int, tuple[bool, bool, int, int]] = {}  # The rows without numbers, and their merit.
    for (at, cells), (_, following) in zip(rows, [*rows[1:], rows[-1]]):
        first, found = next(filter(None, cells)), hits(cells, known)
        named = filled(cells) > 1 and (bare(first) in _CORNERS or first == "#perc")
        if filled(cells) < 2 or first.startswith("#") or not any(map(is_number, cells)):
            above[at] = found > 1, named, len(set(cells) - {""}), at
            continue
        # The first row with numbers is a title, a header whose IDs are numbers, or the counts.
        sure = any(m[0] or (m[1] and m[2] >= width - 1) for m in above.values())
        likely = any(m[1] or m[2] >= width - 1 for m in above.values())
        distinct = len(set(cells) - {""}) == filled(cells)
        if not sure and distinct and (named or (found > 1 and first not in known)):
            return at
        if sure or likely:
            break
        if filled(cells) >= width - 1 and any(map(is_number, following)):
            return at
    return max(above, key=above.__getitem__, default=0)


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
            raise InputError(f"It is the profile of one sample. Merge the samples with {script}.")
    if keys[:2] == ["taxlevel", "rankid"]:
        raise InputError("It is mothur's summary, which repeats each read. Give the .shared file.")
    if keys[:3] == ["label", "group", "numotus"]:
        otus = dict(list(enumerate(header))[3:])
        return Layout(line, header, 1, otus, samples_in="rows", tool="mothur")
    if "name" in keys and ending("_num") and (ending("_frac") or "taxonomyid" in keys):
        notes.append(Note("bracken", "Read Bracken's _num columns, the reads.", "", False))
        return Layout(line, header, keys.index("name"), ending("_num"), samples_in="columns")
    if keys[:3] == ["perc", "totall", "totlvl"] and keys[-2:] == ["taxid", "name"]:
        samples = ending("_lvl")
        if not samples:
            raise InputError("It has no samples. Run combine_kreports.py without --only-combined.")
        samples = dict(zip(samples, _kraken_samples(list(samples.values()), preamble, known)))
        text = "Read Kraken's _lvl columns, which count each read once, at its lowest rank."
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
    by_file = not hits(given, known) or hits(names.without_suffix(files, known), known)
    return files if by_file and len(set(files)) == len(files) else given


def _is_text(cells: list[str]) -> bool:
    stated = [cell for cell in cells if cell and cell.lower() not in NOT_AVAILABLE]
    return bool(stated) and not any(map(is_number, stated))


def _general(
    line: int,
    header: list[str],
    columns: list[list[str]],
    known: Collection[str],
    notes: list[Note],
) -> Layout:
    used = [j for j, cells in enumerate(columns) if header[j] or any(cells)]
    keys = {j: "" if header[j] in known else bare(header[j]) for j in used}
    texts = {j for j in used if _is_text(columns[j])}
    ids = _id_column(header, columns, keys, texts, known)
    layout = Layout(line, header, ids, {})
    if keys[ids] in names.FEATURE_HEADERS | names.LINEAGE_HEADERS or names.is_rank(keys[ids]):
        layout.samples_in = "columns"
    elif keys[ids] in names.SAMPLE_HEADERS and not names.look_like_features(columns[ids]):
        layout.samples_in = "rows"

    rest = [j for j in used if j != ids]
    words = [j for j in rest if j in texts or not any(map(is_number, columns[j]))]
    whole = [j for j in words if keys[j] in names.LINEAGE_HEADERS]
    layout.lineages = whole[:1] or [j for j in words if names.is_rank(keys[j])]
    if layout.lineages and not whole and names.is_rank(keys[ids]):  # The ranks together are the ID.
        layout.lineages, layout.tool = sorted([ids, *layout.lineages]), "ranks"
    skipped = []
    for j in rest:
        if j in layout.lineages:
            continue
        if header[j] not in known and (j in texts or (known and not any(columns[j]))):
            layout.texts.append(j)
        elif keys[j] in names.ANNOTATIONS | _CORNERS or (j < ids and not header[j]):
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
        advice = "Rename any that is a sample or a feature." if unusual else ""
        notes.append(Note("skipped-columns", text, advice, unusual))
    if not layout.counts:
        raise InputError(
            f"None of its columns holds counts: {listing(header, 5)}. Check the order of the files."
        )
    return layout


def _id_column(
    header: list[str],
    columns: list[list[str]],
    keys: dict[int, str],
    texts: set[int],
    known: Collection[str],
) -> int:
    first = min(keys)
    unique = [j for j in keys if len(set(columns[j])) == len(columns[j])]
    in_header = hits(names.without_suffix([n for n in header[1:] if n], known), known) > 1
    named = [j for j in keys if keys[j] in names.ID_HEADERS]
    if not in_header:  # Then samples may be in rows.
        for j in dict.fromkeys([*named, *sorted(texts), first]):
            if j in unique and 2 * hits(columns[j], known) > len(columns[j]):
                return j
    if first in named or (first in texts and not header[first]):
        return first
    if named:
        return named[0]
    if first in texts or not all(map(is_number, columns[first])):
        return first
    numbered = columns[first] in ([str(k + i) for k in range(len(columns[first]))] for i in (0, 1))
    others = [j for j in unique if j in texts]
    if header[first] in known or (first not in unique and not known):
        return (others or sorted(texts) or [first])[0]
    described = names.LINEAGE_HEADERS | names.ANNOTATIONS
    others = [j for j in others if keys[j] not in described]
    return others[0] if others and numbered and not header[first] else first
