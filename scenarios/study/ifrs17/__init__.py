"""The [ifrs17] section of a study."""
