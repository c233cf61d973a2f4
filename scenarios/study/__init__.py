"""The study file: checked, and turned into an economy and a company."""
