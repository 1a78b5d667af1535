"""The public functions, as an editor, a type checker and the other packages see them."""

import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from q2_dacomp import stats, storage
from q2_dacomp.stats.base.options import RULES, Options

from ..studies import small_study

ROOT = Path(__file__).parents[2]
FUNCTIONS = [f for name in stats.__all__ if inspect.isfunction(f := getattr(stats, name))]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_signatures_are_written_out_and_agree_with_the_options(function):
    parameters = inspect.signature(function).parameters
    assert list(parameters) == list(function.__code__.co_varnames[: function.__code__.co_argcount])
    assert set(function.__annotations__) == {*parameters, "return"}
    for name in set(parameters) & set(RULES):
        assert parameters[name].default == getattr(Options, name)
        assert RULES[name].description in " ".join(function.__doc__.split()).replace("- ", "-")


def test_mypy_rejects_a_misspelt_option(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "script.py").write_text(
        "from q2_dacomp import stats\n"
        "stats.differential_abundance(None, None, [], fdr_level=0.1)\n"
        "stats.differential_abundance(None, None, [], fdr_levle=0.1)\n"
    )
    command = [sys.executable, "-m", "mypy", str(tmp_path / "script.py")]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert 'script.py:3: error: Unexpected keyword argument "fdr_levle"' in printed
    assert "script.py:2" not in printed
    assert (ROOT / "q2_dacomp" / "py.typed").exists()


def test_the_librarys_frame_can_be_stored_if_it_is_whole(tmp_path):
    results = stats.differential_abundance(*small_study())
    storage.write_results(results.sort_values("p_value").assign(mine=1), tmp_path / "new")
    loaded = storage.read_results(tmp_path / "new").to_frame()
    assert loaded["p_value"].tolist()[:20] == results["p_value"].tolist()[:20]
    assert json.loads(json.dumps(results.attrs)) == loaded.attrs
    for edited in (results[results["significant"]], results.assign(q_value=0.0)):
        with pytest.raises(stats.InputError, match="filtered or edited"):
            storage.write_results(edited, tmp_path)
    for bare in (pickle.loads(pickle.dumps(results)), pd.DataFrame()):
        with pytest.raises(stats.InputError, match="lack the samples"):
            storage.write_results(bare, tmp_path)
