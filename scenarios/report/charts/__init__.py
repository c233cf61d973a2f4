"""The charts of a report and of the commands."""
