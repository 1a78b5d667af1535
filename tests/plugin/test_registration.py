import re

import pytest
import qiime2.sdk
from qiime2.sdk.usage import ExecutionUsage

from q2_dacomp.stats.base.interfaces import STUDY_OPTIONS
from q2_dacomp.stats.base.options import RULES, Options

from .conftest import ROOT

ACTIONS = qiime2.sdk.PluginManager().plugins["dacomp"].actions


@pytest.mark.parametrize("name", ACTIONS)
def test_the_usage_example_runs(name):
    (example,) = ACTIONS[name].examples.values()
    use = ExecutionUsage()
    example(use)
    assert use.render()


@pytest.mark.parametrize("name", ACTIONS)
def test_help_and_citations(name):
    action = ACTIONS[name]
    assert len(action.description) > 50
    assert "Brill" in action.citations[0].fields["author"]
    assert all(spec.has_description() for spec in action.signature.signature_order.values())


def test_a_parameter_has_one_default_and_description_everywhere():
    defaults, descriptions = {}, {}
    for action in ACTIONS.values():
        for name, spec in action.signature.parameters.items():
            assert descriptions.setdefault(name, spec.description) == spec.description
            if spec.has_default():
                assert defaults.setdefault(name, spec.default) == spec.default
    for name in set(defaults) & set(RULES):
        assert defaults[name] == getattr(Options, name), name


def test_every_flag_that_we_mention_exists():
    parameters = {name for action in ACTIONS.values() for name in action.signature.parameters}
    sources = [
        *ROOT.glob("q2_dacomp/**/*.py"),
        *ROOT.glob("q2_dacomp/**/*.html"),
        *ROOT.glob("docs/*.md"),
    ]
    text = "\n".join(path.read_text("utf-8") for path in [*sources, ROOT / "README.md"])
    named = {name.replace("-", "_") for name in re.findall(r"--p-([a-z-]+)", text)}
    named |= set(STUDY_OPTIONS) | set(RULES)
    shell_only, da_barplot = (
        {"samples_in", "encoding", "decimal"},
        {"level_delimiter", "significance_threshold"},
    )
    assert named - parameters == shell_only | da_barplot
