"""Scenarios written, validated, and read back as a study's economy."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import scenarios

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")
EVERY_YEAR = ",".join(map(str, range(1, 16)))


@pytest.fixture
def export(stochalm, study, edit):
    edit("years = 20", "years = 5")
    edit("scenarios = 3000", "scenarios = 600")

    def write(name, measure="real-world", maturities="1,2,3,5,7,10,15"):
        out = study.parent / name
        words = ("--out", out, "--measure", measure, "--maturities", maturities)
        assert stochalm("simulate", study, *words).exit_code == 0
        return out

    return write


def importing(study, keys, *, curve=True):
    """The same study, with its models replaced by these keys of [economy]."""
    text = study.read_text().replace("scenarios = 600", "")
    start = text.index("[economy.rates]" if curve else "[curve]")
    path = study.with_name("imported.toml")
    path.write_text(f"{text[:start]}[economy]\n{keys}\n{text[text.index('[assets]') :]}", "utf-8")
    return path


@pytest.mark.parametrize("name", ["paths.nc", "paths.csv"])
def test_our_export_gives_the_same_run(study, export, name):
    export(name, maturities=EVERY_YEAR)
    direct, imported = scenarios.run(study), scenarios.run(importing(study, f'file = "{name}"'))
    np.testing.assert_allclose(imported["loss_by_risk"], direct["loss_by_risk"], atol=0.1)
    own_funds = (result["projection"]["own_funds"] for result in (imported, direct))
    np.testing.assert_allclose(*own_funds, rtol=1e-9)
    assert name in json.loads(imported.attrs["inputs"])


@pytest.mark.parametrize(("curve", "basis_points"), [(True, 1), (False, 5)])
def test_fewer_maturities_cost_only_their_interpolation(study, export, curve, basis_points):
    """The reserve is worth 1e9 with a duration of 2.8, so a basis point is 280,000."""
    export("paths.nc")
    imported = scenarios.run(importing(study, 'file = "paths.nc"', curve=curve))
    gap = imported["capital"]["scr"][0] - scenarios.run(study)["capital"]["scr"][0]
    assert 0 < abs(gap) < 280_000 * basis_points


def foreign_table(path):
    """French headers, continuous rates in percent, a base of 100, and today given once."""
    ours = pd.read_csv(path)
    table = pd.DataFrame({"Trajectoire": ours["scenario"] + 1, "Année": ours["time"]})
    table["Déflateur"], table["MASI"] = ours["deflator"], 100 * ours["equity"]
    table["Immobilier"] = ours["property"] * np.exp(0.08 * ours["time"])
    for term in range(1, 16):
        table[f"ZC {term} ans (%)"] = 100 * np.log1p(ours[f"zero_rate_{term}"])
    table = table[(table["Année"] > 0) | (table.index == 0)].sample(frac=1, random_state=0)
    table.to_csv(path.with_name("vendor.csv"), sep=";", decimal=",", index=False, encoding="cp1252")
    return (
        'file = "vendor.csv"\ncompounding = "continuous"\ncolumns = { equity = "MASI" }\n'
        "indices.equity.income_yield = 0.02\n"
    )


def test_a_file_made_elsewhere_runs(study, export):
    keys = foreign_table(export("paths.csv", maturities=EVERY_YEAR)) + 'measure = "real-world"'
    imported = scenarios.run(importing(study, keys))
    risks = ["interest_rate", "equity", "property", "reserve"]
    parts = (run["loss_by_risk"].sel(risk=risks) for run in (imported, scenarios.run(study)))
    np.testing.assert_allclose(*parts, atol=0.1)
    assert "property states no income yield" in imported.attrs["warnings"]


def test_a_file_made_elsewhere_is_judged(stochalm, study, export):
    keys = (
        foreign_table(export("paths.csv", "risk-neutral", EVERY_YEAR)) + 'measure = "risk-neutral"'
    )
    assert stochalm("validate", importing(study, keys)).exit_code == 0
    result = stochalm("validate", importing(study, keys.replace("0.02", "0.0")))
    assert result.exit_code == 1
    assert "indices: equity" in result.stdout
    assert "--measure risk-neutral" in stochalm("validate", study.with_name("vendor.csv")).stderr


def gross_returns(table):
    return 1 + table.groupby("scenario")["equity"].pct_change().fillna(0)


@pytest.mark.parametrize(
    ("column", "values", "warning"),
    [
        ("deflator", lambda table: table["deflator"], None),
        ("deflator", lambda table: 1 / table["deflator"], "1 over the cash account"),
        ("deflator", lambda table: np.exp(0.02 * table["time"]) / table["equity"], "state-price"),
        ("equity", gross_returns, "equity was read as a price"),
        ("Discount", lambda table: table["deflator"], "not read: 'Discount'"),
    ],
)
def test_a_column_that_holds_something_else_draws_a_warning(study, export, column, values, warning):
    pd.read_csv(path := export("paths.csv")).assign(**{column: values}).to_csv(path, index=False)
    warnings = scenarios.run(importing(study, 'file = "paths.csv"')).attrs["warnings"]
    assert warning in warnings if warning else "paths.csv" not in warnings


def test_a_verdict_names_the_columns_that_it_leaves_out(stochalm, study, export):
    foreign_table(export("paths.csv", "risk-neutral", EVERY_YEAR))
    words = ("validate", study.with_name("vendor.csv"), "--measure", "risk-neutral")
    assert '--columns "NAME=MASI"' in stochalm(*words).stderr
    assert "not read" not in stochalm(*words, "--columns", "equity=MASI").stderr


def test_real_world_scenarios_alone_ask_for_their_models(stochalm, export):
    assert "Add --against" in stochalm("validate", export("paths.csv")).stderr


def test_with_no_deflator_cash_earns_the_one_year_rate(study, export, edit):
    table = pd.read_csv(path := export("paths.csv")).drop(columns="deflator")
    table.to_csv(path, index=False)
    study.with_name("holdings.csv").write_text("name,class,market_value\nBank,cash,1000\n")
    study.write_text(study.read_text().split("[liabilities")[0])
    assets = scenarios.run(importing(study, 'file = "paths.csv"'))["projection"]["assets"][2, 0]
    rates = table.pivot(index="scenario", columns="time", values="zero_rate_1")
    assert assets == pytest.approx(1000 * ((1 + rates[0]) * (1 + rates[1])).mean())


@pytest.mark.parametrize("model", ["vasicek", "cir", "g2"])
@pytest.mark.parametrize("measure", ["risk-neutral", "real-world"])
def test_a_netcdf_file_is_enough_to_validate_itself(stochalm, export, edit, model, measure):
    second = "second_speed = 1\nsecond_volatility = 0.005\nfactor_correlation = -0.5"
    others = {"vasicek": "", "cir": "level = 0.03\nstart = 0.02", "g2": second}
    edit('"vasicek"', f'"{model}"\n{others[model]}')
    edit("seed", "steps_per_year = 4\nantithetic = true\nseed")
    result = stochalm("validate", export("paths.nc", measure, "0.5,10"), "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["passed"], summary["antithetic"]) == (0, True, True)
    assert "correlations" in {test["family"] for test in summary["tests"]}


def test_a_tampered_file_fails(stochalm, study, export):
    with xr.open_dataset(export("paths.nc", "risk-neutral")) as paths:
        paths["deflator"] = paths["deflator"] * np.exp(-0.001 * paths["time"])
        paths.to_netcdf(study.with_name("wrong.nc"), engine="h5netcdf")
    result = stochalm("validate", study.with_name("wrong.nc"))
    assert result.exit_code == 1
    assert "deflator: deflator" in result.stdout


def test_a_csv_file_is_tested_further_against_its_study(stochalm, study, export):
    path = export("paths.csv", "risk-neutral")
    alone = json.loads(stochalm("validate", path, "--json").stdout)
    full = json.loads(stochalm("validate", path, "--against", study, "--json").stdout)
    assert alone["passed"]
    assert {test["family"] for test in alone["tests"]} == {"deflator", "bonds", "indices"}
    assert (full["passed"], full["not_tested"]) == (True, [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("years = 5", "years = 6", "holds 5 years, and 6 are asked"),
        ("seed", "scenarios = 601\nseed", "holds 600 scenarios"),
        ("bond_term = 5", "bond_term = 20", "longest rate is for 15 years"),
        ('file = "treasury-quotes.csv"', "flat = 0.03", "bp from the curve's"),
        ('"paths.nc"', '"paths.nc"\nmeasure = "risk-neutral"', "are real-world, not risk-neutral"),
        ('"paths.nc"', '"paths.nc"\nindices.equty = {}', "Did you mean 'equity'"),
        ('"paths.nc"', '"paths.nc"\nrates.model = "cir"', "takes the place of the models"),
        ('"paths.nc"', '"path.nc"', "Did you mean 'paths.nc'"),
        ("cumulative = true", "cumulative = true\nindexed = true", "no real-rate curve"),
    ],
)
def test_refusals(stochalm, study, export, edit, old, new, message):
    export("paths.nc")
    path = importing(study, 'file = "paths.nc"')
    edit(old, new, path.name)
    result = stochalm("run", path)
    assert result.exit_code == 2
    assert re.search(message, result.stderr)


def test_unfit_files_are_refused(stochalm, study, export):
    def refusal(*words):
        result = stochalm(*words)
        assert result.exit_code == 2
        return result.stderr

    path = export("paths.nc", "risk-neutral")
    assert "real-world ones are needed" in refusal("run", importing(study, 'file = "paths.nc"'))
    with xr.open_dataset(path) as paths:
        paths.assign_attrs(format_version=2).to_netcdf(
            path.with_name("newer.nc"), engine="h5netcdf"
        )
    assert "Upgrade stochalm" in refusal("validate", path.with_name("newer.nc"))
    path.with_name("cut.nc").write_bytes(path.read_bytes()[:5000])
    assert "cannot be read as netCDF" in refusal("validate", path.with_name("cut.nc"))
    lines = export("paths.csv").read_text().splitlines()
    path.with_name("gap.csv").write_text("\n".join(lines[:9] + lines[10:]))
    assert "scenario 1 lacks a row for time 2" in refusal("validate", path.with_name("gap.csv"))
    stochalm("run", study)
    assert "results of a run" in refusal("validate", study.parent / "results/results.nc")


def test_with_no_curve_wrong_rates_are_caught_and_untested_ones_named(stochalm, export):
    table = pd.read_csv(path := export("paths.csv", "risk-neutral", "1,10,20"))
    table.loc[table["time"] > 0, "zero_rate_10"] += 0.015
    table.to_csv(path, index=False)
    summary = json.loads(stochalm("validate", path, "--json").stdout)
    assert {test["subject"] for test in summary["tests"] if not test["passed"]} == {"10-year bond"}
    assert "the 20-year bond from year 1 on" in summary["not_tested"][0]


@pytest.mark.parametrize("name", ["paths.nc", "paths.csv"])
def test_our_own_rates_are_never_converted_again(stochalm, study, export, name):
    export(name)
    result = stochalm("run", importing(study, f'file = "{name}"\ncompounding = "continuous"'))
    assert "Remove compounding" in result.stderr
