"""A program written against a release keeps working, and gives the same results."""

import json
from pathlib import Path

import pytest

from .calls import actions, calls, outcome, signatures


def recorded(name):
    """Each entry of that file, for each release."""
    return [
        pytest.param(key, value, id=f"{path.parent.name}: {key}")
        for path in sorted(Path(__file__).parent.glob(f"*/{name}.json"))
        for key, value in json.loads(path.read_text()).items()
    ]


RESULTS, CALLS = recorded("results"), calls()
# That release was wrong in these designs. docs/upgrading.md says what changed.
CORRECTED = ("0.1.0: numeric covariate", "0.1.0: many visits")
# The release's own code gives other last digits of these on another processor.
SINGLE_PRECISION = ("deviation",)


@pytest.mark.parametrize("name, released", [r for r in RESULTS if not r.id.startswith(CORRECTED)])
def test_the_same_seed_gives_the_released_result(name, released):
    now = outcome(CALLS[name])
    for column, values in released.items():
        slack = 1e-5 if column in SINGLE_PRECISION else 1e-9
        expected = [pytest.approx(x, 1e-6, slack) if type(x) is float else x for x in values]
        assert now[column] == expected, column


@pytest.mark.parametrize("name, released", [r for r in RESULTS if r.id.startswith(CORRECTED)])
def test_corrected_calls_still_run_and_keep_their_columns(name, released):
    assert list(outcome(CALLS[name]))[: len(released)] == list(released)


def test_released_arguments_keep_their_names_order_and_defaults():
    now = signatures()
    for name, released in (entry.values for entry in recorded("signatures")):
        assert now[name][: len(released)] == released, name
        assert all(default != "required" for *_, default in now[name][len(released) :]), name


def test_released_actions_keep_their_parameters_and_outputs():
    pytest.importorskip("qiime2")
    now = actions()
    for name, released in (entry.values for entry in recorded("actions")):
        assert now[name]["outputs"] == released["outputs"], name
        before, after = released["arguments"], now[name]["arguments"]
        assert [(n, d) for n, _, d in after[: len(before)]] == [(n, d) for n, _, d in before], name
        assert all(default != "required" for *_, default in after[len(before) :]), name
        for (key, old, _), (_, new, _) in zip(
            before, after
        ):  # A list of choices or types may grow.
            assert key == "n_threads" or new.startswith(old.rstrip(")]")), (name, key)
