"""Each mistake gets one message, with its place and a way out, and exit status 2."""

import json
import random
import re

import pytest

MISTAKES = [
    ("equity.property = 0.4", "equity.property = -0.99", r"\[economy.correlation\].*semi-definite"),
    (
        "volatility = 0.007",
        "volatility = -0.007",
        r"line 24, \[economy.rates\]: volatility is -0.007",
    ),
    ('"holdings.csv"', '"holding.csv"', r"holding.csv does not exist. Did you mean 'holdings.csv'"),
    ("volatility = 0.007", "volatilty = 0.007", r"line 24.*'volatilty'. Did you mean 'volatility'"),
    ("[strategy]", "[stratgy]", "Did you mean 'strategy'"),
    ("valuation_date =", "valuation_day =", "Did you mean 'valuation_date'"),
    ("2022-12-31", '"31/12/2022"', "date without quotes"),
    ("speed = 0.2", "speed = 0,2", "line 23: cannot read `speed = 0,2`"),
    ("speed = 0.2", 'speed = "0.2"', "without quotes"),
    ("speed = 0.2", "speed = nan", "finite"),
    ("speed = 0.2", "speed = 0.2\nlevel = 0.03", "a curve sets"),
    ('"vasicek"', '"vasicec"', "Did you mean 'vasicek'"),
    ('"claims"', '"claim"', "Did you mean 'claims'"),
    ("cumulative = true", "", "cumulative is missing"),
    ("cumulative = true", "cumulative = true\nindexed = true", "'motor'.*no inflation"),
    ("rates.equity", "rates.equty", "Did you mean 'equity'"),
    ("rates.equity", '"rates.equity"', "without quotes around the dot"),
    ("format = 1", "format = 2", "Upgrade stochalm"),
    ("years = 20", "years = 2000", "at most 150"),
    ("3000", "3_000_000_000", "at most 20,000,000"),
    ("2022-12-31", "2023-12-31", "paid.csv.*2022-12-31"),
    ("bond = 0.79", "bond = 0.7", "add up to 0.91"),
    ("corridor = 0.05", 'corridor = { bond = "x" }', 'corridor holds "x"'),
    ("[curve]", "[curve]\nflat = 0.03", "only one"),
    ("[liabilities.motor]", "[liabilities.rentes_éducation]", "accent needs quotes"),
    ("cumulative = true", "cumulative=True  # l’été", "true or false, in lower case"),
    ("speed = 0.2", "speed\xa0= 0.2", "no-break"),
    ("speed = 0.2", "\xa0speed = 0.2", "no-break"),
    ('"holdings.csv"', "“holdings.csv”", "curly quotes"),
    ('"holdings.csv"', r'"data\t.csv"', r"data\\t.csv.*forward slashes"),
    ('"holdings.csv"', r'"d’été\h.csv"', "forward slashes"),
    ("triangle =", "file =", "unknown key 'file'. Did you mean 'triangle'"),
    ("", "[capital]\nlevels = [99.5]", "level is 99.5"),
    ("", '[liabilities.b]\nkind="claims"\ntriangle="paid.csv"\ncumulative=true', "b and motor"),
]


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_one_message(stochalm, study, edit, command, old, new, message):
    edit(old, new)
    result = stochalm(command, study, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert line.startswith("Error: study.toml")
    assert re.search(message, line)
    assert not (study.parent / "results").exists()


def test_all_mistakes_come_at_once(stochalm, study, edit):
    edit("speed", "sped")
    edit("0.104", "-0.104")
    edit("paid.csv", "payd.csv")
    edit("18750000", "abc", "holdings.csv")
    edit("2,93%", "?", "treasury-quotes.csv")
    edit("bond_term", "bond_trem")
    assert len(stochalm("check", study).stderr.splitlines()) == 6


def test_a_flow_past_the_curve_asks_for_an_extrapolation(stochalm, study, edit):
    edit('extrapolation = "flat"', "")
    assert stochalm("check", study).exit_code == 0
    edit("2030-06-17", "2060-06-17", "holdings.csv")
    assert re.search("Treasury 2030.*ends at 28 years.*extrap", stochalm("check", study).stderr)


def test_a_hole_in_the_triangle_is_named(stochalm, study, edit):
    edit("121305652", "", "paid.csv")
    assert re.search(
        "Warning.*origin 2009, development year 3.*is empty", stochalm("check", study).stderr
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scenarios", "0"], "scenarios is 0"),
        (["--seed", "-1"], "seed is -1"),
        (["--workers", "0"], "workers is 0"),
        (["--chunk", "0"], "chunk is 0"),
        (["--out", "paid.csv"], "is a file"),
    ],
)
def test_bad_options(stochalm, study, monkeypatch, words, message):
    monkeypatch.chdir(study.parent)
    result = stochalm("run", "study.toml", *words)
    assert result.exit_code == 2
    assert message in result.stderr


