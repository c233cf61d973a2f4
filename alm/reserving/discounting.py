"""Discount factors for yearly payments."""

from esg.arrays import Floats
from esg.curves import Curve
from esg.errors import check_rate


def discount_factors(discount: float | Curve, times: Floats) -> Floats:
    """On a curve, or at one annually compounded rate."""
    if isinstance(discount, Curve):
        return discount.discount(times)
    check_rate("discount", discount)
    return (1.0 + discount) ** -times
