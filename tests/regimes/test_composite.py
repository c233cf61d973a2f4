"""One composite company under each regime, worked out again in plain NumPy from the tables."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.regimes import cima, sbr, solvency2
from alm.regimes.running import assess
from alm.regimes.solvency2.rules import rule_set
from alm.regimes.solvency2.underwriting import LiabilityOptions, UnderwritingOptions
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::esg.errors.InputWarning")
approx = pytest.approx

INDICES = {
    name: esg.BlackScholes(volatility=0.15, income_yield=math.log(1.02))
    for name in ("equity", "property", "USD")
}
ECONOMY = esg.Economy(rates=math.log(1.03), indices=INDICES)
PAID = pd.DataFrame(
    [[100, 150, 180], [200, 300, np.nan], [100, np.nan, np.nan]], [2020, 2021, 2022], [1, 2, 3]
)
COMPANY = alm.Company(
    valuation_date=date(2022, 12, 31),
    holdings=[
        alm.Bond(name="State", nominal=700, coupon=0, maturity=4, rating="government"),
        alm.Bond(name="Firm", nominal=400, coupon=0, maturity=6, rating="A"),
        alm.Bond(name="Yankee", nominal=100, coupon=0, maturity=7, rating="BBB", currency="USD"),
        alm.Equity(name="Shares", market_value=150, book_value=70),
        alm.Property(name="Offices", market_value=200, book_value=180),
        alm.Cash(name="Bank", market_value=100, rating="A"),
    ],
    liabilities={
        "motor": alm.Line(
            claims=alm.Claims(triangle=alm.Triangle(PAID, cumulative=True)),
            premiums=alm.Premiums(
                unearned=90, loss_ratio=0.8, earned=[150, 200], written=220, expense_rate=0.02
            ),
            reinsurance=alm.Reinsurance(past_share=0.25, default_probability=0.0),
        ),
        "annuities": alm.Annuities(
            age=[40], amount=30, end_age=70, mortality=alm.LifeTable(rates=np.full(100, 0.02))
        ),
    },
)
YEARS = np.arange(1.0, 31)
PRICES = 1.03**-YEARS
CLAIMS = np.pad([110.0, 30], (0, 28))
COVER = np.pad(72 * np.array([100, 50, 30]) / 180, (0, 27))
ANNUITIES = 30 * 0.98**YEARS
LONGEVITY = (30 * 0.984**YEARS - ANNUITIES) @ PRICES
STATE, FIRM, YANKEE = 700 / 1.03**4, 400 / 1.03**6, 100 / 1.02**7
ASSETS = STATE + FIRM + YANKEE + 450


def table(name):
    return pd.read_csv(CASES / "solvency2" / f"{name}.csv", index_col=0)


def agg(matrix, **charges):
    vector = np.array([*charges.values()])
    return math.sqrt(vector @ table(matrix).loc[[*charges], [*charges]].to_numpy() @ vector)


def left(flows):
    """The best estimate at the start of each year."""
    return (flows * PRICES)[::-1].cumsum()[::-1] / PRICES / 1.03


def surplus(owed, home, abroad):
    prices = (1 + home) ** -YEARS
    return 700 * prices[3] + 400 * prices[5] + 100 * (1 + abroad[6]) ** -7 - owed @ prices


def default(*losses, chance=0.0005):
    """Of names that are all rated A."""
    weight, losses = chance * (1 - chance), np.array(losses)
    pairs = (weight * losses.sum()) ** 2 / (2.5 * chance - chance**2)
    return 3 * math.sqrt(pairs + 1.5 * weight * losses @ losses / (2.5 - chance))


def shocked(rate, way, rules):
    shocks = table("interest_shocks" if rules == "current" else "interest_shocks_2027")

    def read(column):
        return np.interp(YEARS, shocks.index, shocks[column])

    if rules == "current":
        return rate + (np.maximum(rate * read(way), 0.01) if way == "up" else -rate * read(way))
    return rate + (1 if way == "up" else -1) * (rate * read(f"s_{way}") + read(f"b_{way}"))


@pytest.mark.parametrize("rules", ["current", "2027"])
def test_solvency2(rules):
    regime = solvency2.Solvency2(
        rules=rules,
        compare=False,
        symmetric_adjustment=-0.02,
        investments=solvency2.Investments(
            equity_types={"Shares": "type1"}, bond_types={"State": "eea_government"}
        ),
        counterparties={"Re": solvency2.Counterparty(rating="A", reinsures={"motor": 1})},
        accounts=solvency2.Accounts(tax_rate=0.25, tax_provisions=750, receivables=20, tier2=30),
        underwriting=UnderwritingOptions(
            liabilities={"motor": LiabilityOptions(segment="motor_liability")}
        ),
    )
    result = assess(COMPANY, ECONOMY, regime)
    found, later = result.figures, rules == "2027"
    ceded, motor = 0.25 * (CLAIMS + COVER), (0.75 + 0.02) * (CLAIMS + COVER)
    base = surplus(motor + ANNUITIES, 0.03, np.full(30, 0.02))
    losses = {
        way: base - surplus(motor + ANNUITIES, *(shocked(r, way, rules) for r in (0.03, 0.02)))
        for way in ("up", "down")
    }
    way, invested = max(losses, key=losses.get), ASSETS - 100
    risks = {
        "interest": losses[way],
        "equity": 0.37 * 150,
        "property": 50,
        "spread": FIRM * (0.07 + 0.007 * (6 / 1.03 - 5))
        + YANKEE * (0.125 + 0.015 * (7 / 1.02 - 5)),
        "concentration": math.hypot(
            0.21 * (FIRM - 0.03 * invested),
            0.27 * (YANKEE - 0.015 * invested),
            0.73 * (150 - 0.015 * invested),
            0.12 * (200 - 0.1 * invested),
        ),
        "currency": 0.25 * YANKEE,
    }
    market = agg(f"corr_market_{way}" + "_2027" * (later and way == "down"), **risks)
    assert found["market"] == approx(risks | {"total": market})

    def premium_reserve(kept):
        premium, reserve = (0.1 if later else 0.08) * 200 * kept, 0.09 * (kept + 0.02)
        reserve *= CLAIMS @ PRICES
        return 3 * math.sqrt(premium**2 + premium * reserve + reserve**2)

    # Those who leave get their premium back, and the line loads that refund for expenses too.
    lapse = 0.4 * (0.75 + 0.02) * (90 - COVER @ PRICES)
    non_life = math.hypot(premium_reserve(0.75), lapse)
    life = agg("corr_life", longevity=LONGEVITY, revision=0.03 * ANNUITIES @ PRICES)
    recoverables = ceded @ PRICES - 0.5 * 0.0005 / 0.9995 * (ceded * YEARS) @ PRICES / 1.03
    reinsurer = 0.5 * (recoverables + 0.5 * (math.hypot(premium_reserve(1), lapse) - non_life))
    first = default(reinsurer, 100)
    both = math.sqrt(first**2 + 1.5 * first * 3 + 9)
    bscr = agg("corr_bscr", market=market, default=both, life=life, non_life=non_life)
    assert found["life"]["total"] == approx(life)
    assert found["non_life"]["total"] == approx(non_life)
    assert found["bscr"] == approx(bscr)

    gross, annuities = (motor + ceded) @ PRICES, ANNUITIES @ PRICES
    on_premiums = 0.03 * (200 + 200 - 1.2 * 150)
    alone = agg("corr_bscr", default=default(reinsurer), non_life=non_life)
    alone += min(0.3 * alone, max(on_premiums, 0.03 * gross))
    held = alone * left(motor) / left(motor)[0]
    held += (life + 0.0045 * annuities) * left(ANNUITIES) / annuities
    costs = 0.0475 * np.maximum(0.96 ** (YEARS - 1), 0.5) if later else 0.06
    margin = (costs * held) @ PRICES
    provisions = gross + annuities + margin - recoverables
    tax = 0.25 * (100 + 750 - provisions)
    loss = bscr + max(on_premiums, 0.03 * gross + 0.0045 * annuities)
    scr = loss - min(0.25 * loss, tax)
    assert found["risk_margin"] == approx(margin)
    assert result.requirement == approx(scr)
    assert result.own_funds == approx(ASSETS + 20 - provisions - tax)
    linear = 0.085 * motor @ PRICES + 0.094 * 0.75 * 220 + 0.021 * annuities
    assert result.trees["mcr"].parts["linear"].value == approx(linear)
    assert found["mcr"] == approx(np.clip(linear, 0.25 * scr, 0.45 * scr))


def test_sbr():
    line = sbr.LiabilityOptions(category="motor", reinsurer_rating="A")
    issued = sbr.HoldingOptions(spread_at_issue=0)
    held = {"Shares": sbr.HoldingOptions(category="listed"), "Firm": issued, "Yankee": issued}
    regime = sbr.SBR(parameters="illustrative", liabilities={"motor": line}, holdings=held)
    result = assess(COMPANY, ECONOMY, regime)
    found, flows = result.figures, CLAIMS + COVER

    def funds(home, abroad):
        prices = (1 + home) ** -YEARS
        opening = (flows * prices)[::-1].cumsum()[::-1] / np.append(1, prices[:-1])
        return surplus(0.75 * flows + 0.02 * opening + ANNUITIES, home, abroad)

    knots, flat = [1, 2, 3, 5, 7, 10, 15, 20, 90], np.full(30, 0.02)
    shocks = table("interest_shocks").loc[knots]
    up, down = (np.interp(YEARS, knots, shocks[way]) for way in ("up", "down"))
    worst = min(funds(0.03 * (1 + up), 0.02 * (1 + up)), funds(0.03 * (1 - down), flat))
    risks = {
        "interest": funds(0.03, flat) - worst,
        "equity": 0.39 * 150,
        "property": 50,
        "spread": FIRM * (0.035 + 0.007 * 6 / 1.03) + YANKEE * (0.035 + 0.007 * 7 / 1.02),
        "currency": 0.25 * YANKEE,
    }
    market = math.hypot(*risks.values())
    assert found["market"] == approx(risks | {"total": market})
    whole, ceded = 3 * math.hypot(0.1 * 290, 0.09 * CLAIMS @ PRICES), 0.25 * flows @ PRICES
    excesses = np.array([FIRM, YANKEE, 150, 200]) - 0.015 * ASSETS
    counterparty = default(0.5 * (ceded + 0.25 * whole), 100)
    basic = math.hypot(market, counterparty, *0.27 * excesses, LONGEVITY, 0.75 * whole)
    assert found["bscr"] == approx(basic)

    motor = flows + 0.02 * left(flows)
    capital = 0.75 * whole * left(motor) / left(motor)[0]
    margin = 0.06 * (capital + LONGEVITY * left(ANNUITIES) / left(ANNUITIES)[0]) @ PRICES
    later = 0.25 * left(flows)[1:] * PRICES[:-1] ** 2
    ceded -= 0.5 * later @ (0.0005 * 0.9995 ** (YEARS[:-1] - 1))
    tax = 0.3 * (100 + ceded - 0.25 * 230 + 230 - motor @ PRICES - margin)
    assert found["risk_margin"] == approx(margin)
    assert result.requirement == approx(1.3 * basic - min(0.39 * basic, tax))
    assert result.own_funds == approx(ASSETS + ceded - (motor + ANNUITIES) @ PRICES - margin - tax)


@pytest.mark.parametrize("owed", [0, 1000])
def test_under_sbr_a_foreign_bond_loses_on_a_rise_and_offsets_no_fall(owed):
    debts = {"debt": alm.CashFlows(times=[10], amounts=[owed])} if owed else {}
    firm = alm.Company(
        valuation_date=date(2022, 12, 31), holdings=COMPANY.holdings[2:3], liabilities=debts
    )
    found = assess(firm, ECONOMY, sbr.SBR(parameters="illustrative")).figures
    rise, fall = (
        YANKEE - 100 / (1 + 0.02 * 1.49) ** 7,
        owed * ((1 + 0.03 * 0.69) ** -10 - PRICES[9]),
    )
    assert found["market"]["interest"] == approx(fall or rise)


def test_cima_with_a_stake_assets_abroad_and_a_foreign_currency():
    regime = cima.Cima(
        liabilities={"annuities": cima.Line(mathematical_provision=500)},
        holdings=cima.Holdings(
            stakes={"Shares": 0.8}, abroad=["State", "Offices"], exempt=["Firm"]
        ),
    )
    result = assess(COMPANY, ECONOMY, regime)
    owed = 140 * 1.05 + max(0.36 * 220, 90) + 500
    # Each counts at the lower of book and market value. Half of the commitments may lie abroad.
    shares, offices = 70 * 0.5 / 0.8, 0.15 * owed
    assert result.figures["not_counted"] == approx(
        {
            "currency: Yankee": YANKEE,
            "stake: Shares": 70 - shares,
            "dispersion: Offices": 180 - offices,
            "other member States": STATE + offices - 0.5 * owed,
            "category_2_cap": FIRM + shares - 0.4 * owed,
        }
    )
    admitted = sum(each["admitted"] for each in result.figures["categories"].values())
    assert admitted == approx(0.5 * owed + 0.4 * owed + 100)
    assert result.requirement == approx(0.2 * 220 + 0.05 * 500)


@pytest.mark.parametrize("rules", ["current", "2027"])
def test_the_bundled_tables_are_those_of_the_case(rules):
    bundled, later = rule_set(rules), rules == "2027"

    def check(found, *wanted):
        assert np.ravel(found) == approx(np.ravel(wanted), rel=0, abs=1e-12)

    shocks = table("interest_shocks" + "_2027" * later)
    columns = {"s_up": "up", "b_up": "up_shift", "s_down": "down", "b_down": "down_shift"}
    for column, key in (columns if later else {"up": "up", "down": "down"}).items():
        points = bundled["interest.maturities"], bundled[f"interest.{key}"]
        check(np.interp(shocks.index, *points), shocks[column])
    kinds = {"bond": "corporate", "non_eea_sovereign": "other_government", "covered": "covered"}
    for (kind, step), rows in table("spread_factors").groupby(["exposure", "credit_quality_step"]):
        key = step if step == "unrated" else f"step{step}"
        check(bundled[f"spread.{kinds[kind]}.{key}"], rows[["duration_above", "a", "b"]])
    keys = [f"concentration.{key}" for key in ("threshold", "factor", "other_government_factor")]
    check([bundled[key] for key in (*keys, "default.probability")], table("credit_quality_steps").T)
    ratios = table("default_probability_by_solvency_ratio").sort_index()
    check(bundled["default.solvency_ratios"], ratios.index)
    check(bundled["default.probability_by_solvency_ratio"], ratios)
    for name, row in table("equity_shocks").iterrows():
        check([*bundled[f"equity.{name}"].values()], row)
    for _, (_, name, *row) in table("premium_reserve_segments").iterrows():
        check([*bundled[f"premium_reserve.segments.{name}"].values()], row)
    for name, row in table("mcr_factors").iterrows():
        factors = bundled[f"linear_mcr.non_life.{name}"]
        check([factors["provisions"], factors["premiums"]], row.iloc[2:] if later else row.iloc[:2])
    for name, key in {
        "health_accident_event": "health.catastrophe.events",
        "mass_accident_country": "health.catastrophe.countries",
        "liability": "non_life.catastrophe.liability",
        "other_non_life": "non_life.catastrophe.other",
        "natural_outside_listed_regions": "non_life.catastrophe.natural",
    }.items():
        check([*bundled[key].values()], table("catastrophe_factors").loc[name, "factor"])
