"""The figures and tables for a paper."""

import io
import logging
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from q2_dacomp import report, stats
from q2_dacomp.report.figures import lettering, volcano
from q2_dacomp.report.labels import feature_labels
from q2_dacomp.stats.core import InputError, as_results

from ..studies import cohort_study
from .conftest import CITATIONS, GROUP, LINEAGES, TABLE, Report, analyse, by_sample

PLOTS = report.plot_ranked, report.plot_volcano, report.plot_samples
COHORT, M = cohort_study()
LABELS = feature_labels(LINEAGES)
DOSE = by_sample((GROUP == "case") * 3000.0 + np.arange(60) * 10, "dose")
STAGE = by_sample(np.where(GROUP == "case", "D14", np.resize(["D2", "D7"], 60)), "day")
PAIR = GROUP.groupby(GROUP).cumcount().astype(str).rename("pair")
SHUFFLED = by_sample(np.resize(["x", "y"], 60), "coin")


def row_names(figure):
    return [tick.get_text().rstrip(" †") for tick in figure.axes[0].get_yticklabels()]


def points(axes):
    """Those of the features, by the legend's entry."""
    lines = [line for line in axes.lines if line.get_gid()]
    return pd.DataFrame(
        [(line.get_gid(), *at) for line in lines for at in line.get_xydata()],
        columns=["key", "x", "y"],
    )


def sample_heights(axes):
    dots = [line for line in axes.lines if line.get_linestyle() == "None"]
    return np.sort(np.concatenate([line.get_ydata() for line in dots]))


def texts(figure):
    return " ".join(text.get_text().replace("\n", " ") for text in figure.findobj(Text))


