"""The volumes behind operational risk and the linear MCR."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from alm.regimes.books import Book
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.underwriting.lines import LineVolumes
from alm.regimes.solvency2.underwriting.options import LiabilityOptions
from alm.regimes.solvency2.underwriting.result import OperationalVolumes
from alm.regimes.tree import Item, added
from alm.simulated.unit_linked import UnitLinked

Options = Mapping[str, LiabilityOptions]


def operational_volumes(
    books: Mapping[str, Book], lines: Sequence[LineVolumes], options: Options, notes: Notes
) -> OperationalVolumes:
    earned_by_line = {line.name: line.earned_gross for line in lines}
    totals: dict[str, float] = defaultdict(float)
    for name, book in books.items():
        if book.kind == "unit-linked":
            continue
        given, key = options[name], f"liabilities.{name}"
        earned = earned_by_line.get(name, given.earned_premium)
        if earned is None and book.next_premium:
            earned = book.next_premium
            notes.default(
                f"Last year '{name}' earned next year's premium: give {key}.earned_premium."
            )
        elif earned is None:
            earned = 0.0
            notes.default(f"Last year '{name}' earned no premium: give {key}.earned_premium.")
        previous = given.previous_earned_premium
        if previous is None and book.earned is not None and len(book.earned) > 1:
            previous = float(book.earned[-2])
        elif previous is None:
            previous = earned
            if earned:
                notes.default(
                    f"The premium of '{name}' did not grow: give {key}.previous_earned_premium."
                )
        activity = "non_life" if name in earned_by_line else "life"
        totals[f"earned_{activity}"] += earned
        totals[f"previous_{activity}"] += previous
        totals[f"provisions_{activity}"] += book.gross
    return OperationalVolumes(**totals)


def non_life_mcr(
    books: Mapping[str, Book], lines: Sequence[LineVolumes], parameters: Parameters
) -> Item:
    parts = {}
    for segment in dict.fromkeys(line.segment for line in lines):
        own = [line for line in lines if line.segment == segment]
        provisions = max(math.fsum(books[line.name].net for line in own), 0.0)
        premiums = math.fsum(line.written_net for line in own)
        factors = parameters[f"linear_mcr.non_life.{segment}"]
        value = factors["provisions"] * provisions + factors["premiums"] * premiums
        inputs = {"net_provisions": provisions, "net_written_premium": premiums}
        inputs |= {f"{base}_factor": factor for base, factor in factors.items()}
        parts[segment] = Item(value, "Art. 250", inputs)
    return added(parts, "Art. 250")


def life_bases(books: Sequence[Book], options: Options, notes: Notes) -> dict[str, float]:
    bases: dict[str, float] = defaultdict(float)
    for book in books:
        if book.kind == "savings":
            bases["discretionary"] += book.discretionary or 0.0
            bases["guaranteed"] += book.net - (book.discretionary or 0.0)
        elif isinstance(book.liability, UnitLinked):  # Its best estimate leaves out the units.
            columns = book.liability.columns
            bases["unit_linked"] += book.net + float(np.dot(columns["count"], columns["fund"]))
        else:
            bases["other"] += book.net
        at_risk = options[book.name].capital_at_risk
        if at_risk is None and (at_risk := book.capital_at_risk) is None:
            notes.zero(
                f"The capital at risk of '{book.name}', in the MCR: give "
                f"liabilities.{book.name}.capital_at_risk."
            )
        bases["capital_at_risk"] += at_risk or 0.0
    return bases


def life_mcr(bases: Mapping[str, float], parameters: Parameters) -> Item:
    parts = {}
    for name, amount in bases.items():
        inputs = {"base": max(amount, 0.0), "factor": parameters[f"linear_mcr.life.{name}"]}
        parts[name] = Item(math.prod(inputs.values()), "Art. 251", inputs)
    return added(parts, "Art. 251")
