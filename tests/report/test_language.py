"""The French catalogue, and how phrases, names, numbers and dates go through it."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from scenarios.report import language, regimes, stresses
from scenarios.report.language import SLOT, Language, Phrase
from scenarios.report.layout import Money
from scenarios.report.sections import INPUTS, SECTIONS
from scenarios.report.sheets import Figure, Name

FRENCH = Language("fr")
ENTRIES = [
    entry
    for file in (Path(language.__file__).parent / "french").glob("*.toml")
    for entry in tomllib.loads(file.read_text(encoding="utf-8")).items()
]


def plain(text):
    """With the no-break space as ~, the narrow one as _ and the apostrophe as ^."""
    return text.translate(str.maketrans("\xa0\u202f\u2019", "~_^"))


def test_no_key_twice():
    assert [key for key, count in Counter(key for key, _ in ENTRIES).items() if count > 1] == []


def test_translations_have_the_slots_of_their_keys():
    assert [key for key, french in ENTRIES if SLOT.findall(key) != SLOT.findall(french)] == []
    assert [entry for entry in ENTRIES if re.search("[{}]", SLOT.sub("", "".join(entry)))] == []


def test_sections_can_name_worksheets():
    titles = [*SECTIONS, INPUTS]
    names = {FRENCH.say(title).lower() for title in titles}
    assert all(map(FRENCH.knows, titles))
    assert len(names) == len(titles)
    assert [name for name in names if not re.fullmatch(r"[^][:*?/\\]{1,31}", name)] == []


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("    Own funds", "    Fonds propres"),
        ("Interest rate", "Taux d^intérêt"),
        ("95% interval: from", "Intervalle à 95~%~: de"),
        ("99.5%", "99,5_%"),
        ("By year", "Par année"),
        (
            "MCR own funds, with rules and inputs",
            "Fonds propres éligibles au MCR, avec règles et données",
        ),
        ("2,000 real-world scenarios, seed 2022.", "2_000 scénarios en monde réel, graine 2022."),
        (
            "stress 'Cash': it has no shock, so it changes nothing.",
            "test de résistance «~Cash~»~: il ne comporte aucun choc, et ne change donc rien.",
        ),
        (
            "Shares are of type 2: A, B and 4 more. Set investments.equity_types.",
            "Les actions sont de type 2~: A, B et 4 de plus. Renseignez investments.equity_types.",
        ),
    ],
)
def test_phrases(english, french):
    assert plain(FRENCH.say(english)) == french
    assert Language().say(english) == english


@pytest.mark.parametrize("name", ["Equity", "1,000.5", "l'auto : {0} 5 %"])
def test_the_users_text_is_untouched(name):
    assert FRENCH.say(Name(name)) == name
    assert FRENCH.knows(Name(name))
    assert FRENCH.say(f"Valuation error in that SCR: {name}").endswith(f": {name}")
    assert FRENCH.joined("Plan", name).endswith(f": {name}")


def test_a_subject_of_ours_is_translated():
    assert plain(FRENCH.joined("Balance sheet", Phrase("Solvency II"))) == "Bilan~: Solvabilité II"
    labels = [stresses.stress_label("rates_up", {"illustrative": ours}) for ours in (True, False)]
    assert list(map(FRENCH.say, labels)) == ["Hausse des taux", "rates_up"]


def test_a_counterparty_keeps_its_name():
    assert FRENCH.say(regimes._label("bank first_of_2")) == "Banque first_of_2"


@pytest.mark.parametrize("phrase", ["Own funds and 1,000 more", "liability 'a': it's 2.5% odd."])
def test_an_unknown_phrase_stays_whole(phrase):
    assert FRENCH.say(phrase) == phrase
    assert not FRENCH.knows(phrase)
    assert Language().knows(phrase)


def test_numbers_units_and_dates():
    money = Money.of_size(5e9, "MAD")
    figures = {
        Figure(-1234.5e6, interval=(-1236e6, -1233e6)): "-1_234,5 ±1,5",
        Figure(0, "percent", 2, (0, 0.0015)): "moins de 0,15_%",
        Figure(2, "percent", 0, (1.5, None), bounds=True): "150_% à non borné",
        Figure(None): "s.o.",
    }
    assert [plain(FRENCH.cell(figure, money)) for figure in figures] == list(figures.values())
    assert FRENCH.unit(money) == "millions de MAD"
    assert plain(FRENCH.unit(Money.of_size(5e5, "EUR"))) == "milliers d^euros"
    assert FRENCH.date("2022-12-31") == "31/12/2022"


def test_the_warnings_of_common_slips_are_translated(stochalm, study, edit):
    edit("volatility = 0.007", "volatility = 0.07")
    edit("", '[liabilities.again]\nkind = "claims"\ntriangle = "paid.csv"\ncumulative = true\n')
    edit("", "[liability_correlation]\nmotor.again = 0.5\n")
    edit("", '[[stress]]\nname = "up"\nrates = 0.1\n')
    warnings = json.loads(stochalm("check", study, "--json").stdout)["warnings"]
    assert len(warnings) == 3
    assert [each for each in warnings if not FRENCH.knows(each)] == []
    assert plain(FRENCH.say(warnings[-1])).endswith("soit 1_000 pb. Pour 0,1_%, écrivez 0.001.")
