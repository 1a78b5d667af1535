"""A program written against release 0.1.0 keeps working, and gives the same results."""

import json
from pathlib import Path

import pytest

from .calls import actions, calls, outcome, signatures


def recorded(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text())


RESULTS, CALLS = recorded("results"), calls()
# The release was wrong in these designs. docs/upgrading.md says what changed.
CORRECTED = ("numeric covariate", "many visits")


@pytest.mark.parametrize("name", [name for name in RESULTS if not name.startswith(CORRECTED)])
def test_the_same_seed_gives_the_released_result(name):
    now = outcome(CALLS[name])
    for column, values in RESULTS[name].items():
        expected = [pytest.approx(x, rel=1e-6, abs=1e-9) if type(x) is float else x for x in values]
        assert now[column] == expected, column


@pytest.mark.parametrize("name", [name for name in RESULTS if name.startswith(CORRECTED)])
def test_corrected_calls_still_run_and_keep_their_columns(name):
    assert list(outcome(CALLS[name]))[: len(RESULTS[name])] == list(RESULTS[name])


def test_released_arguments_keep_their_names_order_and_defaults():
    now = signatures()
    for name, released in recorded("signatures").items():
        assert now[name][: len(released)] == released, name
        assert all(default != "required" for *_, default in now[name][len(released) :]), name


def test_released_actions_keep_their_parameters_and_outputs():
    pytest.importorskip("qiime2")
    now = actions()
    for name, released in recorded("actions").items():
        assert now[name]["outputs"] == released["outputs"], name
        before, after = released["arguments"], now[name]["arguments"]
        assert [(n, d) for n, _, d in after[: len(before)]] == [(n, d) for n, _, d in before], name
        assert all(default != "required" for *_, default in after[len(before) :]), name
        for (key, old, _), (_, new, _) in zip(
            before, after
        ):  # A list of choices or types may grow.
            assert key == "n_threads" or new.startswith(old.rstrip(")]")), (name, key)
