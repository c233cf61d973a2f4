"""The groups of contracts of a study, and their closing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import Path

from alm.ifrs17.accounts import Actuals, Balances, ContractGroup, Estimates
from alm.ifrs17.accounts.flows import SPREAD
from alm.ifrs17.measurement.records import Measured
from alm.projection.projector import Projector
from esg.errors import InputError, suggest, warn
from scenarios.readers.cash_flows import FlowReading
from scenarios.readers.group_flows import read_actuals
from scenarios.readers.reading import few
from scenarios.study.document import Document, Keys
from scenarios.study.ifrs17 import starts
from scenarios.study.ifrs17.group_keys import ClosingKeys, FlowKeys, GroupKeys, TransitionKeys
from scenarios.study.ifrs17.starts import Recognition, Start

GROUPS, CLOSING = ("ifrs17", "groups"), ("ifrs17", "closing")


@dataclass(frozen=True, kw_only=True)
class StatedGroup:
    group: ContractGroup
    place: str  # in the study, for messages
    liability: str | None
    dated: bool  # whether that liability's flows are given by date
    share: float
    coverage_share: float | None
    origins: list[int] | None
    expected: Estimates  # besides the liability's
    actuals: Actuals | None = None
    start: Start | Recognition | None = None
    transition: TransitionKeys | None = None

    def share_of_coverage(self, own: Measured) -> float:
        """Unless stated, a line's remaining coverage goes with its latest origin year."""
        if self.coverage_share is not None:
            return self.coverage_share
        return self.share * (not self.origins or [*own.origins][-1] in map(str, self.origins))


@dataclass(frozen=True, kw_only=True)
class Book:
    """Without an opening date, a study shows balances and no movements."""

    opening_date: date | None = None
    opening_file: Path | None = None
    opening: Mapping[str, Balances] = field(default_factory=dict)
    dated: frozenset[str] = frozenset()  # of the opening's groups
    actuals: Mapping[str, Actuals] = field(default_factory=dict)
    groups: Mapping[str, StatedGroup] = field(default_factory=dict)


def read_groups(document: Document, projector: Projector) -> Book:
    today, names = projector.company.valuation_date, list(document.table(GROUPS))
    book = None
    with document.checking(CLOSING):
        book = Book() if document.get(CLOSING) is None else _read_closing(document, names, today)
    if book is None:
        return Book()
    groups = {}
    for name in names:
        with document.checking(keys := (*GROUPS, name)):
            groups[name] = _with_start(
                document, keys, _read(document, keys, projector), book, today
            )
            document.report(keys, *_describe(groups[name], carried=name in book.opening))
    with document.checking(GROUPS):
        _check_shares(groups)
    return replace(book, groups=groups)


def _describe(stated: StatedGroup, *, carried: bool) -> Iterator[str]:
    group, start = stated.group, stated.start
    yield f"Portfolio {group.portfolio}, cohort {group.cohort}, {group.model} model."
    if stated.transition or start is None:
        yield "Balances at the valuation date only, with no movements."
    elif isinstance(start, Recognition):
        yield f"Recognised at the end of {start.day}."
    else:
        source = "the previous closing" if carried else "typed balances"
        yield f"Opens on {start.day} from {source}: a liability of {start.balances.liability:,.0f}."
    if stated.liability is not None:
        years = f", origin years {few(stated.origins)}" if stated.origins else ""
        yield f"Takes {100 * stated.share:g}% of the liability '{stated.liability}'{years}."