def test_an_output_larger_than_any_disk_is_refused_at_once(stochalm, study, edit, tmp_path):
    edit("years = 20", "years = 150\nsteps_per_year = 365")
    words = ("--out", tmp_path / "x.nc", "--measure", "real-world", "--scenarios", 20_000_000)
    assert "GB free" in stochalm("simulate", study, *words).stderr


@pytest.mark.parametrize(
    ("old", "new", "name", "message"),
    [
        ("cumulative = true", "cumulative = true\nscale = 0.001", "study.toml", "times apart"),
        ("2023-06-19", "2021-06-19", "holdings.csv", "has matured"),
    ],
)
def test_classic_slips_are_warned_of(stochalm, study, edit, old, new, name, message):
    edit(old, new, name)
    result = stochalm("check", study, "--json")
    assert json.loads(result.stdout)["assets"] == pytest.approx(1.8e9)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("said", "prices", "warned"),
    [
        ("hors coupon couru", None, True),
        ("hors coupon couru", "clean", False),
        ("hors coupon couru", "dirty", False),
        ("coupon couru inclus", "clean", True),
        ("coupon couru inclus", None, False),
    ],
)
def test_prices_are_held_against_the_header(stochalm, study, edit, said, prices, warned):
    edit("market_value", f"market_value ({said})", "holdings.csv")
    if prices:
        edit("[assets]", f'[assets]\nprices = "{prices}"')
    result = stochalm("check", study)
    assert (result.exit_code, "heads its market values" in result.stderr) == (0, warned)


@pytest.mark.parametrize(("scale", "warned"), [(1, True), (0.5, False)])
def test_one_triangle_for_two_liabilities(stochalm, study, edit, scale, warned):
    edit("", f'[liabilities.b]\nkind="claims"\ntriangle="paid.csv"\ncumulative=true\n{scale=}\n')
    edit("", "[liability_correlation]\nmotor.b = 0.5")
    result = stochalm("check", study)
    assert (result.exit_code, "same triangle" in result.stderr) == (0, warned)


def test_liabilities_in_another_currency(stochalm, study, edit):
    paid = study.parent / "paid.csv"
    paid.write_text("En USD\n" + paid.read_text())
    edit("", "time,amount (EUR)\n1,100", "loan.csv")
    edit("", '[liabilities.loan]\nkind = "cash-flows"\nfile = "loan.csv"')
    assert stochalm("check", study).stderr.count("is not in MAD") == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows(stochalm, study, encoding):
    text = study.read_text().replace("Motor insurer", "Société d’assurance").replace("\n", "\r\n")
    study.write_bytes(text.encode(encoding))
    assert json.loads(stochalm("check", study, "--json").stdout)["name"] == "Société d’assurance"


def test_a_damaged_study_never_gives_a_traceback(stochalm, study):
    lines, generator = study.read_text().splitlines(), random.Random(0)
    values = [
        "0",
        "-1",
        "1e400",
        "true",
        '""',
        "[]",
        "[[1]]",
        "{}",
        "{ a = 1 }",
        "2022-12-31",
        "9" * 30,
    ]
    statuses = set()
    for _ in range(150):
        damaged, at = list(lines), generator.randrange(len(lines))
        key = lines[at].split("=")[0].split("#")[0].strip("[] ")
        damaged[at] = generator.choice(
            ["", f"[{key}]", f"[[{key}]]", *(f"{key} = {v}" for v in values)]
        )
        study.write_text("\n".join(damaged))
        statuses.add(stochalm("check", study).exit_code)
    assert statuses == {0, 2}


def test_a_folder_stands_for_its_study(stochalm, study):
    assert stochalm("run", study.parent).exit_code == 0
    assert (study.parent / "results" / "summary.json").exists()
    study.unlink()
    assert "study.toml does not exist" in stochalm("check", study.parent).stderr
