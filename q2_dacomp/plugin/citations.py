"""The one list of citations."""

from pathlib import Path

from qiime2.plugin import Citations

# Building the package copies the file in. A checkout has it one level up.
_package = Path(__file__).parents[1]
_folder = _package if (_package / "citations.bib").exists() else _package.parent
CITATIONS = dict(Citations.load(str(_folder / "citations.bib")).items())
