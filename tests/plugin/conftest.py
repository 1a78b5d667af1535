import os
import subprocess
import sys
from pathlib import Path

import biom
import pandas as pd
import pytest
import qiime2

from q2_dacomp.demo import demo_study

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent


def table_artifact(table):
    counts = biom.Table(table.to_numpy().T, list(table.columns), list(table.index))
    return qiime2.Artifact.import_data("FeatureTable[Frequency]", counts)


def metadata_of(*columns):
    return qiime2.Metadata(pd.concat(columns, axis=1).rename_axis("id"))


def frame(artifact):
    return artifact.view(pd.DataFrame)


def loaded(path):
    return qiime2.sdk.Result.load(str(path))


def page(visualization, folder):
    visualization.export_data(str(folder))
    return (folder / "index.html").read_text("utf-8")


def actions_of(name):
    plugins = qiime2.sdk.PluginManager().plugins
    if name not in plugins:
        pytest.skip(f"q2-{name} is not part of this environment")
    return plugins[name].actions


@pytest.fixture(scope="session")
def dacomp():
    from qiime2.plugins import dacomp

    return dacomp.actions


@pytest.fixture(scope="session")
def demo():
    return demo_study(samples=60, features=200)


@pytest.fixture(scope="session")
def study(demo):
    """The arguments that most actions share."""
    metadata = qiime2.Metadata(demo.metadata)
    return {"table": demo.table_artifact(), "metadata": metadata, "column": "group"}


@pytest.fixture(scope="session")
def with_a_blank(demo, study):
    """A study that is sure to get a warning: one sample has no group."""
    metadata = demo.metadata.copy()
    metadata.loc[metadata.index[0], "group"] = float("nan")
    return {**study, "metadata": qiime2.Metadata(metadata)}


@pytest.fixture
def saved_with_a_blank(with_a_blank, tmp_path):
    with_a_blank["table"].save(str(tmp_path / "table.qza"))
    with_a_blank["metadata"].save(str(tmp_path / "metadata.tsv"))
    return tmp_path


@pytest.fixture(scope="session")
def analysed(dacomp, demo, study):
    return dacomp.analyze(**study, taxonomy=demo.taxonomy_artifact(), baseline="control")


@pytest.fixture(scope="session")
def shell(tmp_path_factory):
    """Run a script with the real `qiime` on PATH, and a cache that no other process shares."""
    if not (BIN / "qiime").exists():
        pytest.skip("this generation has no command line here")
    home = tmp_path_factory.mktemp("home")
    environment = {
        **os.environ,
        "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
        "HOME": str(home),
        # Runs of one pipeline share a pool in the temporary cache, and the first to end removes it.
        "TMPDIR": str(tmp_path_factory.mktemp("cache")),
    }
    environment.pop("XDG_CONFIG_HOME", None)

    def run(script, folder, succeeds=True, **more):
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=folder,
            env={**environment, **more},
            capture_output=True,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run
