"""The options of `power` that no analysis has: their defaults, ranges and descriptions."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, fields
from typing import Any, Iterable, Mapping

from .messages import InputError
from .options import Rule, _option

SIZES, FOLD_CHANGES = (6, 20, 60, 200), (2.0, 4.0, 8.0)
FEWEST_IN_GROUP = 3
GRID = ("sizes", "fold_changes", "reads")  # Lists, whose rules are those of one value.


@dataclass(frozen=True)
class Planning:
    """Checked settings of the studies to simulate."""

    sizes: Any = _option(
        None,
        "The sizes of one group to try, in samples, or in subjects if those are named. By default "
        f"{', '.join(map(str, SIZES))}.",
        int,
        low=FEWEST_IN_GROUP,
        high=10_000,
    )
    fold_changes: Any = _option(
        None,
        "The changes to implant, such as 4 for fourfold. Half of the changed features rise by "
        "that factor, and half fall. For changes in presence they are odds ratios: 4 means that "
        "50% of one group carry a feature, say, and 20% of the other. "
        f"By default {', '.join(map('{:g}'.format, FOLD_CHANGES))}.",
        float,
        low=1,
        strict=True,
    )
    reads: Any = _option(
        None,
        "The sequencing depths to try, as the median reads of a sample. None may exceed the "
        "pilot's, which is the default.",
        int,
        low=100,
    )
    design: str = _option(
        "auto",
        "Two 'groups' of different subjects, or 'paired': every subject under both conditions. "
        "'auto' means 'paired' if the pilot has several samples of a named subject.",
        choices=("auto", "groups", "paired"),
    )
    group_ratio: float = _option(
        1.0,
        "The size of the second group, as a multiple of the first: 2 for two controls a case.",
        low=1,
        high=100,
    )
    visits: int = _option(
        1,
        "How many samples each subject gives, under each of its conditions. The pilot's subjects "
        "must have as many.",
        low=1,
    )
    changed_share: float = _option(
        0.1,
        "The share of the common features that change. Those are the features that a quarter of "
        "the pilot's samples have, and no more than 90% if presence is tested.",
        low=0,
        high=1,
        strict=True,
    )
    target_power: float = _option(
        0.8,
        "The share of the changes that the study should find.",
        low=0,
        high=1,
        strict=True,
    )
    max_error: float = _option(
        0.029,
        "Simulate studies until the standard error of each power is below this. Half the error "
        "takes four times as long.",
        low=0.002,
        high=0.5,
    )

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Planning:
        return cls(**{name: value for name, value in arguments.items() if name in PLANNING_RULES})

    def __post_init__(self) -> None:
        defaults = {"sizes": SIZES, "fold_changes": FOLD_CHANGES, "reads": ()}
        for name in PLANNING_RULES:
            value = getattr(self, name)
            if name in GRID:
                value = defaults[name] if value is None else _listed(name, value)
            else:
                value = _checked(name, value)
            object.__setattr__(self, name, value)


PLANNING_RULES: dict[str, Rule] = {f.name: f.metadata["rule"] for f in fields(Planning)}


def _checked(name: str, value: Any) -> Any:
    rule = PLANNING_RULES[name]
    if not rule.allows(value):
        each = "each of " * (name in GRID)
        raise InputError(f"Set {each}`{name}` to {rule.expectation()}, not {value!r}.")
    return rule.kind(value)


def _listed(name: str, given: Any) -> tuple[Any, ...]:
    """Sorted, and each once. A lone value is a list of one."""
    several = isinstance(given, Iterable) and not isinstance(given, (str, numbers.Number))
    values = {_checked(name, value) for value in (given if several else [given])}
    if not values:
        raise InputError(f"`{name}` is empty. Give at least one value, or leave it out.")
    return tuple(sorted(values))
