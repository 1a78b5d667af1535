"""For tests only: makes `import qiime2` give `rachis`, whose wheel has no module of that name.

build-env installs this file as `qiime2.py` in the rachis environment.
"""

import importlib
import importlib.abc
import importlib.util
import sys
from typing import Any


class Alias(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        return importlib.util.spec_from_loader(name, self) if name.startswith("qiime2.") else None

    def exec_module(self, module: Any) -> None:
        real = module.__name__.replace("qiime2", "rachis", 1)
        sys.modules[module.__name__] = importlib.import_module(real)


sys.meta_path.insert(0, Alias())
sys.modules["qiime2"] = importlib.import_module("rachis")
