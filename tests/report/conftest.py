from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.report import save_report, write_summary
from q2_dacomp.report.citations import read_citations
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.core import as_results
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.job import analysis_of
from q2_dacomp.stats.published.checks.make_up import with_validity
from q2_dacomp.stats.records.scope import Scope

CITATIONS = read_citations()
STUDY = stats.simulate.resample(
    stats.simulate.template(features=200), (30, 30), share=0.2, fold=(10, 1 / 10)
)
TABLE, GROUP = STUDY.table, STUDY.trait
_TAXA = [
    "k__Bacteria; p__Firmicutes; c__Clostridia; o__Clostridiales; f__Lachnospiraceae; g__Blautia",
    "k__Bacteria; p__Firmicutes; c__Clostridia; o__Clostridiales; f__Lachnospiraceae; g__Dorea",
    "k__Bacteria; p__Firmicutes; c__Clostridia; o__Clostridiales; f__Lachnospiraceae; g__",
    "k__Bacteria; p__Firmicutes; c__Bacilli; o__; f__Streptococcaceae; g__Lactococcus",
    "k__Bacteria; p__Bacteroidetes; c__Bacteroidia; o__Bacteroidales; f__; g__Prevotella",
]
LINEAGES = pd.Series(np.resize(_TAXA, TABLE.shape[1]), TABLE.columns)


def by_sample(values, name):
    return pd.Series(values, TABLE.index, name=name)


class Report:
    """An open page. Leaving it asserts that it logged no error and asked for nothing outside."""

    def __init__(self, browser, folder, width=1200, url=None, tab=None):
        self.page, self.borrowed = tab or browser.new_page(), tab is not None
        self.page.set_viewport_size({"width": width, "height": 900})
        self.problems = []
        single = folder.is_file()
        url = url or (folder if single else folder / "index.html").as_uri()
        own = (url if single else url.rpartition("/")[0], "data:", "blob:")
        self.listeners = {
            "pageerror": lambda error: self.problems.append(error),
            "dialog": lambda dialog: self.problems.append(dialog),
            "console": lambda m: m.type == "error" and self.problems.append(m.text),
            "request": lambda r: r.url.startswith(own) or self.problems.append(r.url),
        }
        for event, listener in self.listeners.items():
            self.page.on(event, listener)
        self.page.goto(url)
        if url.endswith("viewer.html"):
            self.page.wait_for_selector("iframe")
        self.frame = self.page.frames[-1]
        self.frame.wait_for_selector("body[data-ready]")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.frame.evaluate("new Promise(requestAnimationFrame)")  # Let it finish drawing.
        for event, listener in self.listeners.items():
            self.page.remove_listener(event, listener)
        if not self.borrowed:
            self.page.close()
        assert self.problems == []

    def text(self, selector):
        return self.page.inner_text(selector)

    def column(self, number):
        return self.page.locator(f"#results tbody td:nth-child({number})").all_inner_texts()

    def traces(self, figure):
        return self.page.evaluate(f"plotOf('{figure}').data")

    def features(self, figure):
        """The positions of the features that a plot has a point for."""
        traces = [trace for trace in self.traces(figure) if "meta" not in trace]
        return [row for trace in traces for row in trace["customdata"]]

    def download(self, selector):
        with self.page.expect_download() as started:
            self.frame.click(selector)
        return started.value.path().read_bytes()

    def labels(self, figure):
        return self.page.locator(f"#{figure} svg text").all_text_contents()

    def rows(self, figure):
        """The positions of a heatmap's features, from the top."""
        names = self.page.locator(f"#{figure} .row")
        return names.evaluate_all("names => names.map(name => Number(name.dataset.row))")

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")


def analyse(table, trait, subjects=None, clades=None, references=None, **options):
    references = references or stats.select_references(table)
    options = Options(**{"permutations": 1999, **options})
    scope = Scope.of(table, Variables.of(trait, subjects), references, options, clades=clades)
    return with_validity(analysis_of(scope).run(), scope)


def patched(results, design=None, columns=None, features=None, samples=None, **settings):
    """The results with further settings and columns, as other procedures and designs give them."""
    old = results.settings
    settings["designs"] = [{**each, **(design or {})} for each in old["designs"]]
    settings["columns"] = {**old["columns"], **(columns or {})}
    return replace(
        results,
        features=results.features.assign(**features or {}),
        samples=results.samples.assign(**samples or {}),
        settings={**old, **settings},
    )


@pytest.fixture(scope="session")
def results():
    return analyse(TABLE, GROUP, baseline="control")


@pytest.fixture(scope="session")
def discovered():
    return as_results(stats.discover(TABLE, GROUP, baseline="control"))


@pytest.fixture(scope="session")
def days():
    """Three comparisons, of groups whose alphabetical order is not their natural one."""
    trait = by_sample(np.repeat(["D2", "D7", "D14"], [15, 15, 30]), "day")
    return analyse(TABLE, trait, comparisons="all-pairs", fdr_level=0.2)


@pytest.fixture(scope="session")
def tab(browser):
    """A page opens in little over half the time in a tab that has had one before."""
    page = browser.new_page()
    yield page
    page.close()


@pytest.fixture
def show(browser, tab, tmp_path, tmp_path_factory):
    def open_report(results, taxonomy=None, width=1200, single=False):
        # A second report gets its own address, so that nothing of the first is in the cache.
        place = tmp_path_factory.mktemp("again") if any(tmp_path.glob("*.html")) else tmp_path
        if single:
            place = save_report(results, place / "report.html", taxonomy)
        else:
            write_summary(place, results, taxonomy, CITATIONS, figures=False)
        return Report(browser, place, width, tab=tab)

    return open_report
