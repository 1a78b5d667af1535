"""Galaxy builds its forms from the signatures. q2galaxy is not on PyPI, so some tests need it
installed by hand, with galaxy-tool-util: see docs/install.md."""

import json

import pytest
import qiime2.sdk

from .conftest import frame

ACTIONS = qiime2.sdk.PluginManager().plugins["dacomp"].actions
WIDGETS = {"Int", "Float", "Bool", "Str", "Metadata", "Threads"}

# Rules that q2galaxy's own markup breaks for every plugin: how it filters artifacts by semantic
# type, and its field names that start with an underscore.
Q2GALAXYS_OWN = [
    "InputsDataOptionsFilterAttribFiltersType",
    "InputsDataOptionsFiltersRef",
    "TestsCaseValidation",
]


@pytest.mark.parametrize("name", ACTIONS)
def test_every_parameter_is_a_plain_form_field(name):
    for parameter, spec in ACTIONS[name].signature.parameters.items():
        kind = spec.qiime_type.fields[0] if spec.qiime_type.name == "List" else spec.qiime_type
        assert kind.name in WIDGETS
        assert "--" not in spec.description, f"{parameter} names a flag that a form lacks"
        if spec.has_default() and spec.default is not None:
            assert spec.default in spec.qiime_type


def test_q2galaxy_makes_a_clean_tool_for_every_action(shell, tmp_path):
    pytest.importorskip("q2galaxy")
    lint = pytest.importorskip("galaxy.tool_util.lint")
    from galaxy.tool_util.parser import get_tool_source

    (tmp_path / "conda-meta").mkdir()  # With no conda records, q2galaxy asks pip for versions.
    shell("python -m q2galaxy template plugin dacomp .", tmp_path, CONDA_PREFIX=str(tmp_path))
    tools = sorted(tmp_path.glob("*/qiime2__dacomp__*.xml"))
    assert {tool.stem.split("__")[-1] for tool in tools} == set(ACTIONS)
    for tool in tools:
        source = get_tool_source(str(tool))
        assert lint.lint_tool_source(source, fail_level="warn", skip_types=Q2GALAXYS_OWN), tool.name


def test_q2galaxy_runs_a_tool(shell, study, analysed, tmp_path):
    pytest.importorskip("q2galaxy")
    study["metadata"].save(str(tmp_path / "metadata.tsv"))
    form = {
        "table": {"source_path": study["table"].save(str(tmp_path / "table.qza"))},
        "metadata": [{"type": "tsv", "source": {"source_path": "metadata.tsv"}}],
        "column": "group",
        "baseline": "control",
    }
    (tmp_path / "inputs.json").write_text(json.dumps(form))
    shell("python -m q2galaxy run dacomp analyze inputs.json", tmp_path)
    assert frame(qiime2.Artifact.load(str(tmp_path / "results.qza"))).equals(
        frame(analysed.results)
    )


@pytest.mark.parametrize(
    "action, fields, output",
    [
        (
            "associate",
            {"formula": "~ group", "baselines": [{"element": "group::control"}]},
            "results.qza",
        ),
        (
            "power",
            {"sizes": [{"element": 10}], "fold_changes": [{"element": 8.0}]},
            "visualization.qzv",
        ),
    ],
)
def test_q2galaxy_runs_a_model_and_a_power_study(shell, study, tmp_path, action, fields, output):
    pytest.importorskip("q2galaxy")
    study["metadata"].save(str(tmp_path / "metadata.tsv"))
    form = {
        "table": {"source_path": study["table"].save(str(tmp_path / "table.qza"))},
        "metadata": [{"type": "tsv", "source": {"source_path": "metadata.tsv"}}],
        **fields,
    }
    (tmp_path / "inputs.json").write_text(json.dumps(form))
    shell(f"python -m q2galaxy run dacomp {action} inputs.json", tmp_path)
    qiime2.sdk.Result.load(str(tmp_path / output)).validate()
