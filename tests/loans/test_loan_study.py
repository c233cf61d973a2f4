import json
from datetime import date

import pytest
import xarray as xr

import esg
from alm.life.tables import LifeTable
from alm.loans import ClaimTable, DisabilityCover, LoanBook, Loans
from scenarios.readers.loans import read_loans
from scenarios.study.document import Document
from scenarios.study.loans import build_loans
from tests.company.books import TODAY, company, economy, project

STUDY = """
valuation_date = 2022-12-31
[simulation]
scenarios = 2000
years = 2
[curve]
file = "treasury-quotes.csv"
extrapolation = "flat"
[economy.rates]
model = "vasicek"
speed = 0.2
volatility = 0.007
[assets]
file = "cash.csv"
[mortality]
level_volatility = 0.1
[liabilities.borrowers]
kind = "loans"
file = "loans.csv"
mortality = { table = "TD 88-90", factor = 0.37 }
end_age = 70
lapse = 0.04
expenses = 0.07
commission = 0.18
insurer_fee = 0.15
profit_share = 0.65
[liabilities.borrowers.disability]
entry = "entry.csv"
continuance = "temporary.csv"
transition = "transition.csv"
permanent = { file = "permanent.csv", unit = "years" }
end_age = 63
premium_share = 0.2
waiting_months = 1
"""
FILES = {
    "study.toml": STUDY,
    "cash.csv": "name,class,market value\nBank,cash,50000\n",
    "loans.csv": (
        "Âge;Capital initial;Capital restant dû;Taux du prêt;Durée restante (mois);"
        "Taux de prime;Quotité;Type de prêt;Différé;Nombre\n"
        "35;200 000;180 000,50;3,1 %;216;0,30 %;100;Amortissable;;2\n"
        "52;90 000;90 000;2 %;60;0,45 %;50;In fine;;1\n"
        "28;50 000;50 000;0 %;120;0,20 %;100;Différé;12;1\n"
    ),
    "entry.csv": "age,rate\n20,0.005\n45,0.02\n",
    "temporary.csv": "Maintien en incapacité\nâge;0;1;2\n20;10000;4000;900\n45;10000;6000;2500\n",
    "transition.csv": "age,0,1,2\n20,10,20,300\n45,30,50,900\n",
    "permanent.csv": "age,0,20,45\n20,10000,7000,3000\n45,10000,6000,\n",
}


@pytest.fixture
def folder(study):
    for name, text in FILES.items():
        (study.parent / name).write_text(text, encoding="utf-8")
    return study.parent


def test_a_study_gives_what_python_gives(folder):
    def table(months, *lives):
        return ClaimTable(ages=[20, 45], months=months, lives=lives)

    cover = DisabilityCover(
        entry={20: 0.005, 45: 0.02},
        continuance=table([0, 1, 2], [1, 0.4, 0.09], [1, 0.6, 0.25]),
        transition=table([0, 1, 2], [0.001, 0.002, 0.03], [0.003, 0.005, 0.09]),
        permanent=table([0, 240, 540], [1, 0.7, 0.3], [1, 0.6, float("nan")]),
        end_age=63,
        premium_share=0.2,
        waiting_months=1,
    )
    book = LoanBook(
        age=[35, 52, 28],
        initial_capital=[2e5, 9e4, 5e4],
        balance=[180_000.5, 9e4, 5e4],
        rate=[0.031, 0.02, 0],
        months=[216, 60, 120],
        premium_rate=[0.003, 0.0045, 0.002],
        share=[1, 0.5, 1],
        repayment=["level", "bullet", "deferred"],
        deferred_months=[0, 0, 12],
        count=[2, 1, 1],
    )
    terms = {"expenses": 0.07, "commission": 0.18, "insurer_fee": 0.15, "profit_share": 0.65}
    table = LifeTable.standard("TD 88-90").scaled(0.37)
    typed = Loans(book=book, mortality=table, disability=cover, end_age=70, lapse=0.04, **terms)
    read = build_loans(Document(folder), ("liabilities", "borrowers"), TODAY)
    paths = [project(company([], {"loans": each}), economy(), 10) for each in (typed, read)]
    xr.testing.assert_allclose(*paths, rtol=1e-10)


def test_loans_take_part_in_the_scr(folder, stochalm):
    result = stochalm("run", folder / "study.toml", "--out", folder / "out", "--json")
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout)
    with xr.open_dataset(folder / "out/results.nc") as losses:
        by_risk = losses["loss_by_risk"].load()
        xr.testing.assert_allclose(by_risk.sum("risk"), losses["loss"])
    assert (by_risk.sel(risk=["mortality", "interest_rate"]).std("scenario") > 1).all()


@pytest.mark.parametrize(
    ("name", "old", "new", "told"),
    [
        ("loans.csv", "52;", "112;", ["row 3", "beyond the life table"]),
        ("loans.csv", ";;2", ";;-2", ["row 2", "is negative"]),
        ("loans.csv", ";120;", ";-3;", ["row 4", "term is past"]),
        ("loans.csv", "(mois)", "(ans)", ["is not in months"]),
        ("loans.csv", "Différé;12", "Différé;", ["row 4", "months of deferral"]),
        ("loans.csv", "In fine", "Relais", ["row 3", "not a way to repay"]),
        ("loans.csv", ";50;", ";0,5;", ["row 2", "between 0 and 100%"]),
        ("loans.csv", "Taux du prêt", "Taux du prêt (mensuel)", ["is monthly"]),
        ("study.toml", ', unit = "years"', "", ["months or years"]),
        ("study.toml", 'transition = "transition.csv"', "", ["must all be tables"]),
        ("study.toml", "lapse = 0.04", "lapse = 4", ["line 22", "Rates are decimals"]),
        ("study.toml", "end_age = 70", "end_age = 60", ["at least as long"]),
        ("permanent.csv", "age,0,20,45", "age,0,20,45+", ["column D", "not a time in claim"]),
        ("temporary.csv", "6000", "", ["temporary.csv", "age 45, month 1"]),
    ],
)
def test_bad_input_is_placed(folder, edit, stochalm, name, old, new, told):
    edit(old, new, name)
    result = stochalm("check", folder / "study.toml")
    assert result.exit_code == 2
    for words in told:
        assert words in " ".join(result.output.split())


def test_dates_give_ages_and_months(tmp_path):
    path = tmp_path / "loans.csv"
    rows = "birth date,maturity,initial capital,balance,rate,premium rate\n"
    rows += "1982-12-31,2023-01-05,9,5,0.03,0.003\n1980-07-01,2032-12-31,9,5,0.03,0.003\n"
    path.write_text(rows)
    loans = read_loans(path, valuation_date=TODAY, last_age=100).columns
    assert loans["age"] == pytest.approx([40, 42 + 183 / 365])
    assert loans["months"].tolist() == [1, 120]
    with pytest.raises(esg.InputError, match=r"row 2.*term is past"):
        read_loans(path, valuation_date=date(2023, 1, 5), last_age=100)


def test_short_terms_need_their_unit(tmp_path):
    path = tmp_path / "loans.csv"
    path.write_text("age,remaining term,initial capital,CRD,rate,premium rate\n40,15,9,5,3%,0.3%\n")
    with pytest.raises(esg.InputError, match="could count months or years"):
        read_loans(path, valuation_date=TODAY, last_age=100)
