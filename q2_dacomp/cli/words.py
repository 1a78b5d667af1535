"""Lists on the command line, as people type them. click itself takes one value for each flag."""

from __future__ import annotations

import os
import re
from typing import Any, Collection, Iterable, Sequence

import click

_FILE_NAME = re.compile(r"(?i).*\.(tsv|csv|txt|tab|biom|qza|xlsx?|json|shared|gz)")


class Command(click.Command):
    """It takes such lists, and flags that are spelt with underscores."""

    def __init__(self, name: str, **settings: Any) -> None:
        context = {
            "help_option_names": ["-h", "--help"],
            "max_content_width": 100,
            "token_normalize_func": lambda word: word.replace("_", "-"),
        }
        super().__init__(name, context, no_args_is_help=True, **settings)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [param for param in self.params if isinstance(param, click.Option)]
        return super().parse_args(ctx, with_flags_repeated(args, options))


def with_flags_repeated(words: Sequence[str], options: Iterable[click.Option]) -> list[str]:
    """Turn `--order a b` into `--order a --order b`, leaving the two files where a list ends."""
    known = {option.opts[0]: option for option in options}
    owners: dict[int, str] = {}  # For each word that may continue a list, that list's flag.
    seen: set[str] = set()
    files, listing, awaited = 0, "", False
    for at, word in enumerate(words):
        if word == "--":
            files += len(words) - at - 1
            break
        name, joined, _ = word.replace("_", "-").partition("=")
        if awaited and name not in known:
            awaited = False
        elif awaited:
            raise click.UsageError(f"{words[at - 1]} needs a value.")
        elif word.startswith("--") or word == "-h":
            option = known.get(name)
            awaited = bool(option and not option.is_flag and not joined)
            listing = name if option and option.multiple else ""
            if option and name in seen and not (listing or option.is_flag):
                raise click.UsageError(f"{name} is given twice, and takes one value.")
            seen.add(name)
        elif listing:
            owners[at] = listing
        else:
            files += 1
    likely = [at for at in owners if _is_file(words[at]) or _FILE_NAME.fullmatch(words[at])]
    for at in likely[::-1][: max(2 - files, 0)]:
        del owners[at]
    return [f"{owners[at]}={word}" if at in owners else word for at, word in enumerate(words)]


def _is_file(word: str) -> bool:
    return os.path.exists(word) and not os.path.isdir(word)


def separated(values: Iterable[str], known: Collection[str]) -> list[str]:
    """Take `age,sex` or `"age sex"` for two names, unless it is itself a known name."""
    names: list[str] = []
    for value in values:
        if value in known:
            names.append(value)
        elif value.split() and all(word in known for word in value.split()):
            names += value.split()
        else:
            names += filter(None, map(str.strip, value.split(",")))
    return names


def joined_contrasts(values: Iterable[str]) -> list[str]:
    """Take `treated vs control` for one contrast, in quotes or not, and commas between them."""
    contrasts: list[str] = []
    for value in values:
        if contrasts and (value == "vs" or contrasts[-1].endswith(" vs")):
            contrasts[-1] += f" {value}"
        else:
            contrasts.append(value)
    pieces = ([part.strip() for part in text.split(",") if part.strip()] for text in contrasts)
    return [
        contrast
        for text, parts in zip(contrasts, pieces)
        for contrast in (parts if all(" vs " in part for part in parts) else [text])
    ]
