"""A line as a going concern: the business it goes on writing, and what it cedes."""
