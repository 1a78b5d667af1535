"""The kinds of change that a test can look for, with the columns and the words of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Mapping

from ....stats.core import EFFECT

_ENDINGS = ("", "_lower", "_upper", "_se")
DETECTION = (
    "Counts can't tell absent from scarce: a fall in amount near the limit of detection shows as "
    "a fall in presence."
)


@dataclass(frozen=True)
class Change:
    name: str
    question: str  # Begins the methods paragraph.
    aspect: str  # Follows "differ".
    more: str  # Follows "is", where a feature rose.
    enriched: str  # The same, before one of two groups.
    highest: str  # The same, before one of several groups.
    effect: str = EFFECT[0]  # The column.
    log: str = "log2"
    ratio: str = "fold change"
    whose: str = ""  # Follows the effect's name.
    margin: str = "by more than {:g}-fold"  # What `min_fold_change` asks of it.
    scored: str = "scored on a log-like scale"
    method: str = ""
    definition: str = ""
    parts: tuple[Change, ...] = ()  # Each has an effect of its own.
    prefix: str = ""  # Of a part's own statistic and p-value.

    @property
    def estimates(self) -> list[str]:
        """The columns of the effect, the ends of its interval, and its error."""
        return [self.effect + ending for ending in _ENDINGS]

    @property
    def drawn(self) -> tuple[Change, ...]:
        """Odds ratios and fold changes share no axis, so figures show each part by itself."""
        return self.parts or (self,)

    def measure(self, interaction: bool = False, plural: bool = False) -> str:
        s = "s" * plural
        ratio = f"ratio{s} of {self.ratio}s" if interaction else self.ratio + s
        return f"{self.log} {ratio}{self.whose}"

    def titled(self, comparison: str) -> str:
        return f"{self.name.capitalize()}, {comparison}" if self.prefix else comparison

    def reworded(self, reading: str) -> str:
        """A term's reading speaks of fold changes, whatever was tested."""
        return reading.replace("fold change", "effect" if self.parts else self.ratio)


ABUNDANCE = Change(
    "abundance", "Differential abundance", "", "more abundant", "enriched", "highest"
)
PRESENCE = Change(
    "presence",
    question="A difference in presence",
    aspect="in presence",
    more="more often present",
    enriched="more often present",
    highest="most often present",
    effect="log_odds_ratio",
    log="log",
    ratio="odds ratio",
    margin="by more than a {:g}-fold change in amount would explain",
    scored="scored for presence",
    method="A sample's score for presence was its chance of still showing the feature after "
    "rarefaction, so presence means detection at matched depth. Odds ratios came from a logistic "
    "model of those scores, and their logs are natural.",
    definition=f"Presence is whether a sample shows the feature, at equal depth. {DETECTION}",
)
AMOUNT = Change(
    "amount",
    question="A difference in amount where present",
    aspect="in amount where present",
    more="more abundant where present",
    enriched="higher in amount",
    highest="highest in amount",
    whose=" where present",
    scored="scored for their amount where present",
    method="Amounts were compared on a log-like scale among the samples that had the feature, each "
    "weighted by its chance of still showing it after rarefaction.",
    definition="Amount is how much of a feature there is in the samples that have it. How many "
    "samples have it was not tested.",
)
EITHER = Change(
    "either",
    question="A difference in presence or in amount",
    aspect="in presence or amount",
    more="higher in presence or amount",
    enriched="higher in presence or amount",
    highest="highest in presence or amount",
    scored="scored both for presence and for their amount where present",
    method=f"{PRESENCE.method} {AMOUNT.method} The two parts were tested separately and shared "
    "each feature's weight in the correction, so that a feature counted as one test.",
    definition="Presence is whether a sample shows the feature, and amount is how much there is in "
    f"the samples that do. Each discovery is counted under the part that carries it. {DETECTION}",
    parts=(
        replace(PRESENCE, prefix="presence_"),
        replace(AMOUNT, prefix="amount_", effect=f"amount_{EFFECT[0]}"),
    ),
)
_CHANGES = {change.name: change for change in (ABUNDANCE, PRESENCE, AMOUNT, EITHER)}


def change_of(settings: Mapping[str, Any]) -> Change:
    return _CHANGES[settings.get("change", ABUNDANCE.name)]
