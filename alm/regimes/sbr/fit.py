"""Options that name what the company lacks, or that would have no effect, are refused."""

from alm.regimes.sbr.options import Options
from alm.regimes.subject import Subject
from esg.errors import InputError, suggest

# The kinds of liability, and the class of holding, that each key applies to.
_KINDS = {
    **dict.fromkeys(("category", "earned_premium"), ("claims",)),
    **dict.fromkeys(("profit_share", "backing_assets", "balances"), ("savings",)),
    "contract_expense": ("annuities",),
    "capital_at_risk": (
        *("annuities", "pension", "loans", "savings", "unit-linked", "cash-flows", "custom"),
    ),
}
_CLASSES = {"category": "equity", "spread_at_issue": "bond", "solvency_ratio": "cash"}


def check_fit(options: Options, subject: Subject) -> None:
    problems = []
    for name, given in options.liabilities.items():
        if name not in subject.books:
            problems.append(f"liabilities names '{name}'. {suggest(name, subject.books)}")
            continue
        kind = subject.books[name].kind
        problems += [
            f"liabilities.{name}.{key} does not apply to {kind}. Remove it."
            for key, kinds in _KINDS.items()
            if getattr(given, key) is not None and kind not in kinds
        ]
        if given.balances is not None and not options.later:
            problems.append(f"liabilities.{name}.balances is not in the earlier draft. Remove it.")
    for name, held in options.holdings.items():
        classes = {asset.asset_class for asset in subject.holdings if asset.name == name}
        if not classes:
            known = sorted({asset.name for asset in subject.holdings})
            problems.append(f"holdings names '{name}'. {suggest(name, known)}")
            continue
        problems += [
            f"holdings.{name}.{key} applies only to {wanted}. Remove it."
            for key, wanted in _CLASSES.items()
            if getattr(held, key) is not None and wanted not in classes
        ]
    if problems:
        raise InputError(*problems)
