"""docs/designs.md and docs/formats.md say only what is so."""

import ast
import inspect
import re
from pathlib import Path

from q2_dacomp import stats
from q2_dacomp.stats.core import PLANNING_RULES

from .studies import cohort_study

ROOT = Path(__file__).parents[1]
DESIGNS, FORMATS = ((ROOT / f"docs/{n}.md").read_text("utf-8") for n in ("designs", "formats"))
RECOMMENDED, PUBLISHED = DESIGNS.split("## The published procedure")


def parameters(action):
    """From the source, so that QIIME 2 is not needed."""
    tree = ast.parse((ROOT / f"q2_dacomp/plugin/actions/{action}.py").read_text("utf-8"))
    (function,) = (node for node in tree.body if getattr(node, "name", "") == action)
    return {argument.arg for argument in function.args.args}


def options(text):
    return {name.replace("-", "_") for name in re.findall(r"--p-([\w-]+)", text)}


def test_each_action_has_the_options_that_it_is_given():
    plain = options(re.sub(r"(?s)## A whole model.*?## What you test", "", RECOMMENDED))
    plain &= parameters("discover") | parameters("analyze") | parameters("associate")
    assert len(plain) > 15 and plain <= parameters("discover")
    assert plain - set(inspect.signature(stats.discover).parameters) == {"column", "level"}
    lacking = options(re.search(r"(?s)It has no formula.*?\n- ", PUBLISHED)[0])
    assert plain - parameters("analyze") == lacking
    assert options(PUBLISHED) - lacking <= parameters("analyze")


def test_the_python_example_runs(tmp_path, monkeypatch):
    table, metadata = cohort_study()
    monkeypatch.chdir(tmp_path)
    table.T.to_csv("table.tsv", sep="\t")
    metadata.rename_axis("sample-id").to_csv("metadata.tsv", sep="\t")
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", DESIGNS)[1], names)
    assert names["one"].loc["f0000", "significant"]
    assert "f0002" in names["found"].query("term == 'arm:week'").index


def test_the_limit_on_sizes_is_the_real_one():
    rule = PLANNING_RULES["sizes"]
    assert f"`power` | {rule.low} to {rule.high:,} |" in FORMATS
