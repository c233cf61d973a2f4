from contextlib import nullcontext

import pytest
from typer.testing import CliRunner

from scenarios.cli import app
from tests.support import copy_motor


@pytest.fixture(autouse=True)
def _without_reports(request, monkeypatch):
    """Charts take longer than a small run, so only the tests marked `report` draw them."""
    if not request.node.get_closest_marker("report"):
        monkeypatch.setattr("scenarios.store.results.report_files", lambda *_: {})


@pytest.fixture
def stochalm(monkeypatch):
    """Call the command in this process. Anything but a clean exit is raised."""
    # What it prints must not depend on which test is the first to need a kernel.
    monkeypatch.setattr("scenarios.cli.console.announcing_compilation", lambda *_: nullcontext())
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def study(tmp_path):
    """A copy of the motor example, with few scenarios."""
    path = copy_motor(tmp_path / "motor")
    path.write_text(path.read_text().replace("100_000", "3000"))
    return path


@pytest.fixture
def edit(study):
    """Replace text in the study, or in a file beside it; with no old text, append."""

    def replace(old, new, name="study.toml"):
        path = study.parent / name
        text = path.read_text(encoding="utf-8") if path.exists() else ""
        assert old in text
        path.write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")

    return replace
