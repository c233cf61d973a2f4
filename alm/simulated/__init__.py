"""Liabilities with no closed form, valued by nested simulation or by a fitted proxy."""
