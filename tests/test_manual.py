"""The manual's examples run, and its reference keeps step with the code."""

import doctest
import importlib
import re
from pathlib import Path

import pytest
from typer.main import get_command

from scenarios.cli import app
from tests.test_promises import study_keys

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = [path for package in ("esg", "alm") for path in sorted((ROOT / package).rglob("*.py"))]


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


@pytest.mark.parametrize("path", [p for p in SOURCES if ">>>" in text(p)], ids=lambda p: p.stem)
def test_docstring_examples(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    failed, attempted = doctest.testmod(module)
    assert attempted > failed == 0


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in text(p)], ids=lambda p: p.stem)
def test_python_examples(page, study, monkeypatch):
    monkeypatch.chdir(study.parent)
    code = "\n".join(re.findall(r"```python\n(.*?)```", text(page), re.DOTALL))
    exec(compile(code, page.name, "exec"), {})  # The examples hold their own assertions.


def test_the_readme_shows_what_the_demo_prints(stochalm, tmp_path):
    printed = stochalm("demo", "--out", tmp_path).stdout
    for line in re.search(r"```text\n(.*?)```", text("README.md"), re.DOTALL)[1].splitlines():
        assert line in printed


def test_every_study_key_is_documented():
    manual = "\n".join(map(text, PAGES))
    assert not [key for key in study_keys() if not re.search(rf"[`\[.]{key}[`\]. ]", manual)]


def test_every_command_and_option_is_documented():
    manual = "\n".join(map(text, PAGES))
    for name, command in get_command(app).commands.items():
        assert f"stochalm {name}" in text("docs/commands.md")
        options = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        assert not [flag for flag in options if flag not in manual]


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", text(page)):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