def _read_closing(document: Document, names: list[str], today: date) -> Book:
    section = document.read(CLOSING, ClosingKeys)
    if not names:
        raise InputError("a closing needs groups. Add [ifrs17.groups.NAME] for each.")
    book = Book(opening_date=section.opening_date)
    if section.opening is not None:
        book = _read_previous(document, section.opening, names)
        if section.opening_date not in (None, book.opening_date):
            raise InputError(
                f"opening_date is {section.opening_date}, but the opening was closed at "
                f"{book.opening_date}. Name the folder of the right closing."
            )
    if book.opening_date is None:
        raise InputError(
            "opening is missing. Name the results of the previous closing or, for a first one, "
            "give opening_date."
        )
    if book.opening_date >= today:
        raise InputError(
            f"opening is dated {book.opening_date}, which is not before the valuation date, "
            f"{today}. Start from the previous closing."
        )
    if section.actuals is None:
        document.refuse_file_keys(CLOSING)
        return book
    path = document.file(section.actuals)
    actuals, reading = read_actuals(path, section, names, currency=document.currency)
    document.keep((*CLOSING, "actuals"), reading)
    return replace(book, actuals=actuals)


def _read_previous(document: Document, folder: str, names: list[str]) -> Book:
    from scenarios.readers.closings import read_closing

    stored = read_closing(document.file(folder))
    document.keep((*CLOSING, "opening"), stored.reading)
    if stored.currency != (document.currency or ""):
        raise InputError(
            f"opening is in '{stored.currency}', and the study in '{document.currency or ''}'. "
            "Both must state the same currency."
        )
    for name, balances in stored.balances.items():
        if name not in names and (any(balances.parts) or balances.estimates.has_coverage):
            raise InputError(
                f"opening holds the group '{name}', which the study lacks. Keep "
                f"[ifrs17.groups.{name}] until its balances are nil."
            )
    return Book(
        opening_date=stored.day,
        opening_file=stored.reading.path,
        opening=stored.balances,
        dated=stored.dated,
    )


def _read(document: Document, keys: Keys, projector: Projector) -> StatedGroup:
    section, written = document.read(keys, GroupKeys), document.table(keys)
    liabilities, today = projector.company.liabilities, projector.company.valuation_date
    if section.cohort > today.year + 1:
        raise InputError(
            f"cohort is {section.cohort}, but the study is dated {today}. Give the year of issue."
        )
    if section.origins and len(set(section.origins)) < len(section.origins):
        raise InputError(f"origins is {section.origins}; name each year once.")
    if section.coverage_share is not None and not section.origins:
        raise InputError("coverage_share is for a group with origins. Otherwise, use share.")
    if section.liability is None:
        for key in sorted(written.keys() & {"share", "origins"}):
            raise InputError(f"{key} applies to a liability, and none is named. Add liability.")
    elif section.liability not in liabilities:
        advice = suggest(section.liability, liabilities)
        raise InputError(f"liability is '{section.liability}', which the study lacks. {advice}")
    recognised_today = document.get((*keys, "initial", "date")) == today
    if recognised_today and written.keys() & {"liability", "expected"}:
        raise InputError(
            "initial is dated today, so its flows are today's. Remove liability and expected."
        )
    if not recognised_today and not written.keys() & {"liability", "expected"}:
        raise InputError(
            "expected is missing. Name a liability, or give the flows still expected; if there "
            "are none, write expected = {}."
        )
    here, flows = (*keys, "expected"), document.readings.get(f"liabilities.{section.liability}")
    expected = starts.read_flows(document, here, document.read(here, FlowKeys), today)
    if any(expected[name][expected.times == 0].any() for name in SPREAD):
        warn(
            f"{document.place(here)}: coverage units or a release of risk adjustment fall on the "
            "valuation date, so they are past. If this is an earlier closing's table, update it."
        )
    return StatedGroup(
        group=ContractGroup(**section.model_dump(include=set(ContractGroup.__dataclass_fields__))),
        place=document.place(keys),
        liability=section.liability,
        dated=isinstance(flows, FlowReading) and flows.dated,
        share=section.share,
        coverage_share=section.coverage_share,
        origins=section.origins,
        expected=expected,
    )


