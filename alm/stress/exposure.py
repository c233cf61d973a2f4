"""Which shocks a company can feel, and a standard set of those."""

from collections.abc import Mapping

from alm.assets.holdings import Bond, Equity, Property
from alm.assets.ratings import GOVERNMENT, grade
from alm.company import Company
from alm.market import Source
from alm.pensions.pension import Pension
from alm.simulated.custom import CustomLiability
from alm.simulated.unit_linked import UnitLinked
from alm.stress.holdings import OTHER_RATINGS
from alm.stress.stress import MARKETS, Stress
from alm.underwriting.line import Line
from esg.economy import Economy
from esg.errors import warn

# Illustrative round numbers, which are no regulator's.
ON_LIABILITIES = {
    "claims_up": Stress(claims=0.1),
    "claims_faster": Stress(claims_speed=0.25),
    "mortality_up": Stress(mortality=0.1),
    "mortality_down": Stress(mortality=-0.1),
    "lapses_up": Stress(lapses=0.25),
    "lapses_down": Stress(lapses=-0.25),
    "expenses_up": Stress(expenses=0.1),
    "reinsurer_default": Stress(reinsurer_default=0.5),
}


def unit_classes(company: Company) -> dict[str, str]:
    """For each index that units follow, "equity" or "property".

    It is property if it has that name, or if buildings follow it and no shares do.
    """
    shares = {each.index for each in company.holdings if isinstance(each, Equity)}
    buildings = {each.index for each in company.holdings if isinstance(each, Property)}
    real = {"property"} | (buildings - shares)
    units = {each.index for each in company.liabilities.values() if isinstance(each, UnitLinked)}
    return {index: "property" if index in real else "equity" for index in sorted(units)}


def _indices(company: Company) -> dict[str, set[str]]:
    """Those that the company follows, by what they stand for."""
    held = [each for each in company.holdings if each.market_value != 0]
    indices = {
        "equity": {each.index for each in held if isinstance(each, Equity)},
        "property": {each.index for each in held if isinstance(each, Property)},
        "currencies": {each.currency for each in held if each.currency},
    }
    for index, kind in unit_classes(company).items():
        indices[kind].add(index)
    return indices


def _indexed(liability: object) -> bool:
    terms = liability.rules if isinstance(liability, Pension) else liability
    return isinstance(liability, CustomLiability) or getattr(terms, "indexed", False)


def _foreign_bonds(company: Company) -> list[str]:
    """Their currencies."""
    return sorted({b.currency for b in company.holdings if isinstance(b, Bond) and b.currency})


def unfelt(stress: Stress, company: Company, *, over_time: bool = False) -> list[str]:
    """The shocks that nothing in the company depends on: today, or with what it may buy."""
    liabilities = company.liabilities.values()
    felt = {key for each in liabilities for key in each.exposures}
    if over_time:  # A plan's shocks to liabilities reach the claims lines alone.
        reinsured = any(isinstance(each, Line) and each.reinsurance for each in liabilities)
        felt = {k for k, on in (("claims", company.lines), ("reinsurer_default", reinsured)) if on}
    idle = sorted(stress.moved - felt - set(MARKETS))
    followed = set().union(*_indices(company).values())
    if over_time and company.strategy:
        followed |= set(company.strategy.weights)
        followed |= {each.index for each in company.holdings if isinstance(each, Equity | Property)}
    idle += [f"indices.{k}" for k, size in stress.indices.items() if size and k not in followed]
    grades = {grade(each.rating) for each in company.holdings if isinstance(each, Bond)}
    if isinstance(spreads := stress.spreads, Mapping):
        grades |= {OTHER_RATINGS} if grades - spreads.keys() else set()
        idle += [f"spreads.{key}" for key, size in spreads.items() if size and key not in grades]
    elif spreads and not grades:
        idle.append("spreads")
    if stress.inflation and not any(map(_indexed, liabilities)):
        idle.append("inflation")
    return idle


def warn_if_idle(stress: Stress, company: Company, *, over_time: bool = False) -> None:
    if not stress:
        warn("it has no shock, so it changes nothing.")
    elif idle := unfelt(stress, company, over_time=over_time):
        warn(f"nothing that the company holds or owes follows {', '.join(idle)}. Is it meant?")
    if "rates" in stress.moved and (abroad := _foreign_bonds(company)):
        warn(f"rates leaves the bonds in {', '.join(abroad)} as they are: their curve is another.")


def sensitivities(company: Company, economy: Source) -> dict[str, Stress]:
    """One stress for each risk that the company runs. The sizes are illustrative."""
    modelled, indices = isinstance(economy, Economy), _indices(company)
    stresses = (
        {"rates_up": Stress(rates=0.01), "rates_down": Stress(rates=-0.01)} if modelled else {}
    )
    for name, kind, change in (
        ("equity_down", "equity", -0.25),
        ("property_down", "property", -0.25),
        ("currencies_down", "currencies", -0.1),
    ):
        stresses[name] = Stress(indices=dict.fromkeys(sorted(indices[kind]), change))
    stresses["spreads_up"] = Stress(spreads={GOVERNMENT: 0.0, OTHER_RATINGS: 0.005})
    if isinstance(economy, Economy):
        if economy.inflation:
            stresses["inflation_up"] = Stress(inflation=0.01)
        stresses["volatilities_up"] = Stress(volatilities=dict.fromkeys(economy.drivers, 0.25))
    stresses |= ON_LIABILITIES
    return {name: each for name, each in stresses.items() if each and not unfelt(each, company)}
