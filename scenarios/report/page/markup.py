"""The templates, and what they may call. All that is not marked as markup is escaped."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from scenarios.report.core import ranked_risks
from scenarios.report.figures import Summary
from scenarios.report.language import Language
from scenarios.report.layout import Money
from scenarios.report.sheets import Figure, in_words

CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")  # which a name may hold, and a page may not


@cache
def _templates() -> Environment:
    return Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, summary: Summary, language: Language, **values: Any) -> str:
    text = (
        _templates()
        .get_template(template)
        .render(
            summary=summary,
            language=language,
            say=language.say,
            money=Money.fitting(summary),
            risks=ranked_risks(summary),
            Figure=Figure,
            in_words=in_words,
            **values,
        )
    )
    return CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text)
