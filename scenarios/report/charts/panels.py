"""Charts that can be painted on any axes: alone in a report, or together in a command's file."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

from esg.arrays import Floats
from scenarios.report.layout import Money

Say = Callable[[str], str]  # a fixed phrase, in the reader's language

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7")
DARK, FAULT = "#222222", "#D55E00"
LINES, MARKS = ("-", "--", "-.", ":"), "os^D"
SIZE = (5.6, 3.9)  # of a panel, in inches
NAMED = 0.32  # the margin of a chart whose rows have names
LEGEND_LETTERS = 56  # that fit on one line
# Where a legend hides no data.
BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16)}
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler("color", COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "grid.color": "#E6E6E6",
    "font.size": 9,
    "svg.fonttype": "none",
}


@dataclass(frozen=True)
class Panel:
    title: str  # a fixed phrase
    paint: Callable[[Axes, Say], None]
    subject: str = ""  # the line, index or model that it is about
    scenarios: int | None = None  # that it rests on
    margin: float = 0.14  # the share of its width left of the axes, in a page
    notes: Sequence[str] = ()  # fixed phrases, under it in a page


def save_panels(panels: Iterable[Panel], path: Path, kind: str) -> None:
    """All in one picture, in rows of two or three. `kind` is "png", "svg" or "pdf"."""
    shown = list(panels)
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    with rc_context(STYLE):
        figure = Figure((SIZE[0] * columns, SIZE[1] * rows), layout="constrained")
        for place, panel in enumerate(shown, start=1):
            axes = figure.add_subplot(rows, columns, place)
            panel.paint(axes, str)
            title = ": ".join(filter(None, (panel.title, panel.subject)))
            count = f" ({panel.scenarios:,} scenarios)" if panel.scenarios else ""
            axes.set_title(title + count, parse_math=False, wrap=True)
        figure.savefig(path, format=kind, dpi=120)


def label(axes: Axes, across: str, upward: str) -> None:
    """Name both axes, and give a legend to whatever has been drawn with a label."""
    axes.set(xlabel=across, ylabel=upward)
    if names := axes.get_legend_handles_labels()[1]:
        wide = 4 if sum(map(len, names)) <= LEGEND_LETTERS else 2
        legend = axes.legend(**BELOW, ncols=wide, fontsize="small", frameon=False, columnspacing=1)
        for text in legend.get_texts():
            text.set_parse_math(False)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=DARK, lw=0.8)


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def amounts(name: str, money: Money, say: Say) -> str:
    """The label of an axis in money."""
    unit = say(money.plural) if money.unit else money.currency
    return ", ".join(filter(None, [say(name), unit.replace("$", r"\$")]))


def fan(axes: Axes, say: Say, percentiles: Sequence[float], values: Floats) -> None:
    """`values` by (percentile, year), the median in the middle."""
    years, middle = range(values.shape[1]), len(percentiles) // 2
    for band in range(middle):
        name = f"{100 * (1 - 2 * percentiles[band]):g}{say('% of scenarios')}"
        low, high = values[band], values[-1 - band]
        axes.fill_between(years, low, high, color="C0", alpha=0.12 * (band + 1), lw=0, label=name)
    axes.plot(years, values[middle], "C0", label=say("Median"))
    whole_ticks(axes)


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Names for horizontal bars, from the top."""
    size, width = (9, 22) if len(names) < 9 else (7.5, 27)
    lines = 2 if len(names) < 12 else 1
    shown = [textwrap.fill(name, width, max_lines=lines, placeholder="…") for name in names]
    axes.set_yticks(range(len(names)), shown, parse_math=False, fontsize=size, linespacing=1.0)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)


def name_ticks(axes: Axes, names: Sequence[str], first: int = 0, most: int = 8) -> None:
    """Names for the whole numbers from `first`: as many as fit, slanted if they are long."""
    step = math.ceil(len(names) / most)
    shown = names[::step]
    slanted = len(shown) * max(map(len, shown)) > 48
    axes.set_xticks(
        range(first, first + len(names), step),
        shown,
        rotation=40 if slanted else 0,
        ha="right" if slanted else "center",
        rotation_mode="anchor",
        parse_math=False,
    )
