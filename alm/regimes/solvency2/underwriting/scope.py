"""Which module a liability falls in, and which options then make sense for it."""

from alm.liabilities.claims import Claims
from alm.liabilities.liability import Obligation
from alm.regimes.books import kind_of
from alm.regimes.solvency2.underwriting.options import LiabilityOptions
from alm.underwriting.line import Line
from esg.errors import InputError

_EITHER = ("earned_premium", "previous_earned_premium")
_LIFE = ("module", "revisable", "group_pension", "expense_share", "capital_at_risk")
_EITHER_KINDS = ("cash-flows", "custom")


def is_line(liability: Obligation, options: LiabilityOptions) -> bool:
    """Whether premium and reserve risk covers it, in place of the life scenarios."""
    return isinstance(liability, Claims | Line) or options.segment is not None


def check_fit(liability: Obligation, options: LiabilityOptions) -> None:
    """Refuse an option that would be ignored."""
    kind = kind_of(liability)
    line = kind == "claims" or (kind in _EITHER_KINDS and is_line(liability, options))
    for key in options.given:
        if key not in _EITHER and (key in _LIFE) == line:
            way_out = "Its segment sets its module." if line else "It is for claims lines."
            raise InputError(f"{key} does not apply to this liability. {way_out} Remove it.")
    if options.revisable and "revision" not in liability.exposures:
        raise InputError("revisable is true, but it has no annuity in payment. Remove it.")
    if options.expense_share and "expenses" in liability.exposures:
        raise InputError("expense_share is given, but it has expenses of its own. Remove it.")
    if options.group_pension and options.module == "health":
        raise InputError("group_pension applies to the life module only. Remove it.")
