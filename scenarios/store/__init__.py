"""Results and scenarios on disk."""
