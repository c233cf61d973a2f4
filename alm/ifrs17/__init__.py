"""IFRS 17: what the liabilities measure today, and the accounts of their groups."""
