"""The risks that a study leaves out, which every summary lists."""

from alm.projection.projector import Projector
from esg.economy import Economy


def risks_not_modelled(projector: Projector) -> list[str]:
    company, economy = projector.company, projector.economy
    held = projector.portfolio.opening
    bonds = bool(held["bond"] or (company.strategy and company.strategy.weights.get("bond")))
    indexed = any(getattr(each, "indexed", False) for each in company.liabilities.values())
    one_factor = isinstance(economy, Economy) and len(economy.term_structure.model.drivers) < 2
    applies = {
        "operational risk": True,
        "spread widening and default of bonds": bonds,
        "default of banks and reinsurers": True,
        "concentration": True,
        "currency": True,
        "twists of the yield curve": one_factor,
        "inflation of liabilities": bool(company.liabilities) and not indexed,
        "premium and catastrophe risk (no new business)": True,
        "claims development beyond the triangle (no tail)": bool(company.lines),
        "mortality, longevity, lapse and expense risk": True,
    }
    return [risk for risk, missing in applies.items() if missing]
