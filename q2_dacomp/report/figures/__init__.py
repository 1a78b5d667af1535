"""Figures for a paper, drawn by Matplotlib from the data that the page's scripts read.

To add one, write a module with a `draw(shown: Shown) -> Figure`, and give it a line in `PLOTS`
and a function like `plot_volcano`. The command and the QIIME 2 report then offer it too.
Matplotlib is imported only once a figure is drawn.
"""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable, Iterator, Mapping, Sequence

import pandas as pd

from ...stats.core import Results, as_results
from .panels import shown_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Plot:
    name: str  # Of its module, and of its files.
    title: str
    suits: Callable[[Results], bool] = lambda results: not results.studies

    @property
    def files(self) -> list[str]:
        return [f"{self.name}.{kind}" for kind in FORMATS]

    def draw(self, *shown: Any, **options: Any) -> Figure:
        return importlib.import_module(f".{self.name}", __name__).draw(*shown, **options)


PLOTS = {
    plot.name: plot
    for plot in (
        Plot("ranked", "Ranked effects"),
        Plot("volcano", "Volcano plot"),
        Plot("samples", "Leading findings in each sample"),
        Plot("forests", "Forest plots", lambda results: bool(results.studies)),
    )
}


def plots_for(results: Results) -> list[Plot]:
    return [plot for plot in PLOTS.values() if plot.suits(results)]


def figure_files(results: Results, taxonomy: Any) -> Iterator[tuple[str, bytes]]:
    """Each figure in each format. They look the same whatever the user's Matplotlib settings."""
    from .canvas import as_bytes, house_style

    shown = (results, taxonomy) if results.studies else (shown_of(results, taxonomy),)
    for plot in plots_for(results):
        with house_style():
            figure = plot.draw(*shown)
            contents = [as_bytes(figure, kind) for kind in FORMATS]
        yield from zip(plot.files, contents)


def plot_ranked(
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    *,
    term: str | None = None,
    comparison: str | None = None,
    top: int = 25,
) -> Figure:
    """Draw the largest significant changes, with their 95% intervals.

    Parameters
    ----------
    results : DataFrame
        As the functions of `q2_dacomp.stats` return it.
    taxonomy : Series or dict, optional
        Feature ID → lineage, to name the features.
    term, comparison : str, optional
        Draw only this term of a formula, or only this comparison, as the results' columns name
        them. By default each has a panel, up to the six with the most findings.
    top : int
        The most features to show. Those whose interval lies farthest from no change are taken,
        from each direction in turn. If nothing is significant, the smallest p-values are.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook. Restyle it through its `axes`, and save it with `savefig`.
    """
    return PLOTS["ranked"].draw(shown_of(as_results(results), taxonomy, term, comparison), top=top)


def plot_volcano(
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    *,
    term: str | None = None,
    comparison: str | None = None,
    top: int = 10,
) -> Figure:
    """Draw each tested feature's p-value against its change, and name the `top` findings.

    A name is left out where there is no room for it. There are up to four panels, which name
    fewer each. The rest is as in `plot_ranked`.
    """
    return PLOTS["volcano"].draw(shown_of(as_results(results), taxonomy, term, comparison), top=top)


def plot_samples(
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    *,
    term: str | None = None,
    comparison: str | None = None,
    top: int = 6,
    features: Sequence[str] | None = None,
) -> Figure:
    """Draw the amount in each sample of the `top` findings, or of the `features` with these IDs.

    The rest is as in `plot_ranked`.
    """
    shown = shown_of(as_results(results), taxonomy, term, comparison)
    return PLOTS["samples"].draw(shown, top=top, features=features)


def plot_forests(
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    *,
    comparison: str | None = None,
    top: int = 9,
    features: Sequence[str] | None = None,
) -> Figure:
    """Draw each study's change and the pooled one, from a meta-analysis.

    There is a panel for each of the `top` replicated findings, or for the `features` with these
    IDs. The rest is as in `plot_ranked`.
    """
    return PLOTS["forests"].draw(as_results(results), taxonomy, comparison, top, features)
