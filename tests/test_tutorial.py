"""The tutorial, followed as a reader would."""

import re
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs/tutorial.md"
BLOCK = re.compile(r"(.*?)```(\w+)\n(.*?)```", re.DOTALL)  # with the prose before it


def words(text):
    """The terminal pads and wraps lines to its own width."""
    return f" {' '.join(text.split())} "


def test_the_tutorial_prints_what_it_shows(stochalm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study, commands = "", []
    for prose, kind, block in BLOCK.findall(PAGE.read_text(encoding="utf-8")):
        for old, new in re.findall(r"change `(.+?)` to `(.+?)`", prose):
            assert study.count(old) == 1
            study = study.replace(old, new)
        if kind == "csv":
            name = re.findall(r"`(\w+\.csv)`", prose)[-1]
            Path(name).write_text(block, encoding="cp1252", newline="\r\n")  # as Excel does
        elif kind == "toml":
            study += block
        else:
            Path("study.toml").write_text(study, encoding="utf-8")
            for exchange in block.split("$ stochalm ")[1:]:
                command, *shown = exchange.splitlines()
                result = stochalm(*command.split())
                assert result.exit_code == (2 if shown[0].startswith("Error") else 0)
                printed = words(result.stdout + result.stderr)
                assert not [line for line in shown if words(line) not in printed], printed
                if command.startswith("run"):
                    assert "Warning" not in printed
                commands.append(command.split()[0])
    assert commands == ["check", "check", "run", "run", "compare"]
