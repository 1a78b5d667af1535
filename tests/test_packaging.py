"""The conda files, checked as far as can be done without conda."""

import re
from pathlib import Path

import jinja2
import pytest
import yaml
from packaging.requirements import Requirement

import q2_dacomp

ROOT = Path(__file__).parents[1]
# The framework and what comes with it. pip can't install these, so the package doesn't ask.
FRAMEWORK = {"python", "qiime2", "q2-types", "biom-format"}
# What a QIIME 2 distribution's build supplies; these are the versions in 2024.5.
PINS = {
    **{"python": "3.9", "numpy": "1.26.4", "pandas": "2.2.2", "scipy": "1.13.0"},
    **{"scikit_bio": "0.6.0", "biom_format": "2.1.15", "qiime2": "2024.5", "q2_types": "2024.5"},
    "PLUGIN_VERSION": q2_dacomp.__version__,
}


@pytest.fixture(scope="module")
def required():
    listed = re.search(
        r"^dependencies = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M
    )
    return {r.name: r.specifier for r in map(Requirement, re.findall('"(.+)"', listed[1]))}


def test_the_recipe_renders_and_agrees_with_the_package(required):
    template = jinja2.Template(
        (ROOT / "conda-recipe/meta.yaml").read_text(), undefined=jinja2.StrictUndefined
    )
    recipe = yaml.safe_load(template.render(PINS))
    assert recipe["package"] == {"name": "q2-dacomp", "version": q2_dacomp.__version__}
    run = dict(line.partition(" ")[::2] for line in recipe["requirements"]["run"])
    assert set(run) == set(required) | FRAMEWORK
    for name, allowed in required.items():
        pinned = run[name][:1].isdigit()
        assert run[name] in allowed if pinned else run[name] == str(allowed)


def test_the_environment_file_has_the_librarys_form_and_agrees_too(required):
    (path,) = (ROOT / "environment-files").iterdir()
    distribution, epoch = re.fullmatch(
        r"q2-dacomp-qiime2-(\w+)-(\d{4}\.\d+)\.yml", path.name
    ).groups()
    environment = yaml.safe_load(path.read_text())
    assert environment["channels"][0].endswith(f"/{epoch}/{distribution}/released")
    first, *packages, pip, own = environment["dependencies"]
    assert (first, pip, list(own)) == (f"qiime2-{distribution}", "pip", ["pip"])
    listed = {r.name: r.specifier for r in map(Requirement, packages)}
    assert listed == required


def test_no_dependency_has_a_ceiling_that_could_downgrade_an_environment(required):
    assert {rule.operator for allowed in required.values() for rule in allowed} == {">="}


def test_the_tutorials_python():
    namespace = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)[1],
        namespace,
    )
    assert namespace["true_discoveries"] > 0
