"""From [liabilities.NAME.premiums] to `Premiums`. The `premiums` command takes the same road."""

import math
from dataclasses import dataclass, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

import alm
import esg
from alm.premiums import Premiums, break_even_premium, premium_accounts
from alm.premiums.cleaning import KEPT, LONGEST_COVER, RULES
from alm.premiums.policies import CutOff
from alm.premiums.provision import HIGHEST_LOSS_RATIO, HISTORY_YEARS
from alm.premiums.record import PremiumAccounts
from alm.premiums.unexpired import RULE_NAMES
from esg.errors import InputError, about, check_number, check_rate, noting_warnings, warn
from scenarios.readers import TableOptions
from scenarios.readers.premiums import PremiumTable, read_premiums
from scenarios.readers.reading import few
from scenarios.study.document import Document, Keys
from scenarios.study.schema import Section, Table

RATES = {
    "loss_ratio": HIGHEST_LOSS_RATIO,
    "expense_ratio": 1.0,
    "acquisition_rate": 1.0,
    "renewal_rate": 2.0,
    "expense_rate": 1.0,
}
_POLICY_KEYS = {"cut_off", "first_date", "longest_cover"}


class PremiumKeys(TableOptions):
    """A figure that is written here replaces the one that the file gives."""

    model_config = ConfigDict(allow_inf_nan=False)

    file: str | None = None
    line: str | list[str] | None = None
    cut_off: CutOff = "next-day"
    first_date: date | None = None
    longest_cover: int = LONGEST_COVER
    unexpired_rate: float | None = None
    history_years: int = HISTORY_YEARS
    written: float | None = None
    earned: list[float] | None = None
    unearned: float | None = None
    loss_ratio: float | None = None
    expense_ratio: float | None = None
    renewals: bool = False
    renewal_rate: float | None = None
    acquisition_rate: float | None = None
    expense_rate: float | None = None
    break_even: Table = Field(default_factory=dict)


class BreakEvenKeys(Section):
    discount_rate: float
    profit_rate: float
    profit_time: float | None = None
    expense_time: float | list[float] = 1.0
    premium_delay: float = 0.0
    pattern: list[float] | None = None


@dataclass(frozen=True)
class PremiumFile:
    table: PremiumTable
    accounts: PremiumAccounts


def build_premiums(document: Document, keys: Keys, today: date, claims: alm.Claims) -> Premiums:
    section = document.read(keys, PremiumKeys)
    accounts = None
    if section.file is not None:
        found = read_accounts(document.file(section.file), section, today, document.currency)
        document.keep(keys, found.table.reading)
        if section.line is None and found.table.lines[1:]:
            warn(
                f"{found.table.reading.path.name}: the premiums of {few(found.table.lines)} are "
                f"added up for '{keys[1]}'. List those that its triangle covers, as line = [...]."
            )
        accounts = found.accounts
        document.report(keys, *_describe(accounts))
    else:
        document.refuse_file_keys(keys, *_POLICY_KEYS, "line", "unexpired_rate")
    # Errors are placed by the key that they open with; only warnings need the table's name.
    with noting_warnings() as doubts:
        premiums = _value(document, keys, today, claims, settle(section, accounts))
    for doubt in doubts:
        warn(f"[{'.'.join(keys)}]: {doubt}")
    return premiums


def read_accounts(
    path: Path, section: PremiumKeys, today: date, currency: str | None = None
) -> PremiumFile:
    lines = [section.line] if isinstance(section.line, str) else section.line or []
    table = read_premiums(path, section, lines=lines, currency=currency)
    settings = section.model_dump(include={*_POLICY_KEYS, "unexpired_rate", "history_years"})
    with about(path.name):
        if "year" in table.rows and (idle := sorted(_POLICY_KEYS & section.model_fields_set)):
            raise InputError(f"{idle[0]} is for a policy file, not a yearly table. Remove it.")
        return PremiumFile(table, premium_accounts(table.rows, valuation_date=today, **settings))


def settle(section: PremiumKeys, accounts: PremiumAccounts | None) -> dict[str, Any]:
    """The arguments of `Premiums` that are known: as written, or else from the file."""
    given = section.model_dump(include={each.name for each in fields(Premiums)}, exclude_none=True)
    inputs = (accounts.inputs if accounts else {}) | given
    for name in RATES.keys() & inputs.keys():
        if name in given:
            check_rate(name, inputs[name], 0, RATES[name])
        elif not 0 <= inputs[name] <= RATES[name]:
            raise InputError(
                f"{name} works out at {inputs[name]:.1%} from the file. Check the signs and "
                f"units of its columns, or give {name}."
            )
    for name in {"written", "unearned"} & given.keys():
        check_number(name, given[name], 0)
    if accounts and "unearned" in given and "unearned_change" in accounts.years:
        change = accounts.years["unearned_change"].iloc[-1]
        if math.isclose(given["unearned"], change, rel_tol=1e-3):
            warn(
                "the unearned premium given is the last year's written less earned premium. That "
                "is the change in the reserve, and its level only if the year opened with none."
            )
    return inputs


