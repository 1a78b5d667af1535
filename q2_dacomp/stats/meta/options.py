"""The options that only a meta-analysis has."""

from __future__ import annotations

from ..base.messages import InputError
from ..base.options import Rule

FEWEST_IN_GROUP = 3  # A study with fewer samples in a group is set aside.

META_RULES = {
    "min_studies": Rule(
        int,
        "A feature counts as replicated if it changes in the same direction in at least this "
        "many studies.",
        low=2,
    )
}
META_HELP = {
    "studies": "The column that says which study or cohort each sample is from. Each study is "
    "analysed alone, and the results are combined.",
    "names": "A name for each study, in the order of the results. By default they are numbered.",
}


def require_replicable(min_studies: int, studies: int) -> None:
    rule = META_RULES["min_studies"]
    if not rule.allows(min_studies):
        raise InputError(f"Set `min_studies` to {rule.expectation()}, not {min_studies!r}.")
    if min_studies > studies:
        raise InputError(
            f"Nothing can replicate in {min_studies} studies, since there are only {studies} to "
            "combine. Lower `min_studies`."
        )
