"""Units that a header states, and that matching it to a column would otherwise drop."""

from functools import partial

import pytest

from scenarios.readers import TableOptions, read_cash_flows, read_holdings
from scenarios.readers.disability import read_entry_rates
from scenarios.readers.lives import read_annuitants
from scenarios.readers.loans import read_loans
from scenarios.readers.origin_premiums import read_origin_premiums
from scenarios.readers.savings import read_savings
from scenarios.readers.scenario_tables import read_scenario_table
from scenarios.readers.unit_linked import read_unit_linked
from scenarios.readers.volatilities import read_swaptions
from tests.readers.support import YEAR_END, refusal, warnings_of


@pytest.mark.parametrize(
    ("scale", "units"),
    [
        (10**3, ["k€", "en k€", "(€k)", "(en K)", "KDH"]),
        (10**6, ["(€m)", "(£m)", "(EUR m)", "(M FCFA)", "(Mio EUR)", "M€"]),
        (10**9, ["Md€", "(Mds €)", "(en milliards)", "(EUR bn)", "(MMDH)"]),
        (None, ["(MAD)", "en euros", "(en MAD)"]),
    ],
)
def test_multiples_in_a_header(write, scale, units):
    for unit in units:
        flows = read_cash_flows(write(f"année;montant {unit}\n2023;12\n"), valuation_date=YEAR_END)
        assert flows.amounts.tolist() == [12]
        assert f"Add scale = {scale}," in warnings_of(flows) if scale else not warnings_of(flows)


@pytest.mark.parametrize(
    ("unit", "said"),
    [("‰", "per thousand"), ("(pour mille)", "per thousand"), ("(points de base)", "basis points")],
)
def test_rate_unit_does_not_make_another_unit_percent(write, unit, said):
    header = f"âge;capital initial;CRD;taux;mois restants;taux de prime {unit}"
    path, percent = write(f"{header}\n40;900;800;3,5;120;3,6\n"), TableOptions(rate_unit="percent")
    assert said in refusal(read_loans, path, percent, valuation_date=YEAR_END, last_age=110)


def test_pb_may_be_profit_sharing(write):
    path = write("pm;durée restante;TMG (hors PB)\n100;10;1,5%\n")
    table = read_savings(path, valuation_date=YEAR_END)
    assert table["guaranteed_rate"].tolist() == [0.015]
    assert not warnings_of(table)


def test_swaptions_in_basis_points_spelt_out(write):
    table = read_swaptions(write("expiry;tenor;volatilité (points de base)\n1Y;5Y;80\n"))
    assert table.quotes["volatilities"].tolist() == [0.008]


def dated(read):
    return lambda path: read(path, valuation_date=YEAR_END).reading


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (dated(read_savings), "pm;durée restante;ancienneté (mois)\n100;10;36"),
        (dated(read_savings), "pm;durée restante;chargement (mensuel)\n100;10;0,05%"),
        (dated(read_unit_linked), "nombre;fonds;garantie;durée;frais (par mois)\n1;9;9;5;0,05%"),
        (read_entry_rates, "âge;taux (mensuel)\n30;0,1%"),
        (partial(read_annuitants, valuation_date=YEAR_END), "âge;rente (semestrielle)\n70;100"),
        (
            partial(read_scenario_table, options=TableOptions(), indices=()),
            "scenario;time (months);deflator\n1;0;1\n1;1;0.99",
        ),
    ],
)
def test_months_are_not_taken_for_years(write, read, text):
    assert "is not by the year" in refusal(read, write(text))


@pytest.mark.parametrize(("header", "warned"), [("arrérage", True), ("arrérage (yearly)", False)])
def test_an_annuity_beside_its_frequency_may_be_an_instalment(write, header, warned):
    path = write(f"âge;{header};périodicité\n70;1000;trimestrielle\n")
    lives = read_annuitants(path, valuation_date=YEAR_END)
    assert ("if it is one instalment" in warnings_of(lives.table)) == warned


def test_a_unit_price_is_not_the_value_of_a_line(write):
    path = write("nom;classe;quantité;valeur de marché (unitaire)\nA;actions;500;120\n")
    assert "for one security" in refusal(read_holdings, path, valuation_date=YEAR_END)


def test_earned_premiums_are_in_the_currency_of_the_study(write):
    path = write("année;primes acquises (USD)\n2022;200\n")
    assert "is not in EUR" in refusal(read_origin_premiums, path, currency="EUR")
    assert read_origin_premiums(path, currency="USD")[0] == {2022: 200}
