"""The `dacomp` command. It imports nothing of QIIME 2. See docs/command.md."""

from .command import main

__all__ = ["main"]