def premiums_from(inputs: dict[str, Any]) -> Premiums:
    if "unearned" not in inputs:
        raise InputError(
            "unearned is missing. Give the unearned premium reserve at the valuation date, a "
            "yearly table with that column, or a policy file. Written less earned premium is only "
            "its change."
        )
    if "expense_ratio" not in inputs:
        warn("the unexpired cover bears no expenses. Give expense_ratio, or 0 to confirm.")
    if inputs["renewals"] and "acquisition_rate" not in inputs:
        warn("renewals bear no commission. Give acquisition_rate, or 0 to confirm.")
    return Premiums(**inputs)


def flat_curve(discount_rate: float) -> esg.Curve:
    check_rate("discount_rate", discount_rate)
    return esg.Curve.from_zero_rates(maturities=[1, 200], rates=[discount_rate] * 2)


def break_even(section: BreakEvenKeys, inputs: dict[str, Any], pattern: Any) -> float:
    """For the claims of the latest year's written premium."""
    for name in ("written", "loss_ratio", "acquisition_rate", "expense_ratio"):
        if name not in inputs:
            raise InputError(f"{name} is missing, and the break-even premium needs it. Give it.")
    return break_even_premium(
        claims=inputs["loss_ratio"] * inputs["written"],
        pattern=pattern if section.pattern is None else section.pattern,
        curve=flat_curve(section.discount_rate),
        acquisition_rate=inputs["acquisition_rate"],
        expense_ratio=inputs["expense_ratio"],
        **section.model_dump(exclude={"discount_rate", "pattern"}),
    )


def _value(
    document: Document, keys: Keys, today: date, claims: alm.Claims, inputs: dict[str, Any]
) -> Premiums:
    premiums = premiums_from(inputs)
    source = "as written"
    if premiums.loss_ratio is None:
        years = min(premiums.history_years, len(premiums.earned), len(claims.ultimates))
        source = f"ultimates over earned premium of {_shared_years(claims, today, years)}"
    provision = premiums.provision(claims.pattern, claims.ultimates)
    renewals = "renewals are outside the contract boundary"
    if premiums.renewals:
        renewals = (
            f"renewals at {premiums.renewal_rate:.2%} bring {provision.future_premiums:,.2f}, or "
            f"{provision.net_premiums:,.2f} after commission of {premiums.acquisition_rate:.2%}"
        )
    document.report(
        keys,
        f"loss ratio {provision.loss_ratio:.2%} ({source}), expense ratio "
        f"{premiums.expense_ratio:.2%}, combined ratio {provision.combined_ratio:.2%}",
        f"unearned premium {premiums.unearned:,.2f}, whose claims and expenses cost "
        f"{provision.combined_ratio * premiums.unearned:,.2f} before discounting",
        renewals,
        f"expense provision: {premiums.expense_rate:.2%} of the claims and premium best estimates",
    )
    if document.get(table := (*keys, "break_even")) is not None:
        inputs = inputs | {"loss_ratio": provision.loss_ratio}
        premium = break_even(document.read(table, BreakEvenKeys), inputs, claims.pattern)
        document.report(
            keys, f"break-even premium {premium:,.2f}, for {inputs['written']:,.2f} written"
        )
    # With the ratio settled, its warnings are not given again at each valuation.
    return replace(premiums, loss_ratio=provision.loss_ratio)


def _shared_years(claims: alm.Claims, today: date, count: int) -> str:
    """The years of the loss ratio, which must be the triangle's last origins."""
    years = [str(year) for year in range(today.year - count + 1, today.year + 1)]
    origins = [str(origin) for origin in claims.triangle.origins][-count:]
    calendar = (today.month, today.day) == (12, 31)
    if calendar and origins != years and all(len(each) == 4 and each.isdigit() for each in origins):
        raise InputError(
            f"loss_ratio is missing, and the triangle's last origins ({few(origins)}) are not the "
            f"years of the premiums ({few(years)}). Give it."
        )
    return ", ".join(years)


def _describe(accounts: PremiumAccounts) -> list[str]:
    lines = []
    if accounts.cleaning is not None:
        for rule, rows, amount in accounts.cleaning.itertuples():
            fate = KEPT if rule == KEPT else f"left out, {RULES[rule]}"
            lines.append(f"rows {fate}: {rows:,}, for {amount:,.2f}")
    for year, row in accounts.years.iterrows():
        figures = (
            f"{str(name).replace('_', ' ')} {value:{'.2%' if name in RATES else ',.2f'}}"
            for name, value in row.dropna().items()
        )
        lines.append(f"{year}: {', '.join(figures)}")
    risks = (f"{RULE_NAMES[rule]} {each:,.2f}" for rule, each in accounts.unexpired_risks.items())
    return [*lines, f"unexpired risks: {', '.join(risks)}", *accounts.notes]
