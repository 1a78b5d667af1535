"""Build hook. The package's metadata is in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithCitations(build_py):
    """Copy the one source of the citations, at the top level, into the built package."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_file("citations.bib", str(Path(self.build_lib, "q2_dacomp", "citations.bib")))


setup(cmdclass={"build_py": BuildWithCitations})
