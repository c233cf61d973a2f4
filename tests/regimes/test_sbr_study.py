"""SBR and the older margin from a study file, and the command that starts a parameter file."""

import json
import re
import tomllib

import pytest

from alm.regimes.parameters import bundled, flattened
from alm.regimes.sbr.calibration import ILLUSTRATIVE

EXAMPLE = '\n[regimes.sbr]\nparameters = "illustrative"\n'


def test_a_run_gives_both_regimes_and_says_that_one_is_illustrative(stochalm, study, edit):
    edit("years = 20", "years = 1")
    edit("", EXAMPLE + 'liabilities.motor = { category = "motor", written_premium = 5e8 }\n')
    edit("", "[regimes.morocco_margin]\nliabilities.motor.written_premium = 5e8\n")
    result = stochalm("run", study, "--json")
    regimes = json.loads(result.stdout)["regimes"]
    assert regimes["sbr"]["market"]["property"] == pytest.approx(0.25 * 18_750_000)
    assert regimes["sbr"]["older_margin"] == regimes["morocco_margin"]["required"] == 1e8
    assert regimes["sbr"]["non_life"]["premium"] == pytest.approx(3 * 0.1 * 5e8)
    assert regimes["sbr"]["status"] == "illustrative"
    assert "ACAPS" not in result.output


def test_the_blank_template_lacks_everything_and_serves_once_filled(stochalm, study, edit):
    blank = stochalm("parameters", "sbr").stdout
    assert not flattened(tomllib.loads(blank))
    edit("", blank, "sbr.toml")
    edit("", '\n[regimes.sbr]\nparameters = "sbr.toml"\n')
    refused = stochalm("check", study)
    assert refused.exit_code == 2
    assert all(name in refused.stderr for name in ("interest.up", "property.fall", "tax.rate"))
    assert "life.mortality" not in refused.stderr

    values = iter(flattened(bundled(ILLUSTRATIVE)).values())
    key = r"(?m)^# (?!source|date)(\w+) =(?=  #|$)"
    edit(
        blank,
        re.sub(key, lambda m: f"{m[1]} = {json.dumps(next(values).value)}", blank),
        "sbr.toml",
    )
    accepted = stochalm("check", study)
    assert accepted.exit_code == 0
    assert "illustrative parameters" not in accepted.output


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n[regimes.sbr]\n", 'stochalm parameters sbr.*parameters = "illustrative"'),
        (EXAMPLE + 'draft = "last"', "draft"),
        (EXAMPLE + 'liabilities.moter.category = "motor"', "moter.*motor"),
        (EXAMPLE + 'liabilities.motor.category = "auto"', "category is 'auto'"),
        (EXAMPLE + "liabilities.motor.ceded_share = 40", "ceded_share is 40"),
        (EXAMPLE + "liabilities.motor.balances = 40", "does not apply to claims"),
        (EXAMPLE + "catastrophe.flood = 1", "catastrophe names 'flood'"),
        ("\n[regimes.sbr]\nparameters.property.fall = 25", "property.fall is 25"),
        ("\n[regimes.morocco_margin]\nliabilities.motor.retention = 70", "retention is 70"),
    ],
)
def test_bad_input_is_refused(stochalm, study, edit, text, words):
    edit("", text)
    result = stochalm("check", study)
    assert result.exit_code == 2
    assert re.search(f"study.toml, line.*{words}", result.stderr)


@pytest.mark.parametrize("regime", ["solvency2", "cima", "morocco_margin"])
def test_each_printed_parameter_is_ready_to_uncomment(stochalm, regime):
    text = stochalm("parameters", regime).stdout
    lines = re.findall(r"(?m)^# (\S+ = .*)$", text)
    assert lines
    assert not tomllib.loads(text)
    assert all(tomllib.loads(line) for line in lines)
