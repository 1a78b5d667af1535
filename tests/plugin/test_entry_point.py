import re
import subprocess
import sys

import pytest

from .conftest import ROOT

(MODULE,) = re.findall(r'q2-dacomp = "(.+):plugin"', (ROOT / "pyproject.toml").read_text())
LOAD = """
import importlib, importlib.util, sys
framework = "rachis" if importlib.util.find_spec("rachis") else "qiime2"
manager = importlib.import_module(framework + ".sdk").PluginManager(add_plugins=False)

class Broken:
    def find_spec(self, name, *_):
        if name in {broken} and name != framework:
            raise {error}("no " + name)

sys.meta_path.insert(0, Broken())
manager.add_plugin(importlib.import_module("{module}").plugin, "q2_dacomp", "q2-dacomp")
print(len(manager.plugins["dacomp"].actions))
"""


@pytest.mark.parametrize(
    ("broken", "error"),
    [
        (["q2_types"], "ModuleNotFoundError"),
        (["q2_types", "qiime2"], "ModuleNotFoundError"),  # As in rachis's own wheel.
        (["q2_dacomp.stats"], "ValueError"),  # As when a dependency was built for another NumPy.
    ],
)
def test_a_plugin_that_cannot_load_says_why_and_spares_the_others(broken, error):
    script = LOAD.format(broken=broken, error=error, module=MODULE)
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "0\n"), done.stderr
    assert f"switched off, because it could not be loaded ({error}('no {broken[0]}" in done.stderr
    assert "Traceback" not in done.stderr
