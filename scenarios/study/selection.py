"""The choices behind a reserve in words, so that the reader can see what was signed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scenarios.readers.reading import few


def describe_selection(options: Mapping[str, Any], origins: Sequence[object]) -> Iterator[str]:
    """A line for each option of `alm.reserve` that was given."""
    for key, value in options.items():
        if key == "earned_premiums":
            priced = set(map(str, value))
            others = [origin for origin in origins if str(origin) not in priced]
            rest = f"; the chain ladder is kept for {few(others)}" if others else ""
            yield f"earned premiums: for {len(origins) - len(others)} origins{rest}"
        else:
            yield f"{key.replace('_', ' ')}: {_shown(key, value)}"


def _shown(key: str, value: Any) -> str:
    if key == "exclude":
        return ", ".join(f"ratio {age} of {origin}" for origin, age in value)
    if key == "factors":
        return ", ".join(f"{factor} from development {age}" for age, factor in value.items())
    if key == "last":
        return f"{value} ratios of each column"
    if key.endswith("inflation"):
        rates = value if isinstance(value, list | tuple) else [value]
        return ", ".join(f"{rate:.2%}" for rate in rates) + " a year"
    return str(value).lower()
