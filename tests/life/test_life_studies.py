import json
import re
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from alm.life import Annuities
from scenarios.study.loading import load_study
from tests.life.schemes import CASE, EXPECTED, TV, valued

HEADING = """
valuation_date = 2018-12-31
[simulation]
scenarios = 1024
[economy.rates]
model = "vasicek"
speed = 0.2
volatility = 0.005
level = 0.04
start = 0.04
[assets]
file = "assets.csv"
"""
ANNUITIES = """
[liabilities.it]
kind = "annuities"
file = "people.csv"
mortality = { table = "TV 88-90", factor = 1.2 }
frequency = 12
"""
# The manual's example is the reference case.
MANUAL = (Path(__file__).parents[2] / "docs/pensions.md").read_text(encoding="utf-8")
PENSION = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[0].replace(
    "members.csv", "people.csv"
)
MEMBERS = "state,age,count,salary,service,pension\nactive,30,5,90000,4,\n"


@pytest.fixture
def write(tmp_path):
    def study(liability, people=None):
        (tmp_path / "assets.csv").write_text("name,class,market_value\nBank,cash,90000000000\n")
        shutil.copy(CASE / "population-synthetic.csv", tmp_path / "people.csv")
        if people:
            (tmp_path / "people.csv").write_text(people, encoding="utf-8")
        (tmp_path / "study.toml").write_text(HEADING + liability)
        return tmp_path / "study.toml"

    return study


def liability(path):
    (found,) = load_study(path, company=True).projector.company.liabilities.values()
    return found


def test_the_reference_scheme_from_a_study(write, stochalm, tmp_path):
    path = write(PENSION)
    report, best = valued(liability(path)).report(), EXPECTED["cases"]["base"]["best_estimate"]
    assert_allclose(report["best_estimate_closed_group"], best["closed_run_off"], rtol=1e-9)
    assert_allclose(report["best_estimate_open_group"], best["open_30y"], rtol=1e-9)
    write(PENSION + "[mortality]\nlevel_volatility = 0.05\n")
    result = stochalm("run", path, "--json", "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    assert '"mortality"' in json.dumps(json.loads(result.stdout))


def test_french_annuitants_by_date_of_birth(write):
    people = (
        "Date de naissance;Rente annuelle;Âge limite;Taux de réversion;Âge du conjoint\n"
        "25/03/1950;12 000,50;;60 %;64\n15/10/2005;3 000,00;21;;\n"
    )
    expected = Annuities(
        age=[69, 13],
        amount=[12_000.5, 3000],
        end_age=[None, 21],
        reversion=[0.6, 0],
        spouse_age=[64, None],
        mortality=TV.scaled(1.2),
        frequency=12,
    )
    found = liability(write(ANNUITIES, people))
    assert_allclose(valued(found).best_estimate, valued(expected).best_estimate)


@pytest.mark.parametrize("value", ['"own.csv"', '{ file = "own.csv" }'])
def test_a_table_of_one_s_own(write, tmp_path, value):
    (tmp_path / "own.csv").write_text("age,lx\n50,1000\n51,900\n52,720\n53,360\n54,0\n")
    path = write(re.sub(r"\{.*\}", value, ANNUITIES), "age,amount\n50,1000\n")
    assert_allclose(liability(path).mortality.rates, [0.1, 0.2, 0.5, 1, 1])


@pytest.mark.parametrize(
    ("study", "people", "message"),
    [
        (ANNUITIES, "age,amount\n60,5\n111,5\n", "row 3.*'111' is beyond TV 88-90"),
        (ANNUITIES, "birth_date,amount\n1900-01-31,5\n", "row 2.*gives an age that is beyond"),
        (ANNUITIES, "age,amount,end_age\n22,5,21\n", "row 2.*already reached"),
        (ANNUITIES, "age,amount,reversion\n62,5,0.6\n", "row 2 gives no spouse_age"),
        (ANNUITIES, "age,amount (monthly)\n62,5\n", "not by the year"),
        (ANNUITIES.replace("TV 88-90", "TV 88"), "age,amount\n62,5\n", "Did you mean 'TV 88-90'"),
        (PENSION, MEMBERS + "Retraités,70,-4,,,100\n", "row 3.*'-4' must be a number, 0 or more"),
        (PENSION, MEMBERS + "invalide,108,4,,,100\n", "row 3.*beyond PF 60-64"),
        (PENSION, MEMBERS + "retired,70,4,,,\n", "row 3.* gives no pension"),
        (PENSION, MEMBERS + "orphan,7,4,,,10\n", "row 3.*'orphan' is not active"),
        (PENSION.replace("= 0.18", "= 18"), MEMBERS, r"line \d+.*contribution_rate is 18"),
    ],
    ids=lambda value: value[-20:],
)
def test_messages_name_the_place(write, stochalm, study, people, message):
    result = stochalm("check", write(study, people))
    assert result.exit_code == 2
    assert re.search(message, " ".join(result.output.split())), result.output
