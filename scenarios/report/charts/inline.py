"""A chart as SVG that can stand in a page beside others."""

import io
import re
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, ScalarFormatter

from scenarios.report.charts.panels import SIZE, STYLE, Panel
from scenarios.report.language import Language

FONT: dict[Any, Any] = {"font.family": "sans-serif", "font.sans-serif": ["DejaVu Sans"]}
TICKS = 6  # intervals on an axis, at most
UNDATED = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def inline_svg(panel: Panel, language: Language, *, salt: str) -> str:
    """`salt` keeps its ids apart from those of other charts, and the same from run to run."""
    drawn = io.StringIO()
    with rc_context({**STYLE, **FONT, "svg.hashsalt": salt}):
        # Fixed margins: fitting them would draw every chart twice.
        figure = Figure(SIZE)
        axes = figure.add_axes((panel.margin, 0.27, 0.96 - panel.margin, 0.7))
        axes.locator_params(nbins=TICKS)
        panel.paint(axes, language.say)
        digits = len(f"{max(map(abs, axes.get_ylim())):,.0f}")
        if (margin := 0.07 + 0.014 * digits) > panel.margin:  # Long figures need more room.
            axes.set_position((margin, 0.27, 0.96 - margin, 0.7))
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ScalarFormatter):
                axis.set_major_formatter(
                    FuncFormatter(lambda value, _: language.digits(f"{round(value, 9):z,.12g}"))
                )
        figure.savefig(drawn, format="svg", metadata=UNDATED)
    text = drawn.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])
