"""From the modules up to the SCR and the MCR."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from alm.regimes.parameters import Parameters
from alm.regimes.provisions import tax_absorption
from alm.regimes.solvency2.options import Accounts
from alm.regimes.solvency2.underwriting.result import OperationalVolumes
from alm.regimes.tree import Item, combine


def basic_scr(modules: Mapping[str, Item], intangibles: float, parameters: Parameters) -> Item:
    risks = combine(modules, parameters["bscr.correlation"], "Art. 87; Directive, Annex IV")
    extra = Item(parameters["intangibles.factor"] * intangibles, "Art. 203", {"value": intangibles})
    return replace(risks, value=risks.value + extra.value, parts={**modules, "intangibles": extra})


def operational(
    bscr: float, volumes: OperationalVolumes, unit_linked_expenses: float, parameters: Parameters
) -> Item:
    rules, given = parameters["operational"], asdict(volumes)
    premiums = provisions = 0.0
    for activity in ("life", "non_life"):
        earned = given[f"earned_{activity}"]
        growth = max(earned - rules["growth"] * given[f"previous_{activity}"], 0.0)
        premiums += rules["premiums"][activity] * (earned + growth)
        provisions += rules["provisions"][activity] * max(given[f"provisions_{activity}"], 0.0)
    cap = rules["cap"] * bscr
    value = (
        min(cap, max(premiums, provisions)) + rules["unit_linked_expenses"] * unit_linked_expenses
    )
    found = {"on_premiums": premiums, "on_provisions": provisions, "cap": cap}
    return Item(value, "Art. 204", given | found | {"unit_linked_expenses": unit_linked_expenses})


def provisions_adjustment(bscr: float, net_bscr: float, discretionary: float) -> Item:
    inputs = {"bscr": bscr, "net_bscr": net_bscr, "discretionary_benefits": discretionary}
    return Item(0.0 - max(min(bscr - net_bscr, discretionary), 0.0), "Art. 206", inputs)


def solvency_capital(
    bscr: Item, operational: Item, provisions: Item, accounts: Accounts, deferred_tax: float
) -> Item:
    """`deferred_tax` is the net liability. A net asset has already used some future profits."""
    loss, rate = bscr.value + operational.value + provisions.value, accounts.tax_rate or 0.0
    profits = accounts.future_profits or 0.0
    saved = tax_absorption(rate, loss, deferred_tax + rate * profits)
    inputs = {"loss": loss, "tax_rate": rate, "deferred_tax": deferred_tax}
    parts = {
        "bscr": bscr,
        "operational": operational,
        "adjustment_provisions": provisions,
        "adjustment_tax": Item(0.0 - saved, "Art. 207", inputs | {"future_profits": profits}),
    }
    return Item(loss - saved, "Directive, Art. 103", {}, parts)


def minimum_capital(linear: Item, scr: float, floor: float, parameters: Parameters) -> Item:
    least, most = (scr * parameters[f"mcr_corridor.{end}"] for end in ("least", "most"))
    value = max(floor, min(max(linear.value, least), most))
    inputs = {"least": least, "most": most, "absolute_floor": floor}
    return Item(value, "Art. 248", inputs, {"linear": linear})
