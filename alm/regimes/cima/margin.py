"""The solvency margin, required and available (art. 337)."""

from alm.regimes.cima.inputs import OwnFunds
from alm.regimes.parameters import Parameters
from alm.regimes.tree import Item

HISTORY = 3  # years


def non_life_margin(
    code: Parameters,
    *,
    premiums: float,
    retention: float,
    claims: dict[str, float] | None,
) -> Item:
    """`claims` are those `paid` over three years, with the `opening` and `closing` provisions."""
    kept = max(retention, code["margin.non_life.least_retention"])

    def method(name: str, base: float, inputs: dict[str, float]) -> Item:
        rate = code[f"margin.non_life.{name}_rate"]
        return Item(rate * base * kept, "art. 337-2", inputs | {"rate": rate, "retention": kept})

    parts = {"premium_method": method("premium", premiums, {"written_premiums": premiums})}
    if claims:
        incurred = max(claims["paid"] + claims["closing"] - claims["opening"], 0.0)
        parts["claims_method"] = method("claims", incurred / HISTORY, claims)
    rule = "art. 337-2: the larger method" if claims else "art. 337-2: a lower bound only"
    return Item(max(part.value for part in parts.values()), rule, parts=parts)


def life_margin(code: Parameters, *, gross: float, net: float, management: float) -> Item:
    rate = code["margin.life.rate"]
    kept = max(net / gross if gross else 1.0, code["margin.life.least_retention"])
    inputs = {"mathematical_provisions": gross, "management_provisions": management}
    inputs |= {"rate": rate, "retention": kept}
    return Item(rate * (gross + management) * kept, "art. 337-3", inputs)


def available_margin(code: Parameters, funds: OwnFunds, required: float) -> Item:
    """Subordinated debt is held to its shares of both the required and the available margin."""
    signs = {"capital": 1, "reserves": 1, "approved_gains": 1, "losses": -1, "intangibles": -1}
    parts = {
        name: Item(
            sign * getattr(funds, name) + 0.0, "art. 337-1", {"entered": getattr(funds, name)}
        )
        for name, sign in signs.items()
    }
    core = sum(part.value for part in parts.values())
    if funds.perpetual_debt or funds.dated_debt:
        cap, dated_cap = code["margin.subordinated.cap"], code["margin.subordinated.dated_cap"]
        dated = min(
            funds.dated_debt, dated_cap * required, _beside(core + funds.perpetual_debt, dated_cap)
        )
        debt = min(funds.perpetual_debt + dated, cap * required, _beside(core, cap))
        inputs = {"perpetual_debt": funds.perpetual_debt, "dated_debt": funds.dated_debt}
        inputs |= {"cap": cap, "dated_cap": dated_cap, "required": required}
        parts["subordinated_debt"] = Item(debt, "art. 337-1", inputs)
    return Item(sum(part.value for part in parts.values()), "art. 337-1", parts=parts)


def _beside(rest: float, share: float) -> float:
    """The most that can join `rest`, and be no more than that share of their sum."""
    return max(rest, 0.0) * share / (1 - share) if share < 1 else float("inf")
