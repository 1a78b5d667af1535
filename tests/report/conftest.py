import pytest

from q2_dacomp import stats
from q2_dacomp.plugin.citations import CITATIONS
from q2_dacomp.report import write_summary
from q2_dacomp.stats.analysis.run import Analysis
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.checks.make_up import with_validity
from q2_dacomp.stats.inputs.variables import Variables


class Report:
    """An open page. Leaving it asserts that it logged no error and asked for nothing outside."""

    def __init__(self, browser, folder, width=1200, url=None):
        self.page = browser.new_page(viewport={"width": width, "height": 900})
        self.problems = []
        url = url or (folder / "index.html").as_uri()
        own = (url.rpartition("/")[0], "data:", "blob:")
        self.page.on("pageerror", self.problems.append)
        self.page.on("dialog", self.problems.append)
        self.page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
        self.page.on("request", lambda r: r.url.startswith(own) or self.problems.append(r.url))
        self.page.goto(url)
        self.page.frames[-1].wait_for_selector("body[data-ready]")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert self.problems == []

    def text(self, selector):
        return self.page.inner_text(selector)

    def column(self, number):
        return self.page.locator(f"#results tbody td:nth-child({number})").all_inner_texts()

    def traces(self, figure):
        return self.page.evaluate(f"plotOf('{figure}').data")

    def download(self, selector):
        with self.page.expect_download() as started:
            self.page.click(selector)
        return started.value.path().read_bytes()

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")


def analyse(table, trait, subjects=None, clades=None, references=None, **options):
    references = references or stats.select_references(table)
    options = Options(**{"permutations": 1999, **options})
    analysis = Analysis(table, Variables.of(trait, subjects), references, options, clades=clades)
    return with_validity(analysis.run(), analysis)


@pytest.fixture
def show(browser, tmp_path):
    def open_report(results, taxonomy=None, width=1200):
        write_summary(tmp_path, results, taxonomy, CITATIONS)
        return Report(browser, tmp_path, width)

    return open_report
