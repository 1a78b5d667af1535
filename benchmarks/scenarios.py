"""The scenarios of the calibration study, with what the paper reports for its own."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable

import pandas as pd

from q2_dacomp.stats import simulate

from . import implants
from .common import public_data


@dataclass(frozen=True)
class Scenario:
    name: str
    simulate: Callable[..., simulate.Simulated]
    null: bool = False
    paper: str = ""  # FDR / true discoveries of DACOMP, DACOMP-t and the ratio, where it has them.

    @property
    def replicates(self) -> int:
        return 500 if self.null else 200


def harder(name: str, profiles: pd.DataFrame) -> list[Scenario]:
    draw = partial(simulate.resample, profiles)
    return [
        Scenario(
            f"{name}: null, 80 against 20 at 1/10 depth",
            partial(draw, sizes=(80, 20), share=0, depth_ratio=0.1),
            null=True,
        ),
        Scenario(f"{name}: 10% up 4×", draw),
        Scenario(f"{name}: 10% up 4×, at 1/4 depth", partial(draw, depth_ratio=0.25)),
        Scenario(f"{name}: 30% up 5×", partial(draw, share=0.3, fold=5)),
        Scenario(f"{name}: 10% down 5×", partial(draw, fold=0.2)),
    ]


def paper_gut(profiles: pd.DataFrame) -> list[Scenario]:
    scenarios = []
    for depth, ratio, cases in (
        ("", 1, [(0, 0), (10, 1), (10, 3), (100, 1), (100, 3)]),
        (", 3× depth", 3, [(0, 0), (100, 3)]),
        (", 1/3 depth", 1 / 3, [(0, 0), (10, 3), (100, 3)]),
    ):
        for changed, effect in cases:
            name = f"{changed} taxa, effect {effect}" if changed else "null"
            draw = partial(simulate.paper_gut, profiles, changed, effect, ratio)
            paper = "≤ 0.1" + (" / 10" if changed == 10 else "")
            scenarios.append(Scenario(f"Gut, {name}{depth}", draw, not changed, paper))
    return scenarios


def paper_synthetic() -> list[Scenario]:
    rare = {
        (120, 0.9): "0.07; 0.07; 0.10 / 120",
        (120, 0.5): "0.06; 0.06; 0.07 / 120",
        (60, 0.9): "0.09; 0.09; 0.14 / 60",
        (60, 0.5): "0.07; 0.08; 0.09 / 60",
    }
    sizes = {
        15: "≤ 0.1 / 12.2; 12.4; 15.4",
        20: "≤ 0.1 / 14.6; 14.8; 19.6",
        25: "≤ 0.1 / 16.8; 16.7; 23.4",
        30: "≤ 0.1 / 19.4; 19.8; 28.3",
    }
    return [
        Scenario(f"{n} rare taxa, {p:.0%} in abundant", partial(simulate.paper_rare, n, p), paper=x)
        for (n, p), x in rare.items()
    ] + [
        Scenario(
            f"No compositionality, {n} a group",
            partial(simulate.paper_no_compositionality, n),
            paper=x,
        )
        for n, x in sizes.items()
    ]


def all_scenarios() -> list[Scenario]:
    """Those on the gut template need Q2_DACOMP_DATA."""
    scenarios = harder("Made-up", simulate.template()) + paper_synthetic()
    gut = public_data("gut-template/table.tsv")
    return scenarios if gut is None else harder("Gut", gut.T) + scenarios + paper_gut(gut.T)


def in_turn(draw: Callable[..., simulate.Simulated], random_seed: int) -> simulate.Simulated:
    """The seeds go round the real studies."""
    name = list(implants.POPULATIONS)[random_seed % len(implants.POPULATIONS)]
    return draw(implants.population(name), random_seed)


def implanted() -> list[Scenario]:
    return [
        Scenario(f"Implants: {name}", partial(in_turn, implant), null=not implant.share)
        for name, implant in implants.IMPLANTS.items()
    ]


def stresses() -> list[Scenario]:
    gut = public_data("gut-template/table.tsv")
    if gut is None:
        return []
    return [
        Scenario("Gut: 30% more spread", partial(implants.spread, gut.T)),
        Scenario("Blooms, 400 samples", partial(in_turn, implants.bloom)),
        Scenario("Many weak rises, 200 samples", partial(in_turn, implants.weak_rises)),
        Scenario("20 features, null", partial(in_turn, implants.few_features), null=True),
    ]
