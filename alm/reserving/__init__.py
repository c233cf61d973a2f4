"""Claims triangles and what they say of future payments."""

from alm.reserving.bootstrap import bootstrap
from alm.reserving.laws import fit_laws
from alm.reserving.reserves import compare_reserves, reserve
from alm.reserving.triangle import Triangle

__all__ = ["Triangle", "bootstrap", "compare_reserves", "fit_laws", "reserve"]
