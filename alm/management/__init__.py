"""Managing assets against liabilities: indicators and allocation."""
