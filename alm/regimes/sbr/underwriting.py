"""Life and non-life risk. The liabilities named in `gross` are taken without their reinsurance."""

import math
from collections import defaultdict
from collections.abc import Collection

from alm.regimes.books import Book
from alm.regimes.sbr.case import Case
from alm.regimes.sbr.options import CATEGORIES
from alm.regimes.sbr.valuation import Valuation
from alm.regimes.tree import Item, aggregate
from alm.stress.stress import Stress


def life(valuation: Valuation, absorbing: bool, gross: Collection[str] = ()) -> Item:
    case, number = valuation.case, valuation.case.calibration.number
    books = [book for book in valuation.books.values() if book.kind != "claims"]

    def exposed(shock: str) -> list[str]:
        return [
            book.name
            for book in books
            if shock in book.liability.exposures
            or (shock == "expenses" and case.options.of(book.name).contract_expense)
        ]

    def charge(names: list[str], stress: Stress) -> float:
        rises = (valuation.rise(name, stress, absorbing, gross=name in gross) for name in names)
        return math.fsum(max(rise, 0.0) for rise in rises)

    def moved(section: str, shock: str, parameter: str, sign: int) -> Item:
        if not (names := exposed(shock)):
            return case.item(0.0, section)
        size = sign * number(parameter, 5 if sign > 0 else 1)
        stress = Stress(**{shock: size}, adverse_only=True)  # type: ignore[arg-type]
        return case.item(charge(names, stress), section, shock=size)

    def worse(section: str, up: Item, down: Item) -> Item:
        return Item(
            max(up.value, down.value), case.options.rule(section), {}, {"up": up, "down": down}
        )

    parts = {
        "mortality": moved("mortality risk", "mortality", "life.mortality", 1),
        "longevity": moved("longevity risk", "mortality", "life.longevity.fall", -1),
    }
    if not case.options.later:
        parts = {"mortality": worse("mortality and longevity risk", *parts.values())}
    parts["lapse"] = worse(
        "lapse risk",
        moved("lapse risk", "lapses", "life.lapse.up", 1),
        moved("lapse risk", "lapses", "life.lapse.down", -1),
    )
    parts["expense"] = case.item(0.0, "expense risk")
    if names := exposed("expenses"):
        rise = number("life.expenses", 5)
        drift = number("life.expense_inflation", 0.1) if case.options.later else 0.0
        cost = charge(names, Stress(expenses=rise, expense_inflation=drift))
        parts["expense"] = case.item(cost, "expense risk", shock=rise, inflation=drift)
    at_risk = math.fsum(
        _capital_at_risk(case, book) * _kept(valuation, book.name, gross) for book in books
    )
    factor = number("life.catastrophe") if at_risk else 0.0
    parts["catastrophe"] = case.item(
        factor * at_risk, "life catastrophe risk", capital_at_risk=at_risk, factor=factor
    )
    return case.combined("life", parts, "life risk", earlier=1)


def _capital_at_risk(case: Case, book: Book) -> float:
    given = case.options.of(book.name).capital_at_risk
    if given is None and book.capital_at_risk is None:
        case.notes.zero(
            f"Life catastrophe risk on {book.name}: give liabilities.{book.name}.capital_at_risk."
        )
    return (book.capital_at_risk or 0.0) if given is None else given


def _kept(valuation: Valuation, name: str, gross: Collection[str]) -> float:
    return 1.0 if name in gross else 1 - valuation.ceded_share(name)


def non_life(valuation: Valuation, gross: Collection[str] = ()) -> Item:
    case, premiums, reserves = valuation.case, {}, {}
    for name, book in valuation.books.items():
        if book.kind == "claims":
            kept = _kept(valuation, name, gross)
            premiums[name] = kept * _premium_volume(case, book)
            reserves[name] = kept * valuation.parts[name]["claims"]
    covers = case.options.catastrophe
    if reserves and not covers:
        case.notes.zero("Non-life catastrophe risk: give the net loss by cover in catastrophe.")
    parts = {
        "premium": _by_category(case, "premium", premiums),
        "reserve": _by_category(case, "reserve", reserves),
        "catastrophe": case.item(
            aggregate(covers, 0 if case.options.later else 1), "catastrophe risk", **covers
        ),
    }
    return case.combined("non_life", parts, "non-life risk", earlier=1)


def _premium_volume(case: Case, book: Book) -> float:
    key = f"liabilities.{book.name}.earned_premium"
    earned = case.options.of(book.name).earned_premium
    if earned is None and book.earned is not None:
        earned = float(book.earned[-1])
    written = case.options.of(book.name).written_premium or book.written or book.next_premium
    if earned is None and written:
        earned = written
        case.notes.default(f"The earned premium of {book.name} is its written one: give {key}.")
    if earned is None:
        case.notes.zero(f"Premium risk on the earned premium of {book.name}: give {key}.")
    return (earned or 0.0) + ((book.unearned or 0.0) if case.options.later else 0.0)


def _by_category(case: Case, risk: str, by_line: dict[str, float]) -> Item:
    """Lines of no category take the highest deviation, and earn no diversification."""
    calibration, section = case.calibration, f"{risk} risk"
    volumes = defaultdict[str | None, float](float)
    for name, volume in by_line.items():
        if volume > 0:
            volumes[category := case.options.of(name).category] += volume
            if category is None:
                case.notes.default(
                    f"{name} takes the highest deviations in the parameters: give "
                    f"liabilities.{name}.category."
                )

    def charge(volume: float, *categories: str) -> Item:
        deviation = max(calibration.number(f"non_life.{risk}.{each}") for each in categories)
        multiple = calibration.number("non_life.multiple", 10)
        inputs = {"volume": volume, "deviation": deviation, "multiple": multiple}
        return case.item(multiple * deviation * volume, section, **inputs)

    parts = {category: charge(volume, category) for category, volume in volumes.items() if category}
    known = case.combined(risk, parts, section, earlier=1)
    if None not in volumes:
        return known
    given = [each for each in CATEGORIES if calibration.has(f"non_life.{risk}.{each}")]
    rest = charge(volumes[None], *given or ["other"])
    return case.total({"classified": known, "unclassified": rest}, section) if parts else rest
