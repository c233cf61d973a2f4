"""The balance sheet, year by year and scenario by scenario."""
