"""From simulated losses to capital, each figure with its sampling error."""
