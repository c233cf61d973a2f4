"""A result's tables and charts, put together."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import xarray as xr
from markupsafe import Markup

from scenarios.report import regimes
from scenarios.report.charts import capital, curves, decisions, economy, reserves, validation
from scenarios.report.charts.inline import inline_svg
from scenarios.report.charts.panels import Panel
from scenarios.report.figures import Summary
from scenarios.report.language import Language
from scenarios.report.layout import Money
from scenarios.report.page.markup import render
from scenarios.report.sheets import Sheet


@dataclass(frozen=True)
class Chart:
    title: str
    scenarios: int | None
    svg: Markup
    notes: Sequence[str]


def page(
    tree: xr.DataTree,
    summary: Summary,
    sections: Sequence[tuple[str, Sequence[Sheet]]],
    language: Language,
) -> str:
    charts: dict[str, list[Chart]] = {title: [] for title, _ in sections}
    with warnings.catch_warnings():
        # The reader's browser draws the text, with fonts that may well have these letters.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        for number, (title, panel) in enumerate(_panels(tree, summary)):
            drawn = Markup(inline_svg(panel, language, salt=str(number)))
            heading = language.joined(panel.title, panel.subject)
            charts[title].append(Chart(heading, panel.scenarios, drawn, panel.notes))
    filled = [
        (title, charts[title], sheets) for title, sheets in sections if charts[title] or sheets
    ]
    return render("page.html", summary, language, sections=filled, cautions=_cautions(summary))


def _cautions(summary: Summary) -> dict[str, list[str]]:
    """The titles of the regimes that each caution is about."""
    found: dict[str, list[str]] = {}
    for regime in summary.get("regimes", {}).values():
        for caution in regimes.cautions(regime):
            found.setdefault(caution, []).append(regime["title"])
    return found


def _panels(tree: xr.DataTree, summary: Summary) -> Iterator[tuple[str, Panel]]:
    by_section = {
        "Capital": capital.losses(tree, summary),
        "The 1-in-200 event": capital.event(summary),
        "Claims": reserves.panels(tree, Money.fitting(summary)),
        "Projection": capital.own_funds(tree, summary),
        "Indicators": decisions.gaps(summary),
        "Stresses": decisions.stresses(summary),
        "Plans": decisions.plans(summary),
        "Regimes": decisions.regimes(summary),
        "Allocation": decisions.frontiers(summary),
        "Economy": [*economy.panels(tree), *curves.panels(tree), *validation.panels(tree)],
    }
    for title, panels in by_section.items():
        yield from ((title, panel) for panel in panels)