def _with_start(
    document: Document, keys: Keys, stated: StatedGroup, book: Book, today: date
) -> StatedGroup:
    name, group, written = keys[-1], stated.group, document.table(keys)
    given: list[str] = [key for key in ("initial", "opening", "transition") if key in written]
    start: Start | Recognition | None = None
    if name in book.opening:
        start = _carried(book, name, group, given)
    elif "transition" in given:
        start, transition = _read_transition(document, keys, group, book, today)
        stated = replace(stated, transition=transition)
    elif len(given) > 1:
        raise InputError("initial and opening are both given. A group starts from one of them.")
    elif "initial" in given:
        start = starts.read_recognition(document, (*keys, "initial"), group, today)
        if start.day < (book.opening_date or today):
            raise InputError(
                f"initial is dated before the period, which opens on {book.opening_date or today}. "
                "Give an earlier opening_date in [ifrs17.closing], opening balances, or a history."
            )
    elif "opening" in given:
        if book.opening_date is None or book.opening_file:
            raise InputError(
                "opening balances are typed for a first closing only: one whose [ifrs17.closing] "
                "gives opening_date, and no earlier results."
            )
        start = starts.read_opening(document, (*keys, "opening"), group, book.opening_date)
    elif book.opening_date:
        advice = f" {suggest(name, book.opening)}" if book.opening else ""
        raise InputError(
            f"the group has no opening balances. Give initial if it is new, or opening.{advice}"
        )
    actuals = book.actuals.get(name)
    if "actual" in written:
        if actuals is not None:
            raise InputError("actual is given here and in the closing's file. Remove one.")
        actuals = starts.read_actual(document, (*keys, "actual"), dated=name in book.dated)
    if start is not None and start.day < today and actuals is None:
        raise InputError("actual is missing. Give the period's cash, or actual = {} for none.")
    if (start is None or start.day == today) and actuals is not None:
        raise InputError("actual is given, but the group has no period to close. Remove it.")
    return replace(stated, start=start, actuals=actuals)


def _carried(book: Book, name: str, group: ContractGroup, given: list[str]) -> Start:
    for key in given:
        raise InputError(f"{key} is given, but the opening already holds this group. Remove it.")
    for key, before in asdict(book.opening[name].group).items():
        if (now := getattr(group, key)) != before:
            raise InputError(
                f"{key} is {now!r}, but was {before!r} at the opening. A group keeps its "
                "membership, its model and its options: restore it."
            )
    assert book.opening_date is not None
    return Start(book.opening_date, book.opening[name], dated=name in book.dated)


def _read_transition(
    document: Document, keys: Keys, group: ContractGroup, book: Book, today: date
) -> tuple[Start | None, TransitionKeys]:
    section, written = document.read((*keys, "transition"), TransitionKeys), document.table(keys)
    if book.opening_date or "opening" in written:
        raise InputError(
            "transition sets the first balances, so it goes with no opening. Run it as a study of "
            "its own, dated at transition, and open the next closing from its results."
        )
    ways = section.model_fields_set - {"deferred_acquisition"}
    if len(ways) != 1 or (section.deferred_acquisition and ways != {"unearned_premiums"}):
        raise InputError(
            "transition needs just one of fair_value, history, and unearned_premiums, which "
            "alone may come with deferred_acquisition."
        )
    if ("initial" in written) != (section.history is not None):
        raise InputError("transition takes initial with a history, and only then.")
    if section.history is None:
        return None, section
    first = starts.read_recognition(document, (*keys, "initial"), group, today)
    if first.day == today:
        raise InputError("transition has no history for a group recognised today. Remove it.")
    history = (*keys, "transition", "history")
    return starts.replay_history(document, history, first.start(group), today), section


def _check_shares(groups: Mapping[str, StatedGroup]) -> None:
    """No part of a liability may be counted twice."""
    taken: dict[str, dict[int | None, float]] = defaultdict(lambda: defaultdict(float))
    for each in groups.values():
        if each.liability is not None:
            origins: list[int | None] = [*each.origins] if each.origins else [None]
            for origin in origins:
                taken[each.liability][origin] += each.share
    for name, shares in taken.items():
        most = shares.pop(None, 0.0) + max(shares.values(), default=0.0)
        if most > 1 + 1e-9:
            raise InputError(
                f"the groups take {most:.0%} of the liability '{name}', or of an origin year of "
                "it. Lower their shares."
            )
