"""What features are called, and which of them are named first."""

import io

import pandas as pd
import pytest

from q2_dacomp.report import headline_text, save_table
from q2_dacomp.report.labels import feature_labels

from .conftest import LINEAGES, patched

DOREA = "k__Bacteria; f__Lachnospiraceae; g__Dorea"


@pytest.mark.parametrize(
    ("lineages", "labels"),
    [
        ({"ACGT" * 20: DOREA, "acgr" * 20: None}, ["Dorea · seq 1", "seq 2"]),
        ({"abcdef01" * 4: DOREA, "abcdef02" * 5: ""}, ["Dorea · abcdef01", "abcdef02"]),
        ({"a long name of an OTU": DOREA}, ["Dorea · a long name of an OTU"]),
        ({"Dorea_7": DOREA, "x\x1by": None}, ["Dorea_7", "x y"]),
        ({f"f__{f};g__X": f"f__{f};g__X" for f in "AB"}, ["X in A (family)", "X in B (family)"]),
        ({"ACGT" * 20: None, "seq 1": None}, ["seq 1 · row 1", "seq 1 · row 2"]),
    ],
)
def test_labels_are_whole_and_distinct(lineages, labels):
    assert feature_labels(pd.Series(lineages, dtype=object)).tolist() == labels


@pytest.mark.parametrize("taxonomy", [None, LINEAGES])
def test_the_table_has_the_labels_of_the_figures(show, days, taxonomy, tmp_path):
    content = save_table(days, tmp_path / "saved.tsv", taxonomy).read_bytes()
    table = pd.read_csv(io.BytesIO(content), sep="\t", index_col=0)
    assert (table.groupby(level=0)["label"].nunique() == 1).all()
    with show(days, taxonomy) as report:
        shown = report.page.locator("#comparisons .row").all_text_contents()
        assert shown and shown == table["label"].iloc[report.rows("comparisons")].tolist()


def test_the_headline_names_the_leaders_of_each_direction(show, results):
    rows = results.features
    found = {
        way: rows.index[rows.significant & (rows.enriched_in == way)] for way in rows.enriched_in
    }
    first = {way: found[way][-1] for way in ("case", "control")}
    results = patched(
        results, features={"p_value": rows.p_value.mask(rows.index.isin(first.values()), 1e-9)}
    )
    text, labels = headline_text(results, LINEAGES), feature_labels(LINEAGES)
    with show(results, LINEAGES) as report:
        for way, feature in first.items():
            for place in (text, report.text("header")):
                assert f"Leading features in {way}: {labels[feature]}, " in place
            assert labels[feature] in report.labels("volcano")
