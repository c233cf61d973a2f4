"""SBR's parameters, asked for as the company needs them."""

import re
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from alm.assets.ratings import GOVERNMENT, UNRATED
from alm.regimes.parameters import Parameters, bundled
from alm.regimes.tree import Item, combine
from esg.arrays import Floats
from esg.errors import InputError, check_number

DRAFTS, ILLUSTRATIVE = (Path(__file__).with_name(f"{n}.toml") for n in ("drafts", "illustrative"))
NO_PARAMETERS = (
    "parameters is missing, and no official calibration of SBR is on record. Fill in the file "
    'that `stochalm parameters sbr` prints and name it here, or write parameters = "illustrative" '
    "to try the method on an example."
)
GRADES = ("AAA", "AA", "A", "BBB", "BB")
_HEADING = """\
# Parameters for SBR. No official calibration is on record, so every value is blank.
# Remove the # before a key and write its value, as a decimal: 25% is 0.25. Only those that your
# company needs are required, and `stochalm check` names them. Any table may have its own source.
# source =  # in quotes: where the values come from
# date =  # of that source
"""


def template() -> str:
    """The example's keys and comments, with none of its values or sources."""
    text = ILLUSTRATIVE.read_text(encoding="utf-8")
    text = re.sub(r"(?m)^source = .*\n", "", text[text.index("\n[") :])
    return _HEADING + re.sub(r"(?m)^(\w+) = [^#\n]*?(  #.*)?$", r"# \1 =\2", text)


class Calibration:
    """The example stands in for what is missing until `finish`, which then names all of it."""

    def __init__(self, given: Mapping[str, Any] | str) -> None:
        example = bundled(ILLUSTRATIVE)
        layer = example if isinstance(given, str) else given
        self.parameters = Parameters(bundled(DRAFTS), layer, like=[example])
        self._example, self._missing = Parameters(example), list[str]()

    def __getitem__(self, name: str) -> Any:
        if name in self.parameters.known:
            return self.parameters[name]
        self._missing.append(name)
        return self._example[name]

    def has(self, name: str) -> bool:
        return name in self.parameters.known

    def number(self, name: str, highest: float = 1.0) -> float:
        hint = "Give a positive decimal: 25% is 0.25."
        check_number(f"the parameter {name}", value := self[name], 0, highest, hint)
        return float(value)

    def axis(self, name: str) -> Floats:
        """A rising list of one point or more."""
        points = self.table(name, (np.size(self[name]),), 200)
        if not points.size or (np.diff(points) <= 0).any():
            raise InputError(f"the parameter {name} is {points.tolist()}; give a rising list.")
        return points

    def table(self, name: str, shape: tuple[int, ...], highest: float = 1.0) -> Floats:
        given = np.array(self[name], dtype=object)
        if given.shape != shape and self._missing:  # One side is a stand-in.
            return np.full(shape, 0.1)
        if given.shape != shape:
            size = " lists of ".join(map(str, shape))
            raise InputError(f"the parameter {name} must hold {size} numbers, one for each point.")
        for value in given.flat:
            check_number(f"a value of the parameter {name}", value, 0, highest, "25% is 0.25.")
        return given.astype(float)

    def combined(self, name: str, parts: Mapping[str, Item], rule: str) -> Item:
        """Only the correlations between charges above zero are needed."""
        table, rows = f"correlation.{name}", dict[str, dict[str, float]]()
        pairs = list(combinations([risk for risk, part in parts.items() if part.value], 2))
        if not pairs:
            return combine(parts, 0.0, rule)
        if not any(key.startswith(f"{table}.") for key in self.parameters.known):
            return combine(parts, self[table], rule)
        for one, other in pairs:
            keys = (f"{table}.{one}.{other}", f"{table}.{other}.{one}")
            if not (found := next(filter(self.has, keys), None)):
                self._missing.append(keys[0])
            rows.setdefault(one, {})[other] = self[found] if found else 0.0
        return combine(parts, rows, rule)

    def rung(self, grade: str, solvency_ratio: float | None, kind: str) -> str:
        """The row of the tables of default, for an insurer or a bank."""
        if grade == UNRATED and solvency_ratio is not None:
            steps = zip(GRADES[1:], self.table(f"unrated.{kind}", (4,), 20), strict=True)
            return next((rung for rung, floor in steps if solvency_ratio > floor), "other")
        return "AAA" if grade == GOVERNMENT else grade if grade in GRADES else "other"

    def finish(self) -> None:
        if self._missing:
            names = ", ".join(dict.fromkeys(self._missing))
            raise InputError(
                f"parameters lacks what this company needs: {names}. Add each to your parameter "
                "file; `stochalm parameters sbr` describes them."
            )
