"""Galaxy builds its forms from the signatures. q2galaxy is not on PyPI, so some tests need it
installed by hand, with galaxy-tool-util: see docs/install.md."""

import json
import os
import re
import subprocess
import sys
import textwrap
from xml.etree import ElementTree

import pytest
import qiime2.sdk
from hypothesis import given
from hypothesis import strategies as st

from q2_dacomp.plugin import galaxy
from q2_dacomp.plugin.galaxy_tools import improve, main
from q2_dacomp.stats.core import QIIME2, RULES, listing

from ..report.conftest import Report
from .conftest import BIN, ROOT, frame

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


def as_worded(text):
    return galaxy.as_fields(QIIME2.reword(text))


def test_advice_names_fields_and_tools_that_galaxy_has():
    fields = {name for action in ACTIONS.values() for name in action.signature.signature_order}
    assert [name for name in RULES if as_worded(f"`{name}`") != f"`{name}`"] == []
    for mention in QIIME2.own:
        word = as_worded(f"`{mention}`").strip("`")
        assert word.startswith("qiime2 ") or word.partition(":")[0] in fields, mention
    assert as_worded("Set `score_depth='even'`.") == "Set `score_depth: even`."


def in_the_history(text):
    """What is left of an error after q2galaxy has wrapped it, and Galaxy has cut it."""
    lines = f"This plugin encountered an error:\n{galaxy.error_text(QIIME2.reword(text))}"
    wrapped = [part for line in lines.split("\n") for part in textwrap.wrap(line, 37)]
    return " ".join(wrapped)[:255]


@given(st.lists(st.text("ACGT", min_size=5, max_size=150), min_size=1, max_size=30))
def test_a_long_list_crowds_out_neither_the_cause_nor_the_remedy(samples):
    cause, remedy = "These samples have no reads: ", "Leave them out with `min_sample_depth`."
    text = f"{cause}{listing(samples)}. That happens when a run fails. {remedy} Or ask for a rerun."
    assert cause in in_the_history(text)
    assert remedy in in_the_history(text)
    assert text in galaxy.error_text(QIIME2.reword(text))


def test_a_long_remedy_keeps_its_start_and_its_cause():
    columns = listing([f"column{i}" for i in range(90)], 100)
    shown = in_the_history(f"The metadata has no column 'x'. Choose from its columns: {columns}.")
    assert "no column 'x'. Choose from its columns: 'column0', 'column1', 'column2'" in shown


def written_by_q2galaxy():
    """What matters here of a tool, in q2galaxy 2024.5's layout."""
    return ElementTree.fromstring(f"""
        <tool id="qiime2__dacomp__associate" version="0.3.0+q2galaxy.2024.5.0">
          <command>q2galaxy run dacomp associate '$inputs'</command>
          <inputs>
            <repeat name="metadata" help='Sample metadata. {galaxy.POINTERS["metadata"]}'/>
            <section name="extra">
              <param name="taxonomy"/>
              <conditional name="choice">
                <param><option value="no" selected="true"/><option value="yes"/></param>
                <when value="yes"><param name="formula"/></when>
              </conditional>
              <param name="fdr_level"/>
              <repeat name="baselines"><param name="element"/></repeat>
            </section>
          </inputs>
          <outputs><data name="report" format="qzv" from_work_dir="report.qzv"/></outputs>
        </tool>""")


def test_an_improved_form_shows_the_main_fields_and_asks_for_the_formula():
    tool = written_by_q2galaxy()
    improve(tool)
    shown = [field.get("name") for field in tool.find("inputs")]
    assert shown == ["metadata", "taxonomy", "choice", "baselines", "extra"]
    assert [field.get("name") for field in tool.find("inputs/section")] == ["fdr_level"]
    assert [option.get("value") for option in tool.iterfind(".//option[@selected]")] == ["yes"]
    assert tool.find("inputs/repeat").get("help") == "Sample metadata."

    once = ElementTree.tostring(tool)
    improve(tool)
    assert ElementTree.tostring(tool) == once


def test_an_improved_tools_errors_point_to_the_closed_section_only_for_what_is_in_it(monkeypatch):
    tool = written_by_q2galaxy()
    improve(tool)
    variable, value = tool.findtext("command").split()[0].split("=")
    texts = [QIIME2.reword(f"Set `{name}`.") for name in ("baselines", "fdr_level")]
    assert [galaxy.SECTION in galaxy.error_text(text) for text in texts] == [True, True]
    monkeypatch.setenv(variable, value)
    assert [galaxy.SECTION in galaxy.error_text(text) for text in texts] == [False, True]


