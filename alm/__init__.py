"""The company: holdings, liabilities, reserves, their projection, and the capital they need."""

from alm.assets.holdings import Bond, Cash, Equity, Property
from alm.assets.strategy import Strategy
from alm.company import Company
from alm.liabilities.cash_flows import CashFlows
from alm.liabilities.claims import Claims
from alm.life import Annuities, LifeTable
from alm.loans import ClaimTable, DisabilityCover, LoanBook, Loans
from alm.mortality import MortalityRisk
from alm.pensions import Entrants, Members, Pension, PensionRules
from alm.premiums import Premiums, break_even_premium, premium_accounts
from alm.projection.paths import best_estimates, project
from alm.reserving import compare_reserves, fit_laws, reserve
from alm.reserving.bootstrap import bootstrap
from alm.reserving.chain_ladder import chain_ladder
from alm.reserving.triangle import Triangle
from alm.risk.capital import capital
from alm.risk.measures import tail_value_at_risk, value_at_risk
from alm.savings import Savings
from alm.simulated.custom import CustomLiability
from alm.simulated.unit_linked import UnitLinked
from alm.underwriting.large_losses import LargeLosses
from alm.underwriting.line import Line
from alm.underwriting.new_business import NewBusiness
from alm.underwriting.reinsurance import Reinsurance

__all__ = [
    "Annuities",
    "Bond",
    "Cash",
    "CashFlows",
    "ClaimTable",
    "Claims",
    "Company",
    "CustomLiability",
    "DisabilityCover",
    "Entrants",
    "Equity",
    "LargeLosses",
    "LifeTable",
    "Line",
    "LoanBook",
    "Loans",
    "Members",
    "MortalityRisk",
    "NewBusiness",
    "Pension",
    "PensionRules",
    "Premiums",
    "Property",
    "Reinsurance",
    "Savings",
    "Strategy",
    "Triangle",
    "UnitLinked",
    "best_estimates",
    "bootstrap",
    "break_even_premium",
    "capital",
    "chain_ladder",
    "compare_reserves",
    "fit_laws",
    "premium_accounts",
    "project",
    "reserve",
    "tail_value_at_risk",
    "value_at_risk",
]
