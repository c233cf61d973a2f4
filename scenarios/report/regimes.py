"""Regulatory capital, as plain data and as tables."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from scenarios.report.figures import Summary
from scenarios.report.language import Phrase
from scenarios.report.sheets import Cell, Figure, Kind, Name, Sheet, in_words

SHOWN_DEPTH = 2  # of a tree, in the terminal; the SCR's goes one deeper, to its sub-modules
PARTY = re.compile(r"(bank|cedant|reinsurer) .+|(Banks|Reinsurers) not named")
HEADLINE = {"requirement": "Required capital", "own_funds": "Own funds", "ratio": "Ratio"}
OTHER_TESTS = {
    "mcr_ratio": "MCR ratio",
    "surplus": "Surplus, after any add-on",
    "tier_1_surplus": "Tier 1 surplus",
    "coverage_ratio": "Coverage of commitments",
}
UNSURE = {
    "illustrative": "ILLUSTRATIVE: some parameters are examples, not the regulator's.",
    "unconfirmed": "UNCONFIRMED: some parameters have not been checked against the legal text.",
}
PARTIAL = {
    "bound": "LOWER BOUND: the margin that CIMA requires lacks data, and may be higher.",
    "estimate": "ESTIMATE: the margin that CIMA requires rests on ultimates, not on the accounts.",
    "own_funds": "ESTIMATE: CIMA's own funds are book assets less commitments, with no other debt.",
}
NOT_ALIKE = (
    "The internal model takes the 99.5% loss of one year, net of expected returns and profits. "
    "A regime applies instant shocks or factors, and credits no expected gain.",
    "A blank is a risk that this side does not measure under that name. It may lie in another row.",
    "Rows do not add up: non-life holds the reserve and premium risks. In the internal model it "
    "covers every claims line, health included.",
    "Risks combine by simulation in the internal model, and by each regime's own rule elsewhere.",
    "The internal model's own funds are before risk margin, tax and tier limits. A regime's follow "
    "its own valuation rules.",
)


def summarise(tree: xr.DataTree) -> Summary:
    return {"regimes": _children(tree, "regimes")} if "regimes" in tree.children else {}


def _children(node: xr.DataTree, group: str) -> Summary:
    below = node.children[group].children.values() if group in node.children else ()
    return {each.attrs["name"]: _regime(each) for each in below}


def _regime(node: xr.DataTree) -> Summary:
    keys = ("headline", "by_risk", "internal_model", "defaults", "left_at_zero")
    return {
        **json.loads(node.attrs["figures"]),
        "title": node.attrs["title"],
        "status": node.attrs["status"],
        **{key: json.loads(node.attrs[key]) for key in keys if key in node.attrs},
        "tree": _nested(_records(node.children["tree"])),
        "parameters": {
            row.pop("name"): row | {"value": json.loads(row["value"])}
            for row in _records(node.children["parameters"])
        },
        "alternatives": _children(node, "alternatives"),
    }


def _records(node: xr.DataTree) -> list[Summary]:
    columns = {str(name): each.values.tolist() for name, each in node.data_vars.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _nested(rows: list[Summary]) -> Summary:
    levels: list[Summary] = [{}]
    for row in rows:
        item = {key: row[key] for key in ("value", "kind", "rule")}
        if error := row["half_width"]:
            item["value_interval"] = [row["value"] - error, row["value"] + error]
        item |= {"named": bool(row["named"]), "inputs": json.loads(row["inputs"]), "parts": {}}
        levels[row["depth"]][row["label"]] = item
        levels[row["depth"] + 1 :] = [item["parts"]]
    return levels[0]


def tables(summary: Summary) -> Iterator[Sheet]:
    if not (regimes := summary.get("regimes")):
        return
    for regime in regimes.values():
        for sheet in _sheets(regime):
            notes = dict.fromkeys([*sheet.notes, *_cautions(regime)])
            yield replace(sheet, subject=Phrase(regime["title"]), notes=list(notes))
    yield _comparison(summary, list(regimes.values()))


def cautions(regime: Summary) -> list[str]:
    """What must be said wherever a regime's headline figures are shown."""
    return [*_cautions(regime), *_partial(regime)]


def _cautions(*regimes: Summary) -> list[str]:
    found = {each["status"] for regime in regimes for each in regime["parameters"].values()}
    return [note for status, note in UNSURE.items() if status in found]


def _partial(*regimes: Summary) -> list[str]:
    """What CIMA's headline figures are, where the study lacks the accounts that settle them."""
    kinds = []
    for regime in (each for each in regimes if "coverage_ratio" in each):
        tree = regime["tree"]
        if not regime["margin"]["complete"]:
            rule = tree["scr"]["parts"]["non_life"]["rule"]
            kinds.append("estimate" if "estimate" in rule else "bound")
        if "estimate" in tree["own_funds"]["rule"]:
            kinds.append("own_funds")
    return [PARTIAL[kind] for kind in kinds]


