"""How far a pilot flatters the studies that are larger than itself.

Such a study takes each of the pilot's units several times. It meets no new people, and so fewer
extremes than a real one, and it takes a feature for common that the pilot had by luck. That adds
to the log odds of a discovery: nothing while no unit repeats, and more the fewer units there are.

Presence has no extremes to miss. Its predictions are a little low as they are, so they stay so.
"""

from __future__ import annotations

import math

# By least squares, so that pilots of 10, 20 and 40 samples agree with their whole study, in five
# habitats. benchmarks/pilots.py judges it on others.
OPTIMISM = 2.0
CHECKED = 3  # The multiple of the pilot's size up to which predictions were checked.


def odds_factor(pilot: int, study: int, change: str = "abundance") -> float:
    """What the odds of a discovery are multiplied by, for these numbers of units."""
    if change == "presence":
        return 1.0
    return math.exp(-OPTIMISM * math.log(max(study / pilot, 1)) / pilot)


def corrected(power: float, error: float, factor: float) -> tuple[float, float]:
    """The power and its error, with the odds multiplied by `factor`."""
    scale = 1 - power * (1 - factor)
    return power * factor / scale, error * factor / scale**2
