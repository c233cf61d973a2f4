"""The premium side of a non-life line. See docs/premiums.md."""

from alm.premiums.accounts import premium_accounts
from alm.premiums.break_even import break_even_premium
from alm.premiums.provision import PremiumProvision, Premiums

__all__ = ["PremiumProvision", "Premiums", "break_even_premium", "premium_accounts"]
