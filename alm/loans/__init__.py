"""Insurance of borrowers against death and disability. See docs/loans.md."""

from alm.loans.book import LoanBook
from alm.loans.claim_table import ClaimTable
from alm.loans.disability import DisabilityCover
from alm.loans.liability import Loans

__all__ = ["ClaimTable", "DisabilityCover", "LoanBook", "Loans"]
