"""The Makefile, and the conda files without conda. `make conda` builds them for real."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jinja2
import pytest
import yaml
from packaging.requirements import Requirement

from q2_dacomp import __version__

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # pytest brings it.

ROOT = Path(__file__).parents[1]
# What a QIIME 2 distribution's build supplies; these are the versions in 2024.5.
PINS = {
    **{"python": "3.9", "numpy": "1.26.4", "pandas": "2.2.2", "scipy": "1.13.0"},
    **{"scikit_bio": "0.6.0", "biom_format": "2.1.15", "qiime2": "2024.5", "q2_types": "2024.5"},
    "PLUGIN_VERSION": "2024.5.1",
}


@pytest.fixture(scope="module")
def required():
    """The package's dependencies and their floors, under conda's names."""
    listed = map(Requirement, read_toml(ROOT / "pyproject.toml")["project"]["dependencies"])
    return {r.name.replace("matplotlib", "matplotlib-base"): r.specifier for r in listed}


def read_toml(path):
    return tomllib.loads(path.read_text("utf-8"))


def rendered(**variables):
    """The recipe's version and packages, with stand-ins for what conda-build supplies."""
    folder = ROOT / "conda-recipe"
    supplied = {
        "python": "3.12",
        "numpy": "1.23",
        "load_file_data": lambda filename, **_: read_toml(folder / filename),
        "load_file_regex": lambda load_file, regex_pattern, **_: re.search(
            regex_pattern, (folder / load_file).read_text()
        ),
        "pin_subpackage": lambda name, exact: f"{name} exact",
    }
    template = jinja2.Template((folder / "meta.yaml").read_text(), undefined=jinja2.StrictUndefined)
    recipe = yaml.safe_load(template.render({**supplied, **variables}))
    return recipe["package"]["version"], *recipe["outputs"]


def needs(package):
    return dict(line.partition(" ")[::2] for line in package["requirements"]["run"])


def test_the_recipe_needs_no_variable_and_has_the_packages_floors(required):
    version, library, plugin = rendered()
    assert (version, library["name"], plugin["name"]) == (__version__, "dacomp", "q2-dacomp")
    assert needs(library) == {"python": ">=3.8", **{k: str(v) for k, v in required.items()}}
    assert needs(plugin) == {"dacomp": "exact", "qiime2": ">=2022.11", "q2-types": ">=2022.11"}
    assert "test" not in plugin  # conda-forge could not install it.


def test_a_distributions_pins_override_the_recipes_defaults():
    version, library, plugin = rendered(**PINS)
    found = {"PLUGIN_VERSION": version, **needs(library), **needs(plugin)}
    found = {name.replace("-", "_"): allowed for name, allowed in found.items()}
    assert {name: found[name] for name in PINS} == {
        **PINS,
        **{"qiime2": ">=2024.5", "q2_types": ">=2024.5"},
    }
    assert found["plotly"].startswith(">=")


@pytest.mark.slow
def test_the_recipes_test_runs_without_a_command_line(tmp_path):
    pytest.importorskip("qiime2")
    *_, recipe = rendered(**PINS)
    assert "requires" not in recipe["test"]
    (tmp_path / "python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (tmp_path / "python").chmod(0o755)
    script, environment = " && ".join(recipe["test"]["commands"]), {**os.environ, "PATH": tmp_path}
    printed = subprocess.check_output(script, shell=True, cwd=tmp_path, env=environment, text=True)
    assert "FeatureData[DACOMPResults]" in printed


def test_the_environment_file_has_the_librarys_form_and_agrees_too(required):
    (path,) = (ROOT / "environment-files").iterdir()
    distribution, epoch = re.fullmatch(
        r"q2-dacomp-rachis-(\w+)-(\d{4}\.\d+)\.yml", path.name
    ).groups()
    environment = yaml.safe_load(path.read_text())
    assert environment["channels"][0].endswith(f"/{epoch}/{distribution}/released")
    first, *packages, pip, own = environment["dependencies"]
    assert (first, pip, list(own)) == (f"rachis-{distribution}", "pip", ["pip"])
    assert "name" not in environment
    assert re.fullmatch(r"q2-dacomp@git\+https://github\.com/\S+\.git", *own["pip"])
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


# Its environments hold commands that only say how they were called.
BUILD_ENV = """#!/bin/sh
[ "$1" = plain ] || [ "$BUILD_STATUS" = 0 ] || exit "$BUILD_STATUS"
mkdir -p "$2/bin"
printf '#!/bin/sh\\necho "%s python $*"; exit $TEST_STATUS' "$1" >"$2/bin/python"
printf '#!/bin/sh\\necho "dacomp $*"; mkdir "$3"' >"$2/bin/dacomp"
chmod +x "$2"/bin/*
touch "$2/.built"
"""


@pytest.fixture
def make(tmp_path):
    """Run the real Makefile, under a bare Python that sees only the given modules."""
    if not shutil.which("make"):
        pytest.skip("make is not on PATH")
    shutil.copy(ROOT / "Makefile", tmp_path)
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "scripts" / "build-env").write_text(BUILD_ENV)
    (tmp_path / "python").write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    (tmp_path / "python").chmod(0o755)

    def run(*arguments, build=0, tests=0, modules=()):
        for name in modules:
            (tmp_path / f"{name}.py").touch()
        environment = {
            "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
            "BUILD_STATUS": str(build),
            "TEST_STATUS": str(tests),
        }
        done = subprocess.run(
            ["make", *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.returncode == 0, done.stdout

    return run


@pytest.mark.parametrize(("cli", "used"), [("q2cli", True), ("rachis_cli", True), ("other", False)])
def test_make_uses_an_active_environment_with_either_command_line(make, cli, used):
    _, planned = make("-n", "demo", modules=["qiime2", "q2_types", cli])
    assert ("pip install" in planned, "choose-env" in planned) == (used, not used)


def test_make_prefers_qiime_2(make):
    assert make("demo") == (True, "2022.11 python -m q2_dacomp.demo demo\n")
    assert make("test") == (True, "2022.11 python -m pytest -n auto -m not slow\n")


def test_make_test_all_runs_both_the_quick_and_the_slow_tests(make):
    _, planned = make("-n", "test-all")
    assert re.findall('pytest .*-m "(.+?)"', planned) == ["not slow", "slow"]


def test_make_demo_runs_again_and_again_without_qiime_2(make):
    for folder in ("demo", "demo/run-2", "demo/run-3"):
        assert make("demo", build=3) == (True, f"dacomp --demo --out {folder}\n")


@pytest.mark.parametrize("status", [0, 1])
def test_make_test_says_what_it_skipped(make, status):
    passed, printed = make("test", build=3, tests=status)
    assert passed == (status == 0)
    assert re.match("plain python -m pytest.*\nSKIPPED.*tests/plugin", printed)


@pytest.mark.parametrize(("target", "status"), [("demo", 1), ("test", 1), ("test-all", 3)])
def test_make_hides_no_failure_behind_the_plain_environment(make, target, status):
    assert make(target, build=status) == (False, "")
