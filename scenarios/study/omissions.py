"""The risks that a study leaves out, which every summary lists."""

from alm.liabilities.claims import Claims
from alm.pensions import Pension
from alm.projection.projector import Projector
from alm.underwriting.line import Line
from esg.economy import Economy


def risks_not_modelled(projector: Projector) -> list[str]:
    company, economy = projector.company, projector.economy
    held = projector.portfolio.opening
    buys = bool(company.strategy and company.strategy.weights.get("bond"))
    bonds = bool(held["bond"]) or buys
    foreign = any(each.currency for each in company.holdings)
    indexed = any(
        getattr(each.rules if isinstance(each, Pension) else each, "indexed", False)
        for each in company.liabilities.values()
    )
    one_factor = isinstance(economy, Economy) and len(economy.term_structure.model.drivers) < 2
    lines = [each for each in company.liabilities.values() if isinstance(each, Line)]
    claims = [each for each in company.liabilities.values() if isinstance(each, Claims)]
    claims += [line.claims for line in lines]
    closed = [
        name
        for name in company.lines
        if not getattr(company.liabilities[name], "new_business", None)
    ]
    disables = any(
        each.rules.disability_rate
        if isinstance(each, Pension)
        else getattr(each, "disability", None)
        for each in company.liabilities.values()
    )
    applies = {
        "operational risk": True,
        "spread widening and default of bonds": bonds and not economy.credit,
        "rating migration": bool(held["bond"] and economy.credit),
        "credit risk of the bonds that the strategy buys": buys and bool(economy.credit),
        "default of banks": True,
        "reinsurance": bool(company.lines) and not any(line.reinsurance for line in lines),
        "concentration": not economy.credit,
        "concentration outside bonds": bool(economy.credit),
        "currency": not foreign,
        "foreign interest rates": foreign,
        "currency of liabilities": foreign,
        "twists of the yield curve": one_factor,
        "inflation of liabilities": bool(company.liabilities) and not indexed,
        f"premium risk of {', '.join(closed)} (no new business)": bool(closed),
        "catastrophes": True,
        "claims development beyond the triangle (no tail)": any(c.tail is None for c in claims),
        "mortality and longevity": not company.mortality,
        "uncertain disability rates": disables,
        "uncertain lapse and expense assumptions": True,
    }
    return [risk for risk, missing in applies.items() if missing]
