"""Install outside the checkout, on top of this environment's QIIME 2, and run from there."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import qiime2

from ..report.conftest import Report
from .conftest import ROOT


def run(*command, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    skipped = shutil.ignore_patterns(
        ".*", "*.egg-info", "__pycache__", "build", "dist", "demo", "tests"
    )
    return shutil.copytree(ROOT, tmp_path / "source", ignore=skipped)


def requirement(kind, source):
    if kind == "git":
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(*git, *command)
        return f"git+{source.as_uri()}"
    run(sys.executable, "-m", "build", f"--{kind}", source)
    return next((source / "dist").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_installed_copy_runs_and_its_report_renders(
    kind, source, shell, study, browser, tmp_path
):
    # A new environment that sees every package of this one, except the checkout's own.
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "dacomp" not in package.name and package.name != "__pycache__":
            (site / package.name).symlink_to(package)
    before = set(site.iterdir())
    run(python, "-m", "pip", "install", requirement(kind, source), cwd=tmp_path)
    assert {path.name.split("-")[0] for path in set(site.iterdir()) ^ before} <= {
        "q2_dacomp",
        "__pycache__",
    }
    shutil.rmtree(source)

    study["table"].save(str(tmp_path / "table.qza"))
    study["metadata"].save(str(tmp_path / "metadata.tsv"))
    printed = shell(
        f"{python} -c 'import q2_dacomp; print(q2_dacomp.__file__)'\n"
        f"{python} $(command -v qiime) dacomp analyze --i-table table.qza "
        "--m-metadata-file metadata.tsv --p-column group --output-dir out",
        tmp_path,
        HOME=str(tmp_path),
    )
    assert str(site) in printed
    if kind != "sdist":
        command = f"{python.with_name('dacomp')} {{}} table.qza metadata.tsv"
        shell(
            f"{command.format('')} --column group --out one\n"
            f"{command.format('')} --formula 'group + age' --out all\n"
            f"{command.format('power')} --sizes 20 --fold-changes 16 --out plan",
            tmp_path,
        )
        for made in ("one/report.html", "all/report.html", "plan/power.html"):
            assert (tmp_path / made).stat().st_size > 1e6
    qiime2.Visualization.load(str(tmp_path / "out" / "report.qzv")).export_data(
        str(tmp_path / "report")
    )
    with Report(browser, tmp_path / "report") as report:
        assert report.page.locator("#volcano .point").count() > 50
        assert "Brill et al. 2022" in report.text("#methods")
