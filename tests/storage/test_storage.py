import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from q2_dacomp import stats, storage
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.published.procedure import Analysis
from q2_dacomp.stats.records.scope import Scope
from q2_dacomp.storage import folder

from ..studies import AWKWARD_IDS, series, small_study


def same(left, right):
    pd.testing.assert_frame_equal(
        left, right, check_exact=True, check_dtype=False, check_index_type=False
    )


@pytest.fixture(scope="module")
def results():
    table, _, _ = small_study()
    table.columns = [*AWKWARD_IDS, "#1", *table.columns[len(AWKWARD_IDS) + 1 :]]
    variables = Variables.of(series(["007", "x y", "é"] * 8))
    options = Options(comparisons="all-pairs", include_references=True)
    return Analysis(Scope.of(table, variables, stats.select_references(table), options)).run()


@pytest.fixture
def saved(results, tmp_path):
    storage.write_results(results, tmp_path)
    return tmp_path


def test_results_come_back_whole(results, saved):
    loaded = storage.read_results(saved)
    same(loaded.features, results.features)
    same(loaded.samples, results.samples)
    same(loaded.references.features, results.references.features)
    assert loaded.references.ids == results.references.ids
    assert (loaded.settings, loaded.notes) == (results.settings, results.notes)
    assert (loaded.counts != results.counts).nnz == (loaded.shared != results.shared).nnz == 0
    assert loaded.shared.nnz > 0


TEXT = st.text(st.characters(blacklist_categories=["Cs"], blacklist_characters="\0"), max_size=6)


@given(st.lists(st.tuples(TEXT, st.floats(), st.integers(0, 2**53), st.booleans()), min_size=1))
def test_any_values_round_trip(tmp_path_factory, rows):
    path, table = tmp_path_factory.mktemp("round"), pd.DataFrame(rows, columns=list("abcd"))
    folder.write(path, "kind", {}, {"t.tsv": table})
    same(folder.read(path, "kind")[1]["t.tsv"], table)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8"),
        (lambda text: text.replace("\n", "\r"), "utf-8"),
        (lambda text: text.rstrip("\n"), "utf-8"),
        (lambda text: text + "\n\t\t\n", "utf-8"),
        (lambda text: text.replace("\tFalse", "\tFALSE"), "utf-8"),
        (each_line(lambda line: line + "\t"), "utf-8"),
    ],
)
def test_the_forms_that_spreadsheets_save(results, saved, change, encoding):
    for path in saved.glob("*.tsv"):
        path.write_bytes(change(path.read_text("utf-8")).encode(encoding))
    manifest = saved / "settings.json"
    manifest.write_bytes(manifest.read_text().encode(encoding))
    same(storage.read_results(saved).features, results.features)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("results.tsv", lambda text: text.replace("\n007\t", "\n8\t"), "checksum"),
        ("results.tsv", lambda text: text.replace("\tFalse", "\tTrue", 1), "checksum"),
        ("results.tsv", lambda text: text.replace("\tFalse", "\tno", 1), "'no' in line 2"),
        ("results.tsv", lambda text: text.replace("0.", "0,"), "is no number"),
        ("results.tsv", lambda text: text.replace("q_value", "q"), "lacks.*'q_value'"),
        ("results.tsv", lambda text: text.replace("\t", ";"), "tab-separated"),
        ("results.tsv", lambda text: "".join(text.splitlines(True)[:9]), "8 rows instead of 90"),
        ("results.tsv", each_line(lambda line: line + "\tx"), "added columns"),
        ("results.tsv", lambda text: "", "not a readable table"),
        ("counts.tsv", lambda text: text.replace("\n1\t", "\nx\t"), "counts.tsv is damaged"),
        ("settings.json", lambda text: text[:50], "not readable JSON"),
        ("settings.json", lambda text: "[]", "format_version"),
        ("settings.json", lambda text: text.replace("0.05", "0.5"), "checksum"),
        ("settings.json", lambda text: json.dumps({"format_version": 99}), "newer.*Upgrade"),
    ],
)
def test_damage_is_named(saved, name, change, message):
    (saved / name).write_text(change((saved / name).read_text("utf-8")), "utf-8")
    with pytest.raises(storage.FormatError, match=message):
        storage.read_results(saved)


def test_a_missing_file_or_the_wrong_kind(saved):
    with pytest.raises(storage.FormatError, match="hold 'results', not 'references'"):
        storage.read_references(saved)
    (saved / "samples.tsv").unlink()
    with pytest.raises(storage.FormatError, match="samples.tsv is damaged"):
        storage.read_results(saved)


def test_results_without_references_or_reads(results, tmp_path):
    empty = results.counts.multiply(np.zeros(results.counts.shape, int)).tocsr()
    empty.eliminate_zeros()
    storage.write_results(replace(results, references=None, counts=empty, shared=empty), tmp_path)
    assert storage.read_results(tmp_path).references is None
