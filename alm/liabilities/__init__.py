"""What a company owes: for each kind, what is paid in a year and what the rest is worth."""
