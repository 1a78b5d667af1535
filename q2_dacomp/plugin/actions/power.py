"""The `power` visualizer."""

from pathlib import Path

from q2_types.feature_table import BIOMV210Format
from qiime2 import Metadata

from ...stats.core import Planning, forecast
from .. import pages
from ..arguments import arguments


def power(
    output_dir: str,
    table: BIOMV210Format,
    metadata: Metadata = None,
    where: str = None,
    sizes: list = None,
    fold_changes: list = None,
    subjects: str = None,
    design: str = "auto",
    group_ratio: float = 1.0,
    visits: int = 1,
    reads: list = None,
    changed_share: float = 0.1,
    target_power: float = 0.8,
    max_error: float = 0.029,
    fdr_level: float = 0.05,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    random_seed: int = 0,
    n_threads: int = 1,
    change: str = "abundance",
    fractions: bool = False,
    read_totals: str = None,
) -> None:
    """Find out how many samples you need

    Takes a table from your habitat: a pilot, a public study, or a study that found nothing. It
    draws studies of several sizes from it, implants known changes and runs discover, to show the
    share of them that each size would find. It needs at least 10 samples, and no other option.
    It can plan for changes in presence too. A table of fractions needs each sample's read total.
    """
    offered = dict(locals())
    with arguments(offered) as given:
        planning = Planning.among(offered)
        outlook = forecast(given.counts(), given.variables(), given.options, planning, where)
        pages.power(Path(output_dir), outlook)
