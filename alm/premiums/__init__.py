"""The premium side of a non-life line. See docs/premiums.md."""

from alm.premiums.provision import PremiumProvision, Premiums

__all__ = ["PremiumProvision", "Premiums"]
