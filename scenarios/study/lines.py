"""From the tables that follow a claims line to an `alm.Line`."""

import math
from datetime import date
from typing import Any

import alm
from alm.liabilities.liability import Liability
from esg.errors import warn
from scenarios.study import schema
from scenarios.study.claims import build_claims
from scenarios.study.document import Document, Keys
from scenarios.study.premiums import build_premiums

_HIGH_COMBINED_RATIO = 2
_MOST_MARKUP = 100  # a layer's price over its expected recovery


def build_line(document: Document, keys: Keys, today: date) -> Liability | None:
    """Plain claims if nothing follows them. None if the document notes a problem."""
    problems, claims, parts = len(document.problems), None, dict[str, Any]()
    with document.checking(keys):
        claims = build_claims(document, keys, today)
    if claims and document.get(own := (*keys, "premiums")) is not None:
        with document.checking(own):
            parts["premiums"] = build_premiums(document, own, today, claims)
    if document.get(own := (*keys, "new_business")) is not None:
        with document.checking(own):
            parts["new_business"] = _new_business(document, own)
    if document.get(own := (*keys, "reinsurance")) is not None:
        with document.checking(own):
            section = document.read(own, schema.parameters_of(alm.Reinsurance))
            parts["reinsurance"] = alm.Reinsurance(**dict(section))
    if claims is None or len(document.problems) > problems:
        return None
    if not parts:
        return claims
    line = alm.Line(claims=claims, **parts)
    _describe(document, keys, line)
    _warn_of_units(".".join(keys), line)
    return line


def _new_business(document: Document, keys: Keys) -> alm.NewBusiness:
    table = schema.parameters_of(alm.NewBusiness, large_losses=(schema.Table | None, None))
    given = dict(document.read(keys, table))
    if given.pop("large_losses") is not None:
        with document.checking(own := (*keys, "large_losses")):
            section = document.read(own, schema.parameters_of(alm.LargeLosses))
            given["large_losses"] = alm.LargeLosses(**dict(section))
    return alm.NewBusiness(**given)


def _warn_of_units(name: str, line: alm.Line) -> None:
    """A study's own amounts are never scaled, so one written in millions passes for small."""
    if not (business := line.new_business):
        return
    advice = "Amounts in a study are in currency units, whatever the scale of its files."
    if business.combined_ratio > _HIGH_COMBINED_RATIO:
        ratio = f"{business.combined_ratio:,.0%}"
        warn(f"[{name}]: new business has an expected combined ratio of {ratio}. {advice}")
    large, treaty = business.large_losses, line.reinsurance
    if large and treaty and treaty.excess_rate and large.frequency:
        cost = treaty.excess_rate * business.premium
        recovery = large.frequency * large.layer_mean(*treaty.layer)
        if recovery < cost / _MOST_MARKUP:
            warn(
                f"[{name}]: the excess of loss costs {cost:,.0f} and is expected to recover "
                f"{recovery:,.0f}. Check retention and limit against large_losses. {advice}"
            )


def _describe(document: Document, keys: Keys, line: alm.Line) -> None:
    if not (business := line.new_business):
        return
    facts = [f"expected combined ratio {business.combined_ratio:.1%}, gross and undiscounted"]
    if large := business.large_losses:
        yearly = large.frequency * large.layer_mean(0, math.inf)
        facts.append(f"large losses are expected to cost {yearly:,.0f} in a full first year")
        if (treaty := line.reinsurance) and treaty.excess_rate is not None:
            facts.append(
                f"the excess of loss costs {treaty.excess_rate * business.premium:,.0f} and is "
                f"expected to recover {large.frequency * large.layer_mean(*treaty.layer):,.0f}"
            )
    document.report((*keys, "new_business"), *facts)
