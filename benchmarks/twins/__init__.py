"""Each kernel again in plain NumPy: the oracle in tests, and the baseline in benchmarks."""
