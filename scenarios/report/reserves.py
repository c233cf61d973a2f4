"""What `stochalm reserve` prints on a terminal."""

import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table

from scenarios.report.figures import Summary
from scenarios.report.layout import Money, listing, percent, table
from scenarios.report.sheets import in_words
from scenarios.study.selection import describe_selection

MOST_ROWS = 40  # of factors or of years; the JSON has them all
_AMOUNTS = {
    "paid": "Paid",
    "ultimate": "Ultimate",
    "reserve": "Reserve",
    "loaded_reserve": "Reserve with its loading",
    "standard_error": "Standard error",
    "process_standard_error": "  of which process",
    "estimation_standard_error": "  of which estimation",
    "one_year_standard_error": "One-year error",
    "present_value": "Present value",
}


def reserve_report(summary: Summary) -> Iterator[RenderableType]:
    money = _money(summary)
    for source in summary["inputs"].values():
        yield listing(source["file"], source["facts"])
    if options := summary["options"]:
        yield listing("Selected", describe_selection(options, summary["by_origin"]["origin"]))
    if "comparison" in summary:
        yield _comparison(summary, money)
        if left_out := summary["left_out"]:
            yield listing("Left out", (f"{name}: {why}" for name, why in left_out.items()))
    else:
        yield _by_development(summary)
        yield _by_origin(summary["by_origin"], money)
        years = summary["by_time"]
        rows = [
            [str(t), money(paid)] for t, paid in zip(years["time"], years["payments"], strict=True)
        ]
        yield table("Year to come", [_in("Payments", money)], _first(rows[1:]))
    if tests := summary["tests"]:
        headers = ["Statistic", "Band", "Assumption"]
        yield table("Test", headers, (_test(name, test) for name, test in tests.items()))
    yield table(summary["method"].capitalize(), [_in("Total", money)], _totals(summary, money))
    if "bootstrap" in summary:
        yield from _bootstrap(summary, money)


def _money(summary: Summary) -> Money:
    """The unit that leaves the reserve four to six digits."""
    size = abs(summary["reserve"]) or abs(summary["paid"]) or 1000
    power = 3 * math.floor((math.log10(size) - 3) / 3)
    units = {0: "", 3: "thousands", 6: "millions", 9: "billions"}
    power = 0 if 10 <= size < 1000 else power
    return Money(10.0**power, units.get(power, f"in 1e{power}"), "")


def _in(title: str, money: Money) -> str:
    return f"{title}, {money.unit}" if money.unit else title


def _by_development(summary: Summary) -> Table:
    columns = summary["by_development"]
    forms = {"factor": ".5f", "pattern": "z.2%", "slope": ".5f", "intercept": "z,.6g"}
    forms = {key: form for key, form in (forms | {"sigma2": ",.6g"}).items() if key in columns}
    rows = [
        [str(age + 1), *(format(columns[key][age], form) for key, form in forms.items())]
        for age in range(len(columns["development"]))
    ]
    return table("Development", [key.capitalize() for key in forms], _first(rows))


def _first(rows: list[list[str]]) -> list[list[str]]:
    more = len(rows) - MOST_ROWS
    return [*rows[:MOST_ROWS], [f"{more} more in --json"]] if more > 1 else rows


def _by_origin(columns: Summary, money: Money) -> Table:
    keys = [key for key in _AMOUNTS if key in columns]
    headers, cells = [_AMOUNTS[key] for key in keys], [map(money, columns[key]) for key in keys]
    if "standard_deviation" in columns:
        spreads = columns["standard_deviation"], columns["standard_deviation_interval"]
        headers, cells = [*headers, "Bootstrap deviation"], [*cells, map(money.around, *spreads)]
    rows = zip(map(str, columns["origin"]), *cells, strict=True)
    return table(_in("Origin", money), headers, rows)


def _test(name: str, test: Summary) -> list[str]:
    band = "{:.3g} to {:.3g}".format(*test["band"])
    verdict = "rejected" if test["rejected"] else "not rejected"
    return [in_words(name), f"{test['statistic']:.3g}", band, verdict]


def _totals(summary: Summary, money: Money) -> Iterator[list[str]]:
    yield from ([label, money(summary[key])] for key, label in _AMOUNTS.items() if key in summary)
    if "duration" in summary:
        timing = summary["options"].get("timing", "year-end")
        yield [f"Duration of {timing} payments", f"{summary['duration']:.2f}"]
    if summary["tail"] != 1:
        yield ["Tail factor", f"{summary['tail']:.5f}"]
    if "loss_ratio" in summary:
        yield ["Prior loss ratio", percent(summary["loss_ratio"], 1)]
    for level, amount in summary.get("log_normal_quantiles", {}).items():
        yield [f"Log-normal quantile, {percent(float(level), 1)}", money(amount)]


def _comparison(summary: Summary, money: Money) -> Table:
    methods = summary["comparison"]
    keys = [key for key in _AMOUNTS if any(key in figures for figures in methods.values())]
    rows = [
        [name, *(money(figures[key]) if key in figures else "" for key in keys)]
        for name, figures in methods.items()
    ]
    if "bootstrap" in summary:
        simulated = {
            "reserve": (summary, "mean"),
            "standard_error": (summary, "standard_deviation"),
            "one_year_standard_error": (summary["one_year"], "standard_deviation"),
            "present_value": (summary.get("discounted"), "mean"),
        }
        cells = (money.within(*simulated[key]) for key in keys)
        rows.append([f"bootstrap, {summary['bootstrap']}", *cells])
    return table(_in("Method", money), [_AMOUNTS[key] for key in keys], rows)


def _bootstrap(summary: Summary, money: Money) -> Iterator[RenderableType]:
    views = {"Reserve": summary, "One-year loss": summary["one_year"]}
    if discounted := summary.get("discounted"):
        views |= {"Present value": discounted, "Discounted loss": discounted["one_year"]}
    rows = [
        [label, *(money.within(view, key) for view in views.values())]
        for key, label in (("mean", "Mean"), ("standard_deviation", "Deviation"))
    ]
    rows += [
        [
            f"{label} {percent(float(level), 1)}",
            *(money.within(view["levels"][level], key) for view in views.values()),
        ]
        for key, label in (("value_at_risk", "Quantile"), ("tail_value_at_risk", "Tail mean"))
        for level in summary["levels"]
    ]
    centre = f"centred on {summary['method']}" if summary["centred"] else "not centred"
    draws = f"{summary['scenarios']:,} scenarios, seed {summary['seed']}; ± is a 95% interval"
    yield listing(f"Bootstrap: {summary['bootstrap']}, {centre}", [draws])
    yield table(_in("Simulated", money), list(views), rows)
    if laws := summary["laws"]:
        yield table(
            f"Law fitted to the {'present value' if discounted else 'reserve'}",
            ["Kolmogorov-Smirnov distance", "p-value", "Quantile 99.5%"],
            (
                [
                    name,
                    f"{law['distance']:.4f}",
                    f"{law['p_value']:.3f}",
                    money(law["quantiles"]["0.995"]),
                ]
                for name, law in sorted(laws.items(), key=lambda pair: pair[1]["distance"])
            ),
        )
