"""What a board decides on: gaps, stresses, plans, regimes and frontiers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from scenarios.report.charts.panels import (
    DARK,
    FAULT,
    LINES,
    NAMED,
    Panel,
    Say,
    amounts,
    label,
    name_rows,
    whole_ticks,
    zero_line,
)
from scenarios.report.figures import Summary
from scenarios.report.layout import Money
from scenarios.report.regimes import cautions
from scenarios.report.stresses import ILLUSTRATIVE, stress_label

MOST_STRESSES = 14
# By frontier: its title, and the keys and names of its risk and its return.
FRONTIERS = [
    ("markowitz", "Markowitz frontier", "volatility", "expected_return"),
    ("sharpe_tint", "Sharpe-Tint frontier", "surplus_volatility", "surplus_return"),
    ("simulated", "Return against SCR", "fresh_scr", "fresh_expected_return"),
    ("simulated", "Return against ruin", "fresh_horizon_ruin_probability", "fresh_expected_return"),
]
AXES = {
    "volatility": "Volatility, %",
    "surplus_volatility": "Surplus volatility, %",
    "expected_return": "Expected return, %",
    "fresh_expected_return": "Expected return, %",
    "surplus_return": "Surplus return, %",
    "fresh_horizon_ruin_probability": "Ruin by the horizon, %",
}


def gaps(summary: Summary) -> Iterator[Panel]:
    if found := summary.get("indicators", {}).get("cash_flow_gaps"):
        yield Panel("Cash-flow gaps, by year", partial(_gaps, found, Money.fitting(summary)))


def _gaps(found: Summary, money: Money, axes: Axes, say: Say) -> None:
    years = found["years"]
    received, paid, running = (
        np.divide(found[key], money.divisor) for key in ("assets", "liabilities", "running_sum")
    )
    axes.bar(years, received, label=say("Cash and bonds"))
    axes.bar(years, -paid, label=say("Liabilities"))
    axes.plot(years, running, color=DARK, label=say("Running sum"))
    zero_line(axes)
    whole_ticks(axes)
    label(axes, say("Year"), amounts("Flows", money, say))


def stresses(summary: Summary) -> Iterator[Panel]:
    found = [(stress_label(name, own), own) for name, own in summary.get("stresses", {}).items()]
    notes = [ILLUSTRATIVE] if any(own["illustrative"] for _, own in found) else []
    if changes := [(own["own_funds_change"], name) for name, own in found]:
        largest = sorted(changes, key=lambda row: -abs(row[0]))[:MOST_STRESSES]
        paint = partial(_changes, sorted(largest), Money.fitting(summary))
        yield Panel("Largest changes in own funds", paint, margin=NAMED, notes=notes)
    ratios = [(own["solvency_ratio"], name) for name, own in found]
    if lowest := sorted(row for row in ratios if row[0] is not None)[:MOST_STRESSES]:
        paint = partial(_ratios, lowest, summary["solvency_ratio"])
        yield Panel("Lowest solvency ratios after a stress", paint, margin=NAMED, notes=notes)


def _changes(rows: list[tuple[float, str]], money: Money, axes: Axes, say: Say) -> None:
    changes = [change / money.divisor for change, _ in rows]
    colours = ["C1" if change < 0 else "C0" for change in changes]
    axes.barh(range(len(rows)), changes, height=0.6, color=colours)
    axes.axvline(0, color=DARK, lw=0.8)
    name_rows(axes, [say(name) for _, name in rows])
    label(axes, amounts("Change", money, say), "")


def _ratios(rows: list[tuple[float, str]], base: float | None, axes: Axes, say: Say) -> None:
    axes.barh(range(len(rows)), [100 * ratio for ratio, _ in rows], height=0.6)
    axes.axvline(100, color=FAULT, label=say("100%"))
    if base is not None:
        axes.axvline(100 * base, color=DARK, ls="--", label=say("Unstressed"))
    name_rows(axes, [say(name) for _, name in rows])
    label(axes, say("Solvency ratio, %"), "")


def plans(summary: Summary) -> Iterator[Panel]:
    if found := summary.get("plans"):
        valued = all(len(own["own_funds"]) > 1 for own in found.values())
        key, name = ("own_funds", "Own funds") if valued else ("assets", "Assets")
        central, *others = found.items()
        for first in range(0, max(len(others), 1), len(LINES) - 1):
            some = dict([central, *others[first : first + len(LINES) - 1]])
            yield Panel(name, partial(_plans, some, key, name, Money.fitting(summary)))


def _plans(found: Summary, key: str, name: str, money: Money, axes: Axes, say: Say) -> None:
    for (plan, own), line in zip(found.items(), LINES, strict=False):
        # A legend leaves out a label that opens with an underscore.
        axes.plot(np.divide(own[key], money.divisor), ls=line, label=f" {plan[:36]}")
    zero_line(axes)
    whole_ticks(axes)
    label(axes, say("Year"), amounts(name, money, say))


def regimes(summary: Summary) -> Iterator[Panel]:
    if found := summary.get("regimes"):
        sides = {
            "Internal model": {"requirement": summary["scr"], "own_funds": summary["own_funds"]}
        }
        sides |= {own["title"]: own["headline"] for own in found.values()}
        paint = partial(_cover, sides, Money.fitting(summary))
        notes = dict.fromkeys(note for own in found.values() for note in cautions(own))
        yield Panel("Required capital and own funds", paint, margin=NAMED, notes=list(notes))


def _cover(sides: Summary, money: Money, axes: Axes, say: Say) -> None:
    for key, name, shift in (
        ("requirement", "Required capital", -0.18),
        ("own_funds", "Own funds", 0.18),
    ):
        values = [(side[key] or 0) / money.divisor for side in sides.values()]
        axes.barh(np.arange(len(sides)) + shift, values, height=0.36, label=say(name))
    name_rows(axes, list(map(say, sides)))
    label(axes, amounts("Amount", money, say), "")


def frontiers(summary: Summary) -> Iterator[Panel]:
    if not (found := summary.get("allocation")):
        return
    today, money = found["mixes"]["today"], Money.fitting(summary)
    for name, title, risk, gain in FRONTIERS:
        line = found["frontiers"].get(name, ())
        if any(mix[risk] for mix in line):  # With no ruin anywhere, there is nothing to trade off.
            yield Panel(title, partial(_frontier, line, today, risk, gain, money))


def _frontier(
    line: list[Summary], today: Summary, risk: str, gain: str, money: Money, axes: Axes, say: Say
) -> None:
    scale = 100 if risk in AXES else 1 / money.divisor
    for mixes, marks, colour, name in (
        (line, "o-", "C0", "Frontier"),
        ([today], "D", FAULT, "Today"),
    ):
        risks, gains = (np.array([mix[key] for mix in mixes]) for key in (risk, gain))
        axes.plot(scale * risks, 100 * gains, marks, color=colour, markersize=5, label=say(name))
    if risk.startswith("fresh"):
        gains = np.array([100 * mix[gain] for mix in line])
        low, high = scale * np.array([mix[f"{risk}_interval"] for mix in line], dtype=float).T
        axes.hlines(gains, low, high, color="C0", alpha=0.3, lw=3, label=say("95% interval"))
    label(axes, say(AXES[risk]) if risk in AXES else amounts("SCR", money, say), say(AXES[gain]))
