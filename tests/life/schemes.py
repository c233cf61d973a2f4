"""The reference scheme, and short ways to value a liability."""

import json
from datetime import date

import numpy as np
import pandas as pd

import alm
import esg
from alm.life import LifeTable
from alm.mortality import MortalityRisk
from alm.pensions import Entrants, Members, Pension, PensionRules
from alm.pensions.population import Population
from alm.projection.projector import Projector
from tests.support import CASES

TODAY = date(2018, 12, 31)
CASE = CASES / "pension-2019"
GIVEN = json.loads((CASE / "assumptions.json").read_text())["assumptions"]
EXPECTED = json.loads((CASE / "expected.json").read_text())
PEOPLE = pd.read_csv(CASE / "population-synthetic.csv")
TV, PF = LifeTable.standard("TV 88-90"), LifeTable.standard("PF 60-64")
RISK = MortalityRisk(level_volatility=0.08, trend_volatility=0.003)


def flat(rate, **others):
    return esg.Economy(rates=float(np.log1p(rate)), **others)


def scheme(people=PEOPLE, perimeter="closed-group", horizon=30, rules=None, **overrides):
    given = GIVEN | overrides
    average = given["benefit_base"] == "career_average"
    reference = {
        "retirement_age": given["retirement_age"],
        "contribution_rate": given["contribution_rate"],
        "accrual_rate": given["accrual_rate"],
        "benefit_base": given["benefit_base"].replace("_", "-"),
        "salary_growth": {band["from_age"]: band["rate"] for band in given["salary_growth"]},
        "pension_indexation": given["pension_indexation"],
        "career_revaluation": given["career_revaluation"] if average else None,
        "ceiling": given["ceiling_year1"],
        "ceiling_growth": given["ceiling_growth"],
        "disability_rate": given["disability_rate"],
        "credited_service": given["risk_service_rule"],
        "credited_years": given["risk_service_years"],
        "reversion": given["reversion_rate"],
        "married_share": given["married_share"],
        "spouse_age_gap": given["spouse_age_gap"],
        "loading": sum(given["loadings"].values()),
    }
    ages, shares, factors = zip(*(each.values() for each in given["entrants"]), strict=True)
    entrants = Entrants(
        growth=given["active_growth"], ages=ages, shares=shares, salary_factors=factors
    )
    return Pension(
        members=Members(**dict(pd.DataFrame(people).items())),
        rules=PensionRules(**reference | (rules or {})),
        perimeter=perimeter,
        mortality=TV,
        disabled_mortality=PF,
        entrants=entrants if given["open_group"] else None,
        horizon=horizon,
    )


def figures(pension, years, multipliers=None, recruiting_years=None):
    population = Population(
        pension.members,
        pension.rules,
        pension.tables,
        today=TODAY,
        multipliers=np.ones((years + 1, 1)) if multipliers is None else multipliers,
        prices=np.ones(years + 2),
        entrants=pension.entrants,
        recruiting_years=recruiting_years or years,
    )
    return {name: values.squeeze() for name, values in population.figures.items()}


def company(liability, cash=1.0, risk=None):
    return alm.Company(
        valuation_date=TODAY,
        holdings=[alm.Cash(name="Reserve", market_value=cash)],
        liabilities={"it": liability},
        mortality=risk or MortalityRisk(),
    )


def projector(liability, economy=None, years=1, risk=None):
    firm = company(liability, risk=risk)
    return Projector(firm, economy or flat(0.04), years=years, seed=3, measure="risk-neutral")


def valued(liability, economy=None, risk=None):
    return projector(liability, economy, risk=risk).valuations["it"]


def paths(liability, economy=None, years=10, scenarios=2, **others):
    return alm.project(
        company(liability, **others),
        economy or flat(0.04),
        scenarios=scenarios,
        years=years,
        seed=3,
        measure="risk-neutral",
    )


def deflated_cost(run):
    """All paid so far and the value of the rest, by (year, scenario)."""
    paid = (run["outgo"] * run["deflator"]).cumsum("time")
    return (paid + run["best_estimate"] * run["deflator"]).values
