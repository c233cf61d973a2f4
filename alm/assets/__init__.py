"""Holdings, and the rules by which they are traded."""
