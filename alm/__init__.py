"""The company: holdings, liabilities, reserves, their projection, and the capital they need."""

from alm.assets.holdings import Bond, Cash, Equity, Property
from alm.assets.strategy import Strategy
from alm.company import Company
from alm.liabilities.cash_flows import CashFlows
from alm.liabilities.claims import Claims
from alm.projection.paths import project
from alm.reserving.bootstrap import bootstrap
from alm.reserving.chain_ladder import chain_ladder
from alm.reserving.triangle import Triangle
from alm.risk.capital import capital
from alm.risk.measures import tail_value_at_risk, value_at_risk

__all__ = [
    "Bond",
    "Cash",
    "CashFlows",
    "Claims",
    "Company",
    "Equity",
    "Property",
    "Strategy",
    "Triangle",
    "bootstrap",
    "capital",
    "chain_ladder",
    "project",
    "tail_value_at_risk",
    "value_at_risk",
]
