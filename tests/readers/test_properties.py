"""Any input gives the right result or an InputError."""

import csv
import gzip
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from q2_dacomp.readers import read_metadata, read_study, read_table, read_taxonomy
from q2_dacomp.stats import InputError

from .conftest import artifact, workbook
from .test_metadata import DIRECTED
from .test_tables import METADATA, PLAIN, biom_file
from .test_taxonomy import QIIME

EXAMPLES = settings(max_examples=150)
AWKWARD = ["007", "7", "NA", "nan", "1.10", "1.1", "1e5", "100187.518520", "a b", "x,y", "p;q"]
IDS = st.sampled_from([*AWKWARD, 'say "hi"', "菌", "é"]) | st.from_regex(
    "[sS][0-9]", fullmatch=True
)
NUMBERS = {
    "plain": lambda x: f"{x:.12g}",
    "float": lambda x: repr(float(x)),
    "comma": lambda x: f"{x:.12g}".replace(".", ","),
    "english": lambda x: f"{x:,.12g}",
    "german": lambda x: f"{x:,.12g}".translate(str.maketrans(",.", ".,")),
    "french": lambda x: f"{x:,.12g}".translate(str.maketrans(",.", "\u202f,")),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def written(path, content):
    path.write_bytes(content)
    return path


@st.composite
def saved(draw, rows):
    """The rows, in one of the ways in which people save them."""
    rows = [list(row) for row in rows]
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, len(rows))), [""] * draw(st.integers(0, len(rows[0]))))
    rows = draw(st.sampled_from([[], [["Study 12"]], [["# made by hand"], []]])) + rows
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from("\t,;")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(content) if draw(st.booleans()) else content


@EXAMPLES
@given(st.data())
def test_a_study_however_it_is_saved(folder, data):
    ids = data.draw(st.lists(IDS, min_size=4, max_size=9, unique=True))
    samples, features = ids[: len(ids) // 2], ids[len(ids) // 2 :]
    unit = data.draw(st.sampled_from([1, 8]))
    cells = st.lists(st.integers(0, 30) | st.integers(0, 10**7), min_size=20, max_size=20)
    values = np.reshape(data.draw(cells), (4, 5))[: len(samples), : len(features)] / unit
    spell = NUMBERS[data.draw(st.sampled_from(sorted(NUMBERS)))]
    rows = [[data.draw(st.sampled_from(["", "id", "thing"])), *features]]
    rows += [[name, *map(spell, row)] for name, row in zip(samples, values)]
    rows = list(zip(*rows)) if data.draw(st.booleans()) else rows
    groups = [["case", "control"][i % 2] for i in range(len(samples))]
    about = [["sample-id", "group"], *zip(samples, groups)]
    about = [row[::-1] for row in about] if data.draw(st.booleans()) else about
    table = written(folder / "table", data.draw(saved(rows)))
    try:
        study = read_study(table, written(folder / "metadata", data.draw(saved(about))))
    except InputError as error:
        assert "`decimal`" in str(error)
        return
    assert (list(study.table.index), list(study.table.columns)) == (samples, features)
    np.testing.assert_array_equal(study.table, values)
    assert study.metadata["group"].to_dict() == dict(zip(samples, groups))


PIECES = [
    *'\t\t\t\n\n\r,;"# 0',
    "a",
    "b",
    "1.5",
    "1,234",
    "NA",
    "id",
    "OTU",
    "taxonomy",
    "#q2:types",
]
FILES = [
    *(text.replace("|", "\t").encode() for text in (PLAIN, METADATA, DIRECTED, QIIME)),
    biom_file("json"),
    workbook(one=[["OTU", "a", "b"], ["f1", 1, 2]]),
    gzip.compress(PLAIN.encode(), mtime=0),
    artifact("FeatureData[Taxonomy]", "taxonomy.tsv", QIIME),
]


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(FILES))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(content)))
        patch = draw(st.binary(max_size=2) | st.sampled_from(PIECES).map(str.encode))
        content = content[:at] + patch + content[at + draw(st.sampled_from([0, 1, 2, 9, 10**6])) :]
    return content


@EXAMPLES
@given(damaged() | st.binary() | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode))
def test_anything_else_is_read_soundly_or_refused(folder, content):
    path = written(folder / "anything", content)
    metadata = written(folder / "metadata", METADATA.replace("|", "\t").encode())
    table = written(folder / "table", PLAIN.replace("|", "\t").encode())
    for read in (
        lambda: read_table(path),
        lambda: read_study(path, metadata).table,
        lambda: read_study(table, path).metadata,
        lambda: read_metadata(path),
        lambda: read_taxonomy(path),
    ):
        with suppress(InputError):
            index = read().index
            assert len(index) and index.is_unique and all(isinstance(i, str) for i in index)
