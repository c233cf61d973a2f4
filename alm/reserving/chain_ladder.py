"""The chain ladder, as a labelled dataset."""

from typing import TYPE_CHECKING, Any

from alm.reserving.reserves import reserve
from alm.reserving.triangle import Triangle

if TYPE_CHECKING:
    import xarray as xr


def chain_ladder(triangle: Triangle, **options: Any) -> "xr.Dataset":
    """`factor` and `pattern` by development, `ultimate` and `reserve` by origin, and
    undiscounted `payments` by year to come (`time`). The options are those of `reserve`.

    The factor of a development leads to the next, and that of the last is 1.

    >>> triangle = Triangle([[100, 150], [110, None]], cumulative=True)
    >>> float(chain_ladder(triangle)["reserve"].sum().round(6))
    55.0
    """
    return reserve(triangle, method="chain-ladder", **options)
