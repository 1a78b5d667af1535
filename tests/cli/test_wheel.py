"""Build a wheel, install it outside the checkout where there is no QIIME 2, and run it."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

from ..conftest import HAS_QIIME2

pytestmark = pytest.mark.skipif(HAS_QIIME2, reason="This is for environments without QIIME 2")

ROOT = Path(__file__).parents[2]
STUDIES = {
    "antibiotics": "--column treatment --subjects mouse --strata site",
    "diabetes": "--column glucose",
    "diet": "--column diet --subjects subject --where \"phase='during' AND type!='food'\"",
    "ibd-stool": "--column diagnosis",
    "ileum": "--column diagnosis",
    "plaque": "--column site --taxonomy taxonomy.tsv",
    "tumour": "--column tissue --subjects patient",
    "vaginosis": "--column condition --order healthy intermediate vaginosis --comparisons trend",
}


def run(*command, cwd):
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, cwd=cwd, env=outside
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The scripts of a new environment, which borrows this one's packages, except our own."""
    folder = tmp_path_factory.mktemp("wheel")
    skipped = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "demo", "tests")
    source = shutil.copytree(ROOT, folder / "source", ignore=skipped)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", source, cwd=folder)
    shutil.rmtree(source)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    site = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=folder)
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "dacomp" not in package.name and package.name != "__pycache__":
            (Path(site.stdout.strip()) / package.name).symlink_to(package)
    run(python, "-m", "pip", "install", "--no-index", *(folder / "dist").iterdir(), cwd=folder)
    return python.parent


def test_the_demo_runs_from_the_installed_copy(installed, tmp_path):
    python = installed / "python"
    found = run(python, "-c", "import q2_dacomp; print(q2_dacomp.__file__)", cwd=tmp_path).stdout
    assert installed.parent in Path(found.strip()).parents
    assert "--column" in run(python, "-m", "q2_dacomp", "--help", cwd=tmp_path).stdout
    done = run(installed / "dacomp", "--demo", cwd=tmp_path)
    assert "true and in the right direction" in done.stdout
    assert (tmp_path / "demo" / "report.html").stat().st_size > 1e6


def test_every_public_study(data_folder, installed, tmp_path):
    assert {path.name for path in (data_folder / "studies").iterdir()} >= set(STUDIES)
    for name, line in STUDIES.items():
        folder, out = data_folder / "studies" / name, tmp_path / name
        arguments = ["table.tsv", "metadata.tsv", *shlex.split(line), "--out", out]
        done = run(installed / "dacomp", *arguments, cwd=folder)
        assert "at a false discovery rate of 5%" in done.stdout, name
        assert ".py:" not in done.stderr, name  # No Python warning leaks out.
        ids = [
            set(pd.read_csv(path, sep="\t", usecols=[0], dtype=str).iloc[:, 0])
            for path in (folder / "table.tsv", out / "results.tsv")
        ]
        assert ids[0] == ids[1], name
        assert (out / "report.html").stat().st_size > 1e6, name
