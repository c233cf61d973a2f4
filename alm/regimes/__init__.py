"""Regulatory capital, from the same holdings and liabilities as the internal model."""