def assert_legible(figure):
    """No text leaves the figure, or covers another."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    own = list(figure.texts)
    for axes in figure.axes:
        own += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
        own += axes.get_legend().get_texts() if axes.get_legend() else []
    boxes = [(t.get_text(), Text.get_window_extent(t, renderer)) for t in own if t.get_text()]
    for number, (text, box) in enumerate(boxes):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
        assert not [other for other, at in boxes[:number] if box.padded(-1).overlaps(at)], text


def test_the_ranked_effects_are_the_results(discovered):
    figure, rows = report.plot_ranked(discovered, LINEAGES, top=9), discovered.features
    shown = rows.set_axis(LABELS.loc[rows.index], axis=0).loc[row_names(figure)]
    drawn = points(figure.axes[0]).sort_values("y")
    assert len(shown) == 9 and shown["significant"].all() and drawn["x"].is_monotonic_increasing
    assert drawn["x"].tolist() == pytest.approx(shown["log2_fold_change"].tolist(), rel=1e-4)
    assert drawn["key"].tolist() == ("Enriched in " + shown["enriched_in"]).tolist()
    bars = np.vstack([each.get_segments() for each in figure.axes[0].collections[1:]])
    ends = shown[["log2_fold_change_lower", "log2_fold_change_upper"]].to_numpy()
    assert bars[np.argsort(bars[:, 0, 1]), :, 0] == pytest.approx(ends, rel=1e-4)
    assert "← control\u2003\u2003case →" in texts(figure)
    assert f"Of {rows['significant'].sum()} significant features" in texts(figure)


def test_the_volcano_names_each_point_rightly(discovered):
    (axes,) = report.plot_volcano(discovered, LINEAGES).axes
    rows = discovered.features.set_axis(LABELS.loc[discovered.ids], axis=0)
    drawn = points(axes)
    assert len(drawn) == (rows["p_value"].notna() & rows["log2_fold_change"].notna()).sum()
    assert (drawn["key"] != "Not significant").sum() == rows["significant"].sum()
    assert len(axes.texts) >= 8
    for name in axes.texts:
        start, _, feature = name.get_text().rpartition(" · ")
        row = discovered.features.loc[feature]
        assert LABELS[feature].startswith(start.rstrip("…"))
        at = row["log2_fold_change"], -np.log10(row["p_value"])
        assert name.xy == pytest.approx(at, rel=1e-4)


def test_a_names_line_goes_around_another_finding():
    axes = Figure().add_subplot(xlim=(0, 3), ylim=(0, 3))  # An inch for each unit.
    x, y = [0.2, 0.38, 0.38, 0.38, 0.38, 0.38], [1.5, 1.5, 1.3, 1.7, 1.1, 1.9]
    rows = pd.DataFrame({"x": x, "y": y, "significant": True, "floor": False})
    volcano._name(axes, rows, {0: ["Lactobacillus crispatus"]}, (3, 3))
    (name,) = axes.texts
    line = name.xy + np.linspace(0, 1, 100)[:, None] * np.array(name.xyann) / 72
    others = rows[["x", "y"]].to_numpy()[1:]
    assert np.linalg.norm(others[:, None] - line, axis=2).min() > 0.03


def test_each_sample_is_drawn_at_its_ratio_to_the_references(results):
    feature = results.features["p_value"].idxmin()
    (axes,) = report.plot_samples(results, features=[feature]).axes
    ratios = TABLE[feature] / TABLE[results.references.ids].sum(axis=1)
    for line, group in zip(axes.lines, ["control", "case"]):
        own = ratios[group == GROUP].sort_index().to_numpy()
        assert line.get_ydata()[own > 0] == pytest.approx(np.log10(own[own > 0]))
        assert (line.get_ydata()[own == 0] < np.log10(ratios[ratios > 0].min())).all()
    ticks = [tick.get_text() for tick in axes.get_xticklabels()]
    assert ticks == ["control\nn = 30", "case\nn = 30"]


@pytest.mark.parametrize("trait", [GROUP, STAGE, DOSE], ids=lambda trait: trait.name)
def test_the_page_shows_the_same(show, trait):
    results = analyse(TABLE, trait, fdr_level=0.4, include_references=True)
    assert results.features["significant"].sum() > (25 if trait is GROUP else 10)
    figure = report.plot_ranked(results)
    drawn = points(figure.axes[0]).sort_values("y")
    with show(results) as page:
        traces = [trace for trace in page.traces("ranked") if "meta" not in trace]
        theirs = {results.ids[i]: x for t in traces for i, x in zip(t["customdata"], t["x"])}
        assert dict(zip(row_names(figure), drawn["x"])) == pytest.approx(theirs)
        assert set(drawn["key"]) == {trace["name"] for trace in traces}
        feature = results.ids[page.page.evaluate("state.selected")]
        heights = np.sort([y for trace in page.traces("samples") for y in trace["y"]])
    seen = (TABLE[feature] > 0).sum()
    ours = sample_heights(report.plot_samples(results, features=[feature]).axes[0])
    assert len(ours) == 60 and ours[-seen:] == pytest.approx(heights[-seen:])


KINDS = {
    "paired": (lambda: stats.discover(TABLE, GROUP, subjects=PAIR), "Lines join a subject"),
    "number": (lambda: stats.discover(TABLE, DOSE), "log2 fold change per 1,000 units"),
    "trend": (lambda: stats.discover(TABLE, STAGE, comparisons="trend", order=ORDER), "per step"),
    "either": (
        lambda: stats.discover(TABLE, GROUP, change="either"),
        "Not significant, or mainly a change in amount",
    ),
    "load": (lambda: stats.discover(TABLE, GROUP, load=DOSE + 1e4), "in absolute abundance"),
    "clades": (lambda: analyse(TABLE, GROUP, clades=LINEAGES), "tested clade"),
    "columns": (
        lambda: analyse(TABLE, pd.concat([DOSE, DOSE % 70], axis=1, keys=["a", "b"])),
        "Dist",
    ),
    "nothing": (lambda: stats.discover(TABLE, SHUFFLED, fdr_level=1e-4), "Nothing is significant"),
    "formula": (lambda: stats.associate(COHORT, M, "arm * week + site"), "within each term"),
    "screen": (lambda: stats.associate(COHORT, M, screen=["arm", "week"]), "over all variables"),
    "many": (
        lambda: stats.discover(
            TABLE,
            GROUP + " from the hospital in " + np.resize(list("PQR"), 60),
            comparisons="all-pairs",
        ),
        "Of the 15 comparisons, this figure covers the 6",
    ),
}
ORDER = ["D2", "D7", "D14"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_is_drawn_legibly(kind):
    make, said = KINDS[kind]
    results = make()
    figures = [plot(results) for plot in PLOTS]
    assert said in " ".join(map(texts, figures))
    for figure in figures:
        assert_legible(figure)


@pytest.mark.parametrize("plot", PLOTS[:2])
def test_the_note_explains_hollow_points(discovered, plot):
    for absent in ("", "case"):
        results = replace(discovered, features=discovered.features.assign(absent_from=absent))
        assert ("their fold change can't be measured" in texts(plot(results))) == bool(absent)


def test_the_volcano_says_why_a_grey_point_lies_above_a_finding(discovered):
    rows, said = discovered.features, "above significant ones, because the correction asks more"
    even = rows["p_value"] < 0.001
    for found in (even, even & (rows.index != rows["p_value"].idxmin())):
        figure = report.plot_volcano(replace(discovered, features=rows.assign(significant=found)))
        assert (said in texts(figure)) == (found is not even)


def test_results_without_any_estimate(discovered):
    blank = replace(discovered, features=discovered.features.assign(log2_fold_change=np.nan))
    assert "No feature has a change" in texts(report.plot_ranked(blank))
    assert "for lack of an estimate" in texts(report.plot_volcano(blank))
    none = replace(blank, features=blank.features.assign(significant=False))
    assert "No feature has a change" in texts(report.plot_samples(none))


def test_one_comparison_can_be_chosen(days):
    name = days.comparisons[-1]
    (axes,) = report.plot_volcano(days, comparison=name).axes
    rows = days.features[days.features["comparison"] == name]
    assert axes.get_title() == name
    assert sorted(points(axes)["x"]) == pytest.approx(
        sorted(rows["log2_fold_change"][rows["status"] == "tested"].dropna()), rel=1e-4
    )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"comparison": "a vs b"}, "Choose from 'case vs control'"),
        ({"term": "age"}, "Leave `term` out"),
        ({"top": 0}, "whole number"),
        ({"features": ["nonesuch"]}, "no feature 'nonesuch'"),
        ({"features": []}, "is empty"),
    ],
)
def test_refusals(results, options, said):
    with pytest.raises(InputError, match=said):
        report.plot_samples(results, **options)


def test_users_text_stays_text(discovered, tmp_path):
    best = discovered.features.sort_values("p_value").index[:3]
    names = dict(zip(best, [r"$\nonesuch{$", "=1+1", r"a\$b$_c$"]))
    trait = GROUP.map({"control": "_low $5-$10", "case": "@$x^$"}).rename("$cost$")
    results = stats.discover(TABLE.rename(columns=names), trait)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        for plot in PLOTS:
            plot(results, top=40 if plot is not report.plot_samples else 12).savefig(
                file := io.StringIO(), format="svg"
            )
            for text in (*names.values(), *trait.unique()):
                assert text in file.getvalue(), (plot, text)
    cells = pd.read_csv(report.save_discoveries(results, tmp_path / "d.tsv"), sep="\t")
    assert "'=1+1" in cells["label"].tolist() and "'@$x^$" in cells["enriched_in"].tolist()


def test_files_ignore_the_users_settings_and_say_once_what_no_font_has(tmp_path, caplog, recwarn):
    results = stats.discover(COHORT, M["arm"].replace("drug", "\U00013000\U000f0000"))
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 5, "font.size": 40}):
        paths = report.save_figures(results, tmp_path)
    assert [path.read_bytes()[:4] for path in paths] == [b"%PDF", b"\x89PNG"] * 3
    assert b"/Type3" not in paths[0].read_bytes()
    assert len([r for r in caplog.records if r.levelno == logging.WARNING]) == 1
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_figure_shows_in_a_notebook(discovered):
    assert report.plot_ranked(discovered, top=2)._repr_png_().startswith(b"\x89PNG")


def test_long_labels_are_cut_but_stay_apart():
    stem = "Candidatus Longissimum nomen subspecies interminabilis "
    labels = [stem + "strain 1", stem + "strain 2", stem + "· ab12", "Other " + stem]
    cut = [lettering.fitted_label(labels, row, 1.5) for row in range(4)]
    assert len(set(cut)) == 4 and max(map(lettering.width_of, cut)) <= 1.5
    assert cut[2].endswith("… · ab12") and cut[3].endswith("…")


def test_the_discoveries_are_the_findings_strongest_first(discovered, tmp_path):
    saved = pd.read_csv(report.save_discoveries(discovered, tmp_path / "d", LINEAGES), sep="\t")
    found = discovered.features.query("significant")
    assert list(saved)[:3] == ["label", "taxon", "feature-id"]
    assert sorted(saved["feature-id"]) == sorted(found.index) != []
    assert saved["p_value"].is_monotonic_increasing
    assert saved["taxon"].tolist() == LINEAGES[saved["feature-id"]].tolist()
    assert saved["q_value"].tolist() == pytest.approx(
        found["q_value"][saved["feature-id"]].tolist()
    )
    none = replace(discovered, features=discovered.features.assign(significant=False))
    empty = pd.read_csv(report.save_discoveries(none, tmp_path / "d"), sep="\t")
    assert empty.empty and list(empty) == list(saved)


def test_a_screens_files_count_what_its_headline_counts(tmp_path):
    results = as_results(stats.associate(COHORT, M, screen=["arm", "diet-type"]))
    first = np.arange(len(results.features)) == results.features["p_value"].argmin()
    assert results.features["significant"].sum() > 1
    results = replace(results, features=results.features.assign(overall_significant=first))
    saved = pd.read_csv(report.save_discoveries(results, tmp_path / "d"), sep="\t")
    expected = list(results.features.index[first])
    assert saved["feature-id"].tolist() == row_names(report.plot_ranked(results)) == expected


@pytest.mark.parametrize("model", [False, True])
def test_the_folders_page_offers_the_same_files(browser, tmp_path, model):
    results = stats.associate(COHORT, M, "arm") if model else stats.discover(COHORT, M["arm"])
    report.write_summary(tmp_path, results, None, CITATIONS)
    methods = report.save_methods(results, tmp_path / "own" / "methods.txt")
    assert methods.read_bytes() == (tmp_path / "methods.txt").read_bytes()
    with Report(browser, tmp_path) as page:
        links = page.page.locator("#paper a").evaluate_all("all => all.map(a => a.dataset.file)")
        assert not model or "Enriched in" in page.text("#leaders")
    figures = [f"figures/{path.name}" for path in (tmp_path / "figures").iterdir()]
    assert len(links) == 7 and sorted(links) == ["discoveries.tsv", *sorted(figures)]
    assert (tmp_path / "discoveries.tsv").read_text().startswith("label\t")
