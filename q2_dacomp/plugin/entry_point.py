"""What the framework loads. An error here would take every other plugin down with ours."""

from __future__ import annotations

import logging
import sys
from importlib import import_module
from typing import Any

from .. import __version__


def _load() -> Any:
    try:
        loaded = import_module("q2_dacomp.plugin_setup").plugin
        import_module("q2_dacomp.plugin.plain_tables").register(loaded)
    except Exception as error:  # Not only ImportError: a package built for another NumPy, say.
        return _without_actions(error)
    return loaded


def _without_actions(error: Exception) -> Any:
    why = (
        f"The dacomp plugin is switched off, because it could not be loaded ({error!r}). It needs "
        "QIIME 2 with q2-types. Install what is missing, and run 'qiime dev refresh-cache'. "
        "'python -m q2_dacomp.plugin_setup' shows the whole error. The dacomp command and the "
        "library work without QIIME 2."
    )
    logging.getLogger(__name__).warning(why)
    framework = import_module("rachis.plugin" if "rachis" in sys.modules else "qiime2.plugin")
    return framework.Plugin(
        name="dacomp",
        version=__version__,
        website="https://arxiv.org/abs/1904.08937",
        package="q2_dacomp",
        short_description="Switched off, because it could not be loaded.",
        description=why,
    )


plugin = _load()
