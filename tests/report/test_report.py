"""The page, the workbook and the notebook's tables, on a study with awkward names."""

import json
import os
import re
import shutil
import subprocess
import warnings
import zipfile
from pathlib import Path

import pytest

import scenarios
from scenarios.report.sections import sections
from tests.report.support import Page, row, workbook
from tests.support import copy_motor

pytestmark = pytest.mark.report

SCRIPT, FORMULA, MATHS = "<script>alert(1)</script>", "=1+1", r"$\x^$ & <b>"
MORE = f"""
[[stress]]
name = '{SCRIPT}'
indices.equity = -0.3
[[stress]]
name = '{MATHS}'
claims = 0.1
[[plan]]
name = '{MATHS}'
year.1.rates = 0.01
[regimes.sbr]
parameters = "illustrative"
liabilities."{FORMULA}" = {{ category = "motor", earned_premium = 468e6 }}
[ifrs17]
confidence = 0.75
[allocation]
points = 3
"""
BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
# Runs in a page that frames the report at each width.
MEASURE = """
const found = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  warnings: page.querySelector(".warnings").getBoundingClientRect().top,
  charts: [...page.querySelectorAll("figure svg")].map(svg => svg.getBoundingClientRect().width),
  cut: [...page.querySelectorAll("figure svg text")].filter(text => {
    const own = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
    return Math.max(frame.left - own.left, own.right - frame.right, own.bottom - frame.bottom) > 1;
  }).map(text => text.textContent),
}));
document.body.textContent = "FOUND" + JSON.stringify(found) + "END";
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = copy_motor(tmp_path_factory.mktemp("report"))
    text = study.read_text().replace("liabilities.motor", f'liabilities."{FORMULA}"')
    text = text.replace("Motor insurer", SCRIPT).replace("years = 20", "years = 5")
    study.write_text(
        text.replace("notes = [", f"notes = ['{FORMULA}', '{SCRIPT}', \"\\u001b\",") + MORE
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scenarios.run(study, out=study.parent / "results", scenarios=2000)
    return study.parent / "results"


@pytest.fixture(scope="module")
def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_page_opens_with_the_figures_and_the_warnings(folder, summary):
    page = Page(folder)
    opening = " ".join(page.texts[: page.texts.index("Not modelled:")])
    low, high = (each / 1e6 for each in summary["scr_interval"])
    for text in (
        f"{summary['own_funds'] / 1e6:,.1f} million MAD",
        f"{summary['scr'] / 1e6:,.1f} million MAD 95% interval: {low:,.1f} to {high:,.1f}",
        f"{summary['solvency_ratio']:.0%}",
        f"Reserve {summary['risks']['reserve']['contribution'] / 1e6:,.1f}",
        "ILLUSTRATIVE",
        *summary["warnings"],
    ):
        assert text in opening


def test_the_page_has_each_chart_and_its_inputs(folder, summary):
    page = Page(folder)
    charts = [own["aria-label"] for _, own in page.tags if own.get("role") == "img"]
    assert len(charts) == page.count("svg")
    for words in (
        *("one-year loss", "stand-alone capital", "each driver", "Short rate", "Index: equity"),
        *("Own funds", "Cash-flow gaps", "Today's curve", "Martingale", "loss to ultimate"),
        *("Residuals by origin", "after a stress", "Markowitz", "against SCR", "Required capital"),
    ):
        assert any(words in title for title in charts), words
    assert row(page.rows, "paid.csv") == [summary["inputs"]["paid.csv"]]
    assert row(page.rows, "economy.rates.volatility") == ["0.007"]
    assert not re.search(r"\b(nan|inf|None)\b", page.text)


def test_the_page_fetches_nothing_and_keeps_names_as_text(folder):
    page = Page(folder)
    assert not any(map(page.count, ("script", "link", "img", "iframe", "object")))
    links = [
        value for _, own in page.tags for key, value in own.items() if key.endswith(("href", "src"))
    ]
    links += re.findall(r"url\((.*?)\)", page.source)
    identifiers = [own["id"] for _, own in page.tags if "id" in own]
    assert len(identifiers) == len(set(identifiers))
    assert set(links) <= {f"#{each}" for each in identifiers}
    assert {SCRIPT, FORMULA, MATHS} <= set(page.texts)
    assert "\x1b" not in page.source


def test_the_workbook_holds_numbers_and_no_formula(folder, summary):
    book = workbook(folder)
    assert list(book) == [*(title for title, tables in sections(summary) if tables), "Inputs"]
    expected = [summary["scr"], *summary["scr_interval"]]
    assert row(book["Solvency"], "SCR (99.5%, one year)")[:3] == pytest.approx(expected, rel=1e-15)
    assert row(book["Stresses"], SCRIPT)[0] == pytest.approx(
        summary["stresses"][SCRIPT]["own_funds"]
    )
    assert row(book["Claims"], FORMULA)[0] == pytest.approx(summary["claims"][FORMULA]["reserve"])
    with zipfile.ZipFile(folder / "results.xlsx") as file:
        assert not [name for name in file.namelist() if b"<f>" in file.read(name)]
        assert b'formatCode="0.000%"' in file.read("xl/styles.xml")


def test_the_workbook_has_every_year_and_the_page_a_few(folder, summary):
    years = [each[0] for each in workbook(folder)["Projection"] if isinstance(each[0], float)]
    assert years == [1, 2, 3, 4, 5]
    rows = Page(folder).rows
    first = next(at for at, each in enumerate(rows) if each[:2] == ["Year", "Mean assets"])
    assert [each[0] for each in rows[first + 1 : first + 5]] == ["1", "2", "3", "5"]


def test_mack_s_tests_are_those_of_the_reserve_command(folder, summary, stochalm):
    printed = stochalm("reserve", folder.parent / "paid.csv", "--cumulative", "--json").stdout
    for name, test in json.loads(printed)["tests"].items():
        for key, value in test.items():
            assert summary["chain_ladder_tests"][FORMULA][name][key] == pytest.approx(value)
    assert row(Page(folder).rows, "Calendar effect")[-1] == "rejected"


def test_tables_are_data_frames_that_a_notebook_shows(folder, summary):
    tables = scenarios.tables(folder)
    assert tables["Solvency"].loc["Own funds", "Value"] == summary["own_funds"]
    capital = tables["Where the loss comes from"]["Stand-alone"]
    assert capital.drop("SCR").sum() == pytest.approx(summary["scr"])
    assert all(len(table) for table in tables.values())
    assert "&lt;script&gt;" in tables._repr_html_()
    assert SCRIPT not in tables._repr_html_()


def test_a_stored_result_is_enough_to_write_the_report_in_french(stochalm, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "stored/format-1/results.nc", tmp_path)
    assert stochalm("report", tmp_path, "--language", "fr").exit_code == 0
    assert "Fonds propres" in Page(tmp_path).texts
    assert isinstance(row(workbook(tmp_path)["Solvabilité"], "Fonds propres")[0], float)


def test_a_folder_with_no_result_is_refused_and_left_alone(stochalm, tmp_path):
    for folder in (tmp_path, tmp_path / "nowhere" / "deeper"):
        result = stochalm("report", folder)
        assert result.exit_code == 2
        assert "does not exist" in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_study_is_not_taken_for_a_result(stochalm, study):
    assert "Name the folder that `stochalm run` wrote" in stochalm("report", study).stderr


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome")
def test_a_browser_lays_it_out_wide_and_narrow(folder, tmp_path):
    frames = "".join(
        f'<iframe src="{(folder / "report.html").as_uri()}" width={width} height=800></iframe>'
        for width in (1280, 375)
    )
    harness = tmp_path / "frames.html"
    harness.write_text(f"<body>{frames}<script>onload = () => {{{MEASURE}}}</script>")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/own"]
    shown = subprocess.run([*command, harness.as_uri()], capture_output=True, text=True, timeout=90)
    wide, narrow = json.loads(re.search("FOUND(.*)END", shown.stdout)[1])
    assert wide["warnings"] < 720
    for view in (wide, narrow):
        assert (view["overflow"], view["cut"]) == (0, [])
        assert len(view["charts"]) == Page(folder).count("svg")
        assert min(view["charts"]) > 320