def test_improving_a_folder_without_tools_says_how_to_write_them(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["galaxy_tools", str(tmp_path)])
    with pytest.raises(SystemExit):
        main()
    assert "q2galaxy template plugin dacomp" in capsys.readouterr().err


# The plugin knows Galaxy by the name of the program that runs it.
STAND_IN = """
import json
import qiime2
from qiime2.plugins.dacomp import actions

table, metadata = qiime2.Artifact.load("table.qza"), qiime2.Metadata.load("metadata.tsv")
try:
    actions.associate(table, metadata)
except ValueError as error:
    seen = {"error": str(error)}
outputs = actions.discover(table, metadata, "group")
for name, output in zip(outputs._fields, outputs):
    output.save(name)
parameters = actions.discover.signature.parameters
seen["help"] = {name: spec.description for name, spec in parameters.items()}
seen["choice"] = parameters["comparisons"].qiime_type.to_ast()["predicate"]
with open("seen.json", "w") as file:
    json.dump(seen, file)
"""


@pytest.mark.slow
def test_a_job_as_galaxy_runs_it(saved_with_a_blank, browser):
    folder = saved_with_a_blank
    (folder / "q2galaxy").write_text(STAND_IN)
    job = {**os.environ, "PYTHONWARNINGS": "ignore", "GALAXY_SLOTS": "1", "PYTHONPATH": str(ROOT)}
    output = subprocess.check_output([sys.executable, "q2galaxy"], cwd=folder, env=job, text=True)
    headline, warnings = output.strip().split("\n")[0], output.count("Warning: ")
    assert "differ between" in headline
    assert "Warning: Samples left out" in output

    history = json.loads((folder / "galaxy.json").read_text())
    for name in ("results", "report"):
        assert history[name]["info"].startswith(f"{warnings} warning")
        assert headline in history[name]["info"][:255]

    seen = json.loads((folder / "seen.json").read_text())
    assert all(word in seen["error"][:220] for word in ("`formula`", galaxy.SECTION))
    assert "baseline under" in seen["help"]["column"]
    assert "formula" in seen["help"]["metadata"]
    plain = ACTIONS["discover"].signature.parameters["comparisons"].qiime_type.to_ast()["predicate"]
    choices = [choice for member in seen["choice"]["members"] for choice in member["choices"]]
    assert sorted(choices) == sorted(plain["choices"])

    tool = written_by_q2galaxy()
    tool.find("command").text = "true"  # The job has run.
    improve(tool)
    path = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(tool.findtext("command"), shell=True, check=True, cwd=folder, env={"PATH": path})
    for made in tool.iterfind("outputs/data"):
        assert (folder / made.get("from_work_dir")).stat().st_size
        assert made.get("name") in history
    assert (folder / "page" / "summary.txt").read_text().strip() == output.strip()
    figures = tool.find("outputs/collection/discover_datasets").attrib
    drawn = [path.name for path in (folder / figures["directory"]).iterdir()]
    assert drawn and all(re.fullmatch(figures["pattern"], name) for name in drawn)

    (folder / "alone").mkdir()
    (folder / "page" / "report.html").rename(folder / "alone" / "index.html")
    with Report(browser, folder / "alone") as report:
        assert report.page.locator("#volcano .point").count() > 50
        assert "--p-" not in output + seen["error"] + report.text("body")


def test_q2galaxy_makes_a_clean_tool_for_every_action(shell, tmp_path):
    pytest.importorskip("q2galaxy")
    lint = pytest.importorskip("galaxy.tool_util.lint")
    from galaxy.tool_util.parser import get_tool_source

    (tmp_path / "conda-meta").mkdir()  # With no conda records, q2galaxy asks pip for versions.
    shell("python -m q2galaxy template plugin dacomp .", tmp_path, CONDA_PREFIX=str(tmp_path))
    shell("python -m q2_dacomp.plugin.galaxy_tools .", tmp_path)
    tools = sorted(tmp_path.glob("*/qiime2__dacomp__*.xml"))
    assert {tool.stem.split("__")[-1] for tool in tools} == set(ACTIONS)
    (discover,) = (tool.read_text() for tool in tools if tool.stem.endswith("discover"))
    assert "With more than two groups" in discover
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
