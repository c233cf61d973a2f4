"""IFRS 17 accounts: groups of contracts, from their recognition through each closing."""

from alm.ifrs17.accounts.balances import Balances, ContractGroup
from alm.ifrs17.accounts.closing import close
from alm.ifrs17.accounts.flows import Actuals, Estimates
from alm.ifrs17.accounts.joining import NewContracts, OpenActuals
from alm.ifrs17.accounts.movements import Closing
from alm.ifrs17.accounts.recognition import at_fair_value, recognise

__all__ = [
    "Actuals",
    "Balances",
    "Closing",
    "ContractGroup",
    "Estimates",
    "NewContracts",
    "OpenActuals",
    "at_fair_value",
    "close",
    "recognise",
]