def _by_reason(root: Summary) -> Summary:
    """Gather the keys "reason: name" by reason, to keep our words apart from the user's."""
    parts: Summary = {}
    for key, item in root["parts"].items():
        reason, _, name = key.partition(": ")
        if name:
            empty = {"value": 0.0, "named": False, "inputs": {}, "parts": {}}
            group = parts.setdefault(reason, {**item, **empty})
            group["value"] += item["value"]
            group["parts"][name] = item
        else:
            parts[key.lower()] = item
    return root | {"parts": parts}


def _sheets(regime: Summary) -> Iterator[Sheet]:
    yield Sheet("Regulatory capital", ["Value"], _headline([regime]), notes=_partial(regime))
    for key, tree in regime["tree"].items():
        root = _by_reason(tree) if key == "not_counted" else tree
        deepest = SHOWN_DEPTH + (key == "scr")
        if key == "scr" and "bscr" not in tree["parts"]:  # a margin of the older kind
            key = "required_capital"
        title, rows = _label(key), _branches({key: root}, deepest)
        top: list[list[Cell]] = [[label, _value(item)] for label, item in rows]
        yield Sheet(title, ["Value"], top)
        whole = list(_in_full({key: root}))
        yield Sheet(
            f"{title}, with rules and inputs",
            ["Value", "Input, unscaled", "Rule"],
            whole,
            detail=True,
        )
    if others := list(regime["alternatives"].values()):
        sets = [regime, *others]
        yield Sheet(
            "Rule sets side by side",
            [each["title"] for each in sets],
            [*_by_risk(sets), *_headline(sets)],
            notes=_cautions(*sets),
        )
    for key, title in (("defaults", "Assumed by default"), ("left_at_zero", "Left at zero")):
        if regime[key]:
            yield Sheet(title, [], [[sentence] for sentence in regime[key]])
    yield Sheet(
        "Parameters used",
        ["Value", "Status", "Date", "Source"],
        [
            [
                Name(name),
                _input(each["value"]),
                each["status"],
                Name(each["date"]),
                Name(each["source"]),
            ]
            for name, each in regime["parameters"].items()
        ],
        detail=True,
    )


def _headline(regimes: list[Summary]) -> list[list[Cell]]:
    rows: list[list[Cell]] = [
        [label]
        + [
            Figure.at(each["headline"], key, "percent" if key == "ratio" else "money", 0)
            for each in regimes
        ]
        for key, label in HEADLINE.items()
    ]
    for key, label in OTHER_TESTS.items():
        kind: Kind = "percent" if key.endswith("ratio") else "money"
        if any(cells := [Figure.at(each, key, kind) if key in each else None for each in regimes]):
            rows.append([label, *cells])
    return rows


def _by_risk(regimes: list[Summary]) -> list[list[Cell]]:
    charges = [each["by_risk"] for each in regimes]
    return [
        [_label(risk), *(Figure.at(own, risk) if risk in own else None for own in charges)]
        for risk in dict.fromkeys(risk for own in charges for risk in own)
        if not risk.endswith("_interval")
    ]


def _comparison(summary: Summary, regimes: list[Summary]) -> Sheet:
    model = {
        "by_risk": regimes[0]["internal_model"],
        "headline": {
            "requirement": summary["scr"],
            "requirement_interval": summary["scr_interval"],
            "own_funds": summary["own_funds"],
            "ratio": summary["solvency_ratio"],
            "ratio_interval": summary["solvency_ratio_interval"],
        },
    }
    return Sheet(
        "Stand-alone capital by risk",
        ["Internal model", *(each["title"] for each in regimes)],
        [*_by_risk([model, *regimes]), *_headline([model, *regimes])],
        notes=[*NOT_ALIKE, *_partial(*regimes), *_cautions(*regimes)],
    )


def _branches(
    items: Mapping[str, Summary], deepest: float = math.inf, depth: int = 0
) -> Iterator[tuple[str, Summary]]:
    for key, item in items.items():
        yield _label(key, depth, named=item["named"]), item
        if depth < deepest:
            yield from _branches(item["parts"], deepest, depth + 1)


def _in_full(items: Mapping[str, Summary]) -> Iterator[list[Cell]]:
    for label, item in _branches(items):
        yield [label, _value(item), None, item["rule"]]
        depth = (len(label) - len(label.lstrip())) // 2
        for key, value in item["inputs"].items():
            shown = value if isinstance(value, str) else _input(value)
            yield [_label(key, depth + 1), None, shown, None]


def _label(key: str, depth: int = 0, *, named: bool = False) -> str:
    """One of our keys in words; anything else is the user's own text."""
    if not named and PARTY.fullmatch(key):
        return "  " * depth + key[0].upper() + key[1:]
    if named or not re.fullmatch(r"[a-z][a-z0-9_ ]*", key):
        return Name("  " * depth + key)
    return "  " * depth + in_words(key)


def _value(item: Summary) -> Figure:
    count = item["kind"] == "number" and float(item["value"]).is_integer()
    digits = 1 if item["kind"] == "money" else 0 if count else 2
    return Figure.at(item, "value", item["kind"], digits)


def _input(value: Any) -> Cell:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Name(value)
    shown = f"{value:.{2 if abs(value) >= 100 else 6}f}"
    return Figure(value, "number", len(shown.rstrip("0").partition(".")[2]))
