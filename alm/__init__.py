"""The company: holdings, liabilities, reserves, their projection, and the capital they need."""

from alm.assets.holdings import Bond, Cash, Equity, Property
from alm.assets.strategy import Strategy
from alm.company import Company
from alm.ifrs17.measurement.measuring import measure_ifrs17
from alm.liabilities.cash_flows import CashFlows
from alm.liabilities.claims import Claims
from alm.life import Annuities, LifeTable
from alm.loans import ClaimTable, DisabilityCover, LoanBook, Loans
from alm.management.allocation.limits import Limit
from alm.management.allocation.matching import match_cash_flows, match_duration
from alm.management.allocation.variance import Moments, markowitz, sharpe_tint
from alm.management.indicators import indicators
from alm.mortality import MortalityRisk
from alm.pensions import Entrants, Members, Pension, PensionRules
from alm.premiums import Premiums, break_even_premium, premium_accounts
from alm.projection.paths import best_estimates, project
from alm.regimes.cima import Cima
from alm.regimes.morocco_margin import MoroccoMargin
from alm.regimes.running import assess
from alm.regimes.sbr import SBR
from alm.regimes.solvency2 import Solvency2
from alm.reserving import compare_reserves, fit_laws, reserve
from alm.reserving.bootstrap import bootstrap
from alm.reserving.triangle import Triangle
from alm.risk.capital import capital
from alm.risk.measures import tail_value_at_risk, value_at_risk
from alm.savings import Savings
from alm.simulated.custom import CustomLiability
from alm.simulated.unit_linked import UnitLinked
from alm.stress.capital import stress_test
from alm.stress.exposure import sensitivities
from alm.stress.plan import project_plan
from alm.stress.revalue import revalue
from alm.stress.stress import Stress
from alm.underwriting.large_losses import LargeLosses
from alm.underwriting.line import Line
from alm.underwriting.new_business import NewBusiness
from alm.underwriting.reinsurance import Reinsurance

__all__ = [
    "SBR",
    "Annuities",
    "Bond",
    "Cash",
    "CashFlows",
    "Cima",
    "ClaimTable",
    "Claims",
    "Company",
    "CustomLiability",
    "DisabilityCover",
    "Entrants",
    "Equity",
    "LargeLosses",
    "LifeTable",
    "Limit",
    "Line",
    "LoanBook",
    "Loans",
    "Members",
    "Moments",
    "MoroccoMargin",
    "MortalityRisk",
    "NewBusiness",
    "Pension",
    "PensionRules",
    "Premiums",
    "Property",
    "Reinsurance",
    "Savings",
    "Solvency2",
    "Strategy",
    "Stress",
    "Triangle",
    "UnitLinked",
    "assess",
    "best_estimates",
    "bootstrap",
    "break_even_premium",
    "capital",
    "compare_reserves",
    "fit_laws",
    "indicators",
    "markowitz",
    "match_cash_flows",
    "match_duration",
    "measure_ifrs17",
    "premium_accounts",
    "project",
    "project_plan",
    "reserve",
    "revalue",
    "sensitivities",
    "sharpe_tint",
    "stress_test",
    "tail_value_at_risk",
    "value_at_risk",
]
