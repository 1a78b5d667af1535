"""The single file, and what can be downloaded from a report wherever it is opened."""

import contextlib
import http.server
import io
import json
import subprocess
import sys
import threading
from base64 import b64encode
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.report import save_report, save_table, summary, write_checks, write_summary
from q2_dacomp.stats.core import Job, Options, Variables

from ..studies import small_study
from .conftest import CITATIONS, GROUP, LINEAGES, TABLE, Report, patched

HERE = Path(__file__).parent


@pytest.mark.parametrize("single", [False, True])
def test_downloads(show, results, single, tmp_path):
    with show(results, LINEAGES, single=single) as report:
        assert (len(list(tmp_path.iterdir())) == 1) == single
        assert report.page.locator("#samples .point").count() == 60
        content = report.download("text=Results (TSV)")
        if single:
            assert report.download("text=Methods (text)").decode().strip() == report.text(
                "#methods"
            )
    table = pd.read_csv(io.BytesIO(content), sep="\t", index_col=0)
    np.testing.assert_allclose(table["q_value"], results.features["q_value"])
    assert table["taxon"].tolist() == LINEAGES[table.index].tolist()
    assert save_table(results, tmp_path / "saved.tsv", LINEAGES).read_bytes() == content


def test_every_figure_saves_as_svg_and_png(show, days):
    visits = {"subject": np.arange(60) // 3, "visit": np.arange(60) % 3}
    with show(patched(days, samples=visits), LINEAGES, width=400, single=True) as report:
        assert not report.overflows()
        figures = report.page.locator("figure").evaluate_all("all => all.map(({ id }) => id)")
        assert len(figures) == 8
        for figure in figures:
            svg = ElementTree.fromstring(report.download(f"#{figure} [data-format=svg]"))
            assert svg.findall(".//{*}text"), figure
            png = report.download(f"#{figure} [data-format=png]")
            assert png.startswith(b"\x89PNG") and len(png) > 20_000, figure


@pytest.mark.parametrize("taxonomy", ["None", "{'f0000': 'k__A;p__B'}"])
def test_one_call_from_the_librarys_results_needs_no_qiime_2(taxonomy, tmp_path):
    code = f"""
import sys
sys.modules["qiime2"] = None
from q2_dacomp import report
from q2_dacomp import stats
from tests.studies import small_study
report.save_report(stats.differential_abundance(*small_study()), sys.argv[1], {taxonomy})
print("skbio" in sys.modules)
"""
    command = [sys.executable, "-c", code, str(tmp_path / "new" / "report.html")]
    run = subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == str(taxonomy != "None")
    assert "Brill et al. 2022" in (tmp_path / "new" / "report.html").read_text("utf-8")


def test_importing_the_report_leaves_matplotlib_until_a_figure_is_drawn():
    """QIIME 2 imports every plugin for every command, so all its users would wait for it."""
    code = "import sys, q2_dacomp.report; print('matplotlib' in sys.modules)"
    said = subprocess.check_output([sys.executable, "-c", code], cwd=HERE.parents[1], text=True)
    assert said.strip() == "False"


def test_a_failure_leaves_the_earlier_report_whole(results, tmp_path, monkeypatch):
    path = save_report(results, tmp_path / "report.html")
    before = path.read_bytes()

    def fail(_):
        raise OSError("The disk is full.")

    monkeypatch.setattr(summary, "count_files", fail)
    with pytest.raises(OSError, match="full"):
        save_report(results, path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_what_is_no_taxonomy_is_refused(tmp_path):
    results = stats.differential_abundance(*small_study())
    with pytest.raises(stats.InputError, match="feature ID to lineage"):
        save_report(results, tmp_path / "report.html", "taxonomy.tsv")


@contextlib.contextmanager
def viewed(browser, folder):
    """Like QIIME 2 View, the server answers every address that it doesn't know with the viewer."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    archive = {
        path.relative_to(folder).as_posix(): b64encode(path.read_bytes()).decode() for path in files
    }
    viewer = ("text/html", (HERE / "viewer.html").read_bytes())
    known = {
        "/archive.json": ("application/json", json.dumps(archive).encode()),
        "/viewer.js": ("text/javascript", (HERE / "viewer.js").read_bytes()),
    }

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            kind, content = known.get(self.path, viewer)
            self.send_response(200)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(content)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/viewer.html"
        try:
            with Report(browser, folder, url=url) as report:
                yield report
        finally:
            server.shutdown()


def test_downloads_behind_a_service_worker(browser, results, tmp_path):
    write_summary(tmp_path, results, None, CITATIONS)
    with viewed(browser, tmp_path) as report:
        assert report.frame.locator("#samples .point").count() == 60
        for name in ("results.tsv", "samples.tsv", "methods.txt", "figures/ranked.pdf"):
            assert report.download(f"[data-file='{name}']") == (tmp_path / name).read_bytes()
        assert report.download("#heatmap [data-format=svg]").startswith(b"<svg")


def test_the_reference_checks_downloads_behind_a_service_worker(browser, tmp_path):
    references = stats.select_references(TABLE)
    checked = Job(TABLE, Variables.of(GROUP), Options()).check(references, ["permanova"], ["l1"])
    write_checks(tmp_path, references, checked)
    (tmp_path / "validity.tsv").unlink()
    with viewed(browser, tmp_path) as report:
        saved = report.download("text=References (TSV)")
        assert saved == (tmp_path / "references.tsv").read_bytes()
        report.frame.click("text=Validity tests (TSV)")
        assert "could not be read" in report.frame.inner_text("[role=alert]")
        report.problems[:] = [problem for problem in report.problems if "404" not in str(problem)]
