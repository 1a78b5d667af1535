import ast
import re
from pathlib import Path

import pytest

from q2_dacomp import stats
from q2_dacomp.stats.base.interfaces import PYTHON, QIIME2, SHELL
from q2_dacomp.stats.base.messages import Note

TEXT = "Set `min_sample_depth`, `score_depth='even'`, `include_references=True` or `mine`."


@pytest.mark.parametrize(
    ("interface", "expected"),
    [
        (PYTHON, TEXT),
        (
            QIIME2,
            "Set `--p-min-sample-depth`, `--p-score-depth even`, `--p-include-references` "
            "or `mine`.",
        ),
        (
            SHELL,
            "Set `--min-sample-depth`, `--score-depth even`, `--include-references` or `mine`.",
        ),
    ],
)
def test_an_option_is_named_once_in_the_users_form(interface, expected):
    with pytest.raises(stats.InputError) as caught, interface.errors():
        raise stats.InputError(TEXT)
    with pytest.warns(stats.DacompWarning) as warned:
        interface.warn([Note("code", TEXT)])
    assert str(caught.value) == str(warned[0].message) == expected


def test_the_method_writes_no_flag_and_names_only_what_exists():
    mentions = set()
    for path in Path(stats.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if (
                isinstance(node, ast.Constant)
                and node not in docstrings
                and path.stem != "interfaces"
            ):
                assert not re.search("--[pmi]-", str(node.value)), path
                mentions.update(re.findall("`[^` ]+`", str(node.value)))
    assert len(mentions) > 20
    assert [mention for mention in mentions if QIIME2.reword(mention) == mention] == []
