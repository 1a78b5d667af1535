import importlib.util
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

from q2_dacomp.report.figures import canvas

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

HAS_QIIME2 = importlib.util.find_spec("qiime2") is not None
collect_ignore = [] if HAS_QIIME2 else ["plugin"]


def pytest_report_header():
    return [] if HAS_QIIME2 else ["No QIIME 2 here: the plugin is not tested."]


@pytest.fixture(scope="session")
def data_folder():
    if not os.environ.get("Q2_DACOMP_DATA"):
        pytest.skip("Q2_DACOMP_DATA is unset, so the paper's data is not available")
    return Path(os.environ["Q2_DACOMP_DATA"]).resolve()


@pytest.fixture(scope="session")
def public(data_folder):
    return lambda name: pd.read_csv(data_folder / name, sep="\t", index_col=0)


@pytest.fixture(scope="module", autouse=True)
def draft_figures(request):
    """Every figure is still drawn, but only the files' own tests pay for print quality."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.module.__name__.endswith("test_paper"):
            patch.setattr(canvas, "DPI", 50)
            patch.setattr(canvas, "PDF_FONTS", 3)
        yield


def pytest_itemcollected(item):
    if "browser" in getattr(item, "fixturenames", ()):
        item.extra_keyword_matches.add("in_a_browser")
        if item.path.name != "test_browser.py":  # The main page's tests stay in `make test`.
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def browser():
    from benchmarks.browser import chromium, find_chromium

    if not find_chromium() and not os.environ.get("CI"):
        pytest.skip("Chromium is not on PATH")
    with chromium() as instance:
        yield instance
